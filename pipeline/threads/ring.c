/* Waiting on a ring: a brief spin, and then sleep. */
#include "pipeline/threads/ring.h"

#include "pipeline/profile/record.h"

/* About what it costs to put a thread to sleep and wake it again. */
enum { SPIN_NANOSECONDS = 50000, PAUSES_PER_LOOK_AT_THE_CLOCK = 64 };

void tdx_ring_init(tdx_ring *ring, bool spins) {
    *ring = (tdx_ring){.spins = spins, .lock = PTHREAD_MUTEX_INITIALIZER, .moved = PTHREAD_COND_INITIALIZER};
}

void tdx_ring_destroy(tdx_ring *ring) {
    pthread_cond_destroy(&ring->moved);
    pthread_mutex_destroy(&ring->lock);
}

static void wake(tdx_ring *ring) {
    pthread_mutex_lock(&ring->lock);
    pthread_cond_broadcast(&ring->moved);
    pthread_mutex_unlock(&ring->lock);
}

/* This stores the index and then loads the sleepers, and a sleeper does the reverse. Both are sequentially
 * consistent, so at least one of the two sees the other. */
void tdx_ring_advance(tdx_ring *ring, tdx_ring_index *index, uint64_t count) {
    atomic_store(&index->count, count);
    if (atomic_load(&ring->sleepers))
        wake(ring);
}

void tdx_ring_close(tdx_ring *ring) {
    atomic_store(&ring->is_closed, true);
    wake(ring);
}

static void pause_briefly(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

static bool spin(const tdx_ring_index *index, uint64_t count) {
    uint64_t deadline = tdx_nanoseconds() + SPIN_NANOSECONDS;
    do {
        for (int i = 0; i < PAUSES_PER_LOOK_AT_THE_CLOCK; i++) {
            if (tdx_ring_count(index) >= count)
                return true;
            pause_briefly();
        }
    } while (tdx_nanoseconds() < deadline);
    return false;
}

bool tdx_ring_await(tdx_ring *ring, const tdx_ring_index *index, uint64_t count) {
    if (tdx_ring_count(index) < count && !(ring->spins && spin(index, count))) {
        pthread_mutex_lock(&ring->lock);
        atomic_fetch_add(&ring->sleepers, 1);
        while (atomic_load(&index->count) < count && !atomic_load(&ring->is_closed))
            pthread_cond_wait(&ring->moved, &ring->lock);
        atomic_fetch_sub(&ring->sleepers, 1);
        pthread_mutex_unlock(&ring->lock);
    }
    return !atomic_load_explicit(&ring->is_closed, memory_order_relaxed);
}
