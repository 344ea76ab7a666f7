/* Peak memory, as the kernel counts it for a child process. */
#include "bench/trial.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* A line of /proc/self/status, in bytes. */
static double status_bytes(const char *key) {
    FILE *status = fopen("/proc/self/status", "r");
    double bytes = -1;
    for (char line[256]; status && fgets(line, sizeof line, status);)
        if (tdx_text_starts(tdx_text_of(line), key))
            bytes = strtod(line + strlen(key), NULL) * 1024;
    if (status)
        fclose(status);
    return bytes;
}

/* Pages of code do not count: every user of a library shares them. The heap never shrinks (see main.c), so
 * what is resident at the end is the peak. */
static double measure_growth(const contestant *who, job task, tdx_text document) {
    malloc_trim(0);
    double before = status_bytes("RssAnon:");
    const char *reason;
    void *state = who->open(who, task, &reason);
    if (before < 0 || !state || !who->run(state, document).accepted)
        return -1;
    return status_bytes("RssAnon:") - before;
}

double peak_memory(const contestant *who, job task, tdx_text document) {
    int ends[2];
    double bytes = -1;
    if (pipe(ends) != 0)
        return -1;
    pid_t child = fork();
    if (child == 0) {
        bytes = measure_growth(who, task, document);
        _exit(write(ends[1], &bytes, sizeof bytes) != sizeof bytes);
    }
    close(ends[1]);
    if (read(ends[0], &bytes, sizeof bytes) != sizeof bytes)
        bytes = -1;
    close(ends[0]);
    if (child > 0)
        waitpid(child, NULL, 0);
    return bytes;
}
