/* A temporary folder for tests that need files. */
#ifndef TDX_TESTS_SUPPORT_FOLDER_H
#define TDX_TESTS_SUPPORT_FOLDER_H

#include <stddef.h>

/* Call one of them, once. The folder is removed when the program exits; the second also moves into it. */
const char *make_temporary_folder(void);
void enter_temporary_folder(void);

/* Both make the folders on the way to the path, and abort on failure. */
void write_bytes(const char *path, const void *bytes, size_t length);
void write_text(const char *path, const char *text);

#endif
