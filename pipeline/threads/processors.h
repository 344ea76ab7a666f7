/* How many threads the process may run at once, and starting one. */
#ifndef TDX_PIPELINE_THREADS_PROCESSORS_H
#define TDX_PIPELINE_THREADS_PROCESSORS_H

#include <pthread.h>
#include <stdbool.h>

/* The processors' worth of time that the tightest quota allows, rounded down but at least 1; UINT_MAX if
 * there is no quota. `membership` is a file like /proc/self/cgroup, and `root` where the hierarchies are
 * mounted. */
unsigned tdx_cgroup_quota(const char *membership, const char *root);

/* Starts a thread that takes none of the program's signals. */
bool tdx_start_thread(pthread_t *thread, void *(*run)(void *context), void *context);

#endif
