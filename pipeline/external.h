/* Finding and reading the local files that documents and schemas refer to. Nothing here uses the network. */
#ifndef TDX_PIPELINE_EXTERNAL_H
#define TDX_PIPELINE_EXTERNAL_H

#include "base/buffer.h"
#include "scan/context.h"

/* Resolves a URI reference against a base URI (RFC 3986, section 5.2). Either may be relative. */
const char *tdx_resolve_uri(tdx_arena *arena, const char *base, tdx_text reference);

/* A path as a URI reference, with what would be taken for URI syntax escaped. */
const char *tdx_uri_of_path(tdx_arena *arena, const char *path);

/* The path of the file that a reference names when it stands in the file `base`, which may be NULL. It takes
 * relative references and file: URLs, undoes percent escapes and drops "." and ".." where it can. It gives
 * NULL for any other URL. The file need not exist. */
const char *tdx_locate(tdx_arena *arena, const char *base, tdx_text reference);

/* Appends the bytes of a file and returns 0, or else an errno value: EFBIG past `most` bytes. A file that a
 * document or schema names, and not the user, should be `regular_only`, so that reading it cannot block. */
int tdx_read_file(tdx_heap *heap, const char *path, bool regular_only, uint64_t most, tdx_buffer *bytes);

/* The tdx_entity_loader. Its context is a tdx_catalogs, or NULL. */
tdx_external_text tdx_load_external(void *catalogs, tdx_arena *arena, const tdx_external_id *id);

#endif
