/* URI references, paths, and the reading of external entities. */
#include "pipeline/external.h"

#include "pipeline/catalog.h"
#include "pipeline/input/input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_letter(char c) {
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

/* The size of the scheme with its colon, or 0. */
static size_t scheme_size(const char *uri) {
    size_t size = 0;
    while (is_letter(uri[size]) || (size && uri[size] && strchr("0123456789+-.", uri[size])))
        size++;
    return size && uri[size] == ':' ? size + 1 : 0;
}

/* Where the path begins, after any scheme and authority. */
static size_t path_start(const char *uri) {
    size_t at = scheme_size(uri);
    return strncmp(uri + at, "//", 2) == 0 ? at + 2 + strcspn(uri + at + 2, "/?#") : at;
}

/* Drops "." and "name/.." in place. A relative path keeps the ".." with which it then begins. */
static void remove_dot_segments(char *path) {
    char *floor = path + (*path == '/'), *to = floor;
    const char *at = floor, *end = path + strcspn(path, "?#");
    while (at < end) {
        tdx_text segment = {at, strcspn(at, "/?#")};
        size_t size = segment.length + (at[segment.length] == '/');
        bool goes_up = tdx_text_is(segment, "..");
        if (goes_up && to > floor) {
            for (to--; to > floor && to[-1] != '/';)
                to--;
        } else if (segment.length && !tdx_text_is(segment, ".") && !(goes_up && *path == '/')) {
            to = (char *)memmove(to, at, size) + size;
            floor = goes_up ? to : floor;
        }
        at += size;
    }
    memmove(to, end, strlen(end) + 1);
}

const char *tdx_resolve_uri(tdx_arena *arena, const char *base, tdx_text reference) {
    const char *relative = tdx_arena_copy(arena, reference).data;
    size_t kept, base_path = path_start(base), base_end = strcspn(base, "?#");
    const char *joint = "";
    if (scheme_size(relative)) {
        kept = 0;
    } else if (relative[0] == '/') {
        kept = relative[1] == '/' ? scheme_size(base) : base_path;
    } else if (!relative[0] || relative[0] == '#' || relative[0] == '?') {
        kept = base_end;
    } else {
        for (kept = base_end; kept > base_path && base[kept - 1] != '/';)
            kept--;
        joint = kept == base_path && base_path > scheme_size(base) ? "/" : "";
    }
    char *uri = (char *)tdx_arena_printf(arena, "%.*s%s%s", (int)kept, base, joint, relative);
    bool had_scheme = scheme_size(uri) > 0, had_path = uri[0] != '\0';
    remove_dot_segments(uri + path_start(uri));
    if (had_path && !uri[0])
        return "./"; /* a prefix to which a catalog may append */
    return !had_scheme && scheme_size(uri) ? tdx_arena_printf(arena, "./%s", uri) : uri;
}

const char *tdx_uri_of_path(tdx_arena *arena, const char *path) {
    char *uri = TDX_ARENA_NEW(arena, char, 3 * strlen(path) + 1), *to = uri;
    while (path[0] == '/' && path[1] == '/')
        path++;
    for (; *path; path++) {
        if (strchr("%?#:", *path))
            to += snprintf(to, sizeof "%00", "%%%02X", (unsigned)*path);
        else
            *to++ = *path;
    }
    return uri;
}

static int hex_value(char c) {
    return c >= '0' && c <= '9'                     ? c - '0'
           : (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10
                                                    : -1;
}

/* A % that begins no escape stands for itself, as does %00. */
static const char *unescape(tdx_arena *arena, tdx_text escaped) {
    char *path = (char *)tdx_arena_copy(arena, escaped).data, *to = path;
    for (const char *at = path; *at; at++) {
        int high = *at == '%' ? hex_value(at[1]) : -1, low = high >= 0 ? hex_value(at[2]) : -1;
        bool is_escape = low >= 0 && (high || low);
        *to++ = is_escape ? (char)(high * 16 + low) : *at;
        at += is_escape ? 2 : 0;
    }
    *to = '\0';
    return path;
}

const char *tdx_locate(tdx_arena *arena, const char *base, tdx_text reference) {
    /* RFC 3986, section 5.2.2, lets a reference repeat the scheme of its base and still be relative. */
    size_t skipped = strlen("file:");
    if (tdx_text_starts(reference, "file:") && !tdx_text_starts(reference, "file:/"))
        reference = (tdx_text){reference.data + skipped, reference.length - skipped};
    const char *uri = tdx_resolve_uri(arena, base ? tdx_uri_of_path(arena, base) : "", reference);
    size_t scheme = scheme_size(uri), start = path_start(uri);
    tdx_text authority = {uri + scheme, start - scheme};
    if ((scheme && strncasecmp(uri, "file:", scheme) != 0) ||
        (authority.length > strlen("//") && !tdx_text_is(authority, "//localhost")))
        return NULL;
    return unescape(arena, (tdx_text){uri + start, strcspn(uri + start, "#")});
}

typedef struct {
    tdx_heap *heap;
    int descriptor, error;
    uint64_t expected, most;
    tdx_buffer *bytes;
} file_reading;

static void read_to_end(void *context) {
    file_reading *file = context;
    tdx_buffer *bytes = file->bytes;
    const size_t start = bytes->length;
    tdx_buffer_reserve(file->heap, bytes, file->expected + 1);
    while (!file->error) {
        char *to = tdx_buffer_reserve(file->heap, bytes, 1);
        ssize_t size = read(file->descriptor, to, bytes->capacity - bytes->length - 1);
        if (size == 0)
            return;
        if (size > 0)
            bytes->length += (size_t)size;
        file->error = size < 0 && errno != EINTR ? errno : bytes->length - start > file->most ? EFBIG : 0;
    }
}

int tdx_read_file(tdx_heap *heap, const char *path, bool regular_only, uint64_t most, tdx_buffer *bytes) {
    struct stat about;
    if (stat(path, &about) != 0)
        return errno;
    if (S_ISDIR(about.st_mode))
        return EISDIR;
    if (regular_only && !S_ISREG(about.st_mode))
        return ENOTSUP;
    if ((uint64_t)about.st_size > most)
        return EFBIG;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | (regular_only ? O_NONBLOCK : 0));
    if (descriptor < 0)
        return errno;
    file_reading file = {heap, descriptor, 0, (uint64_t)about.st_size, most, bytes};
    tdx_status status = tdx_try(heap, read_to_end, &file);
    close(descriptor);
    if (status != TDX_OK)
        tdx_raise(heap, status);
    return file.error;
}

/* The work of loading has a heap of its own, so that only the text outlives it. */
typedef struct {
    tdx_heap heap;
    tdx_arena *arena;
    uint64_t most;
    tdx_buffer text;
    int error;
    char fault[TDX_MESSAGE_SIZE];
    tdx_external_text result;
} loading;

static bool collect(void *context, tdx_text text, bool is_end) {
    loading *load = context;
    (void)is_end;
    if (text.length > load->most - load->text.length)
        load->error = EFBIG;
    else
        tdx_buffer_add(&load->heap, &load->text, text);
    return !load->error;
}

static void read_and_decode(void *context) {
    loading *load = context;
    tdx_buffer bytes = {0};
    load->error = tdx_read_file(&load->heap, load->result.path, true, load->most, &bytes);
    if (load->error)
        return;
    tdx_input *input = tdx_input_new(&load->heap);
    tdx_input_reset(input, NULL);
    const char *fault = tdx_input_feed(input, bytes.data, bytes.length, true, collect, load);
    if (fault)
        snprintf(load->fault, sizeof load->fault, "%s", fault);
    tdx_free(&load->heap, bytes.data);
}

static void keep_result(void *context) {
    loading *load = context;
    tdx_external_text *result = &load->result;
    if (load->error) {
        char room[128];
        result->status = load->error == EFBIG ? TDX_LIMIT_REACHED : TDX_IO_ERROR;
        result->failure = tdx_arena_printf(
            load->arena, "cannot read %s: %s", result->path,
            load->error == ENOTSUP ? "it is not a regular file" : strerror_r(load->error, room, sizeof room));
    } else if (load->fault[0]) {
        result->status = TDX_MALFORMED;
        result->failure = tdx_arena_printf(load->arena, "in %s, %s", result->path, load->fault);
    } else {
        result->text = tdx_arena_copy(load->arena, tdx_buffer_text(&load->text));
    }
}

tdx_external_text tdx_load_external(void *catalogs, tdx_arena *arena, const tdx_external_id *id) {
    const char *mapped = tdx_catalogs_find_entity(catalogs, arena, id->public_id, id->system_id);
    tdx_text reference = mapped ? tdx_text_of(mapped) : id->system_id;
    const char *path = tdx_locate(arena, mapped ? NULL : id->base, reference);
    if (!path)
        return (tdx_external_text){
            .failure = tdx_arena_printf(arena,
                                        "%.*s%s is not loaded, since the network is never used; map it to a "
                                        "local file with --catalog",
                                        TDX_BRIEF(reference))};
    loading load = {.arena = arena, .most = id->most, .result.path = path};
    tdx_heap_init(&load.heap, &arena->heap->allocator);
    tdx_status status = tdx_try(&load.heap, read_and_decode, &load);
    if (status == TDX_OK)
        status = tdx_try(arena->heap, keep_result, &load);
    tdx_heap_clear(&load.heap);
    if (status != TDX_OK)
        tdx_raise(arena->heap, status);
    return load.result;
}
