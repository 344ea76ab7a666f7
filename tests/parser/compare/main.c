/* compare PARSER.so DOCUMENT...: compares the generated parser named `subject` with the table engine, and
 * prints the bytes of the valid documents and how many of those specialised code read. */
#include "tests/parser/agreement.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments) {
    void *library = count > 1 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    parser_maker make = library ? (parser_maker)dlsym(library, "subject_parser_new") : NULL;
    if (!make) {
        fprintf(stderr, "no parser: %s\n", dlerror());
        return 2;
    }
    agreement totals = {0};
    for (int i = 2; i < count; i++) {
        FILE *file = fopen(arguments[i], "rb");
        if (!file || fseek(file, 0, SEEK_END) != 0)
            return 2;
        size_t length = (size_t)ftell(file);
        char *document = malloc(length + 1);
        rewind(file);
        length = fread(document, 1, length, file);
        fclose(file);
        compare_with_tables(make, document, length, length < 100000 ? 40 : 2, &totals);
        free(document);
    }
    printf("%llu %llu\n", (unsigned long long)totals.valid_bytes,
           (unsigned long long)totals.specialized_bytes);
    return totals.differences != 0;
}
