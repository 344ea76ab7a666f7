/* Stands in for libFuzzer in ordinary builds: gives the target each file, or each file of each folder. */
#include <ftw.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static size_t replayed;

static int replay(const char *path, const struct stat *status, int kind) {
    if (kind != FTW_F)
        return 0;
    size_t size = (size_t)status->st_size;
    FILE *file = fopen(path, "rb");
    if (!file)
        return -1;
    uint8_t *data = malloc(size ? size : 1);
    int result = data && fread(data, 1, size, file) == size ? 0 : -1;
    fclose(file);
    if (result == 0) {
        fprintf(stderr, "%s\n", path);
        LLVMFuzzerTestOneInput(data, size);
        replayed++;
    }
    free(data);
    return result;
}

int main(int count, char **arguments) {
    for (int i = 1; i < count; i++) {
        if (arguments[i][0] != '-' && ftw(arguments[i], replay, 8) != 0) {
            perror(arguments[i]);
            return 1;
        }
    }
    fprintf(stderr, "replayed %zu inputs\n", replayed);
    return replayed == 0;
}
