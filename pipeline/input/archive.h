/* Streamed decompression of gzip and zstd. A zeroed archive with its heap set is ready to begin. */
#ifndef TDX_PIPELINE_INPUT_ARCHIVE_H
#define TDX_PIPELINE_INPUT_ARCHIVE_H

#include "base/heap.h"

typedef enum tdx_archive_format { TDX_ARCHIVE_NONE, TDX_ARCHIVE_GZIP, TDX_ARCHIVE_ZSTD } tdx_archive_format;

enum { TDX_MAGIC_SIZE = 4, TDX_FRAME_HEADER_SIZE = 18 };

/* The zstd frame that is being read. */
typedef struct tdx_archive_frame {
    bool is_open; /* its header is complete */
    char header[TDX_FRAME_HEADER_SIZE];
    size_t header_size;
    uint64_t left; /* of the content that the header declares */
    size_t held;   /* in the output, of a block that has not ended */
} tdx_archive_frame;

typedef struct tdx_archive {
    tdx_heap *heap;
    tdx_archive_format format;
    struct z_stream_s *gzip;
    struct ZSTD_DCtx_s *zstd;
    uint64_t widest_window; /* that `zstd` has been used for */
    tdx_archive_frame frame;
    char *output;
    bool is_whole;     /* the bytes so far end with a member or frame */
    bool is_padding;   /* zeros have followed the last member, as on a tape */
    const char *fault; /* why it is malformed after the last output, or NULL */
    char message[128];
} tdx_archive;

tdx_archive_format tdx_archive_format_of(const char magic[TDX_MAGIC_SIZE]);

/* What to tell a user who brings an archive of another format, or NULL if this is none. */
const char *tdx_archive_refusal(const char magic[TDX_MAGIC_SIZE]);

void tdx_archive_begin(tdx_archive *archive, tdx_archive_format format);

/* Takes bytes from the front of `input` and returns what they unpack to, valid until the next call. It is
 * empty only when the input is used up or the fault is set. */
tdx_text tdx_archive_read(tdx_archive *archive, tdx_text *input);

/* Sets the fault if the archive may not end here. */
void tdx_archive_end(tdx_archive *archive);

#endif
