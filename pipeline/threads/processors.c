/* Affinity masks and the CPU quotas of cgroups, versions 1 and 2. */
#include "pipeline/threads/processors.h"

#include "base/compiler.h"
#include "tdx/parser.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Leaves the text empty if the file cannot be read. */
static void read_small_file(const char *folder, const char *name, char *text, size_t size) {
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s%s", folder, name);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t count = descriptor < 0 ? 0 : read(descriptor, text, size - 1);
    text[count < 0 ? 0 : count] = '\0';
    if (descriptor >= 0)
        close(descriptor);
}

/* Version 2 has "QUOTA PERIOD" or "max PERIOD" in one file; version 1 has two files, and -1 for no quota. */
static unsigned quota_of(const char *folder, bool is_unified) {
    char text[64], *rest;
    read_small_file(folder, is_unified ? "/cpu.max" : "/cpu.cfs_quota_us", text, sizeof text);
    long long quota = strtoll(text, &rest, 10);
    if (quota <= 0)
        return UINT_MAX;
    if (!is_unified)
        read_small_file(folder, "/cpu.cfs_period_us", rest = text, sizeof text);
    long long period = strtoll(rest, NULL, 10);
    return period > 0 ? (unsigned)TDX_MIN(TDX_MAX(quota / period, 1), UINT_MAX) : UINT_MAX;
}

static unsigned tightest_quota(const char *root, const char *group, bool is_unified) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s%s%s", root, is_unified ? "" : "/cpu", group);
    size_t top = strlen(root) + (is_unified ? 0 : strlen("/cpu"));
    unsigned tightest = UINT_MAX;
    for (char *end = strchr(folder, '\0'); end && end >= folder + top; end = strrchr(folder, '/')) {
        *end = '\0';
        unsigned quota = quota_of(folder, is_unified);
        tightest = TDX_MIN(tightest, quota);
    }
    return tightest;
}

unsigned tdx_cgroup_quota(const char *membership, const char *root) {
    char text[4096], *rest = text;
    read_small_file(membership, "", text, sizeof text);
    unsigned tightest = UINT_MAX;
    /* Each line is NUMBER:CONTROLLERS:PATH, with no controllers for version 2. */
    for (char *line; (line = strsep(&rest, "\n"));) {
        strsep(&line, ":");
        char *controllers = strsep(&line, ":");
        bool is_unified = line && !*controllers, has_cpu = is_unified;
        for (const char *name; line && (name = strsep(&controllers, ","));)
            has_cpu |= strcmp(name, "cpu") == 0;
        unsigned quota = has_cpu ? tightest_quota(root, line, is_unified) : UINT_MAX;
        tightest = TDX_MIN(tightest, quota);
    }
    return tightest;
}

unsigned tdx_available_threads(void) {
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                     : sysconf(_SC_NPROCESSORS_ONLN);
    if (count <= 1)
        return 1;
    unsigned quota = tdx_cgroup_quota("/proc/self/cgroup", "/sys/fs/cgroup");
    return TDX_MIN((unsigned)count, quota);
}

/* Linux tends to queue a new thread behind its busy parent, where it waits for milliseconds. Taking the
 * parent's processor out of its mask for a moment moves it to another at once. */
static void move_away(pthread_t thread) {
    cpu_set_t allowed, others;
    const int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    others = allowed;
    CPU_CLR((size_t)own, &others);
    if (CPU_COUNT(&others) && pthread_setaffinity_np(thread, sizeof others, &others) == 0)
        pthread_setaffinity_np(thread, sizeof allowed, &allowed);
}

bool tdx_start_thread(pthread_t *thread, void *(*run)(void *context), void *context) {
    sigset_t all, old;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    bool started = pthread_create(thread, NULL, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    if (started)
        move_away(*thread);
    return started;
}
