#include "emulator/load/import/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#include "base/text.h"
#include "emulator/load/import/encoding.h"

enum {
    CHUNK = 1 << 16,
    GZIP_LAYERS_MAX = 2, /* a browser may pack a packed download again */
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
};

static bool too_large(const char *what, size_t size_max, struct error *error)
{
    bool whole = size_max >= 1 << 20;
    return error_set(error, "%s more than the limit of %zu %s", what,
                     whole ? size_max >> 20 : size_max, whole ? "MiB" : "bytes");
}

static bool read_all(int descriptor, size_t size_max, byte_array *bytes, struct error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
        if ((size_t)status.st_size > size_max)
            return too_large("the file holds", size_max, error);
        ARRAY_RESERVE(NULL, bytes, (size_t)status.st_size + CHUNK);
    }
    for (;;) {
        ARRAY_RESERVE(NULL, bytes, bytes->count + CHUNK);
        ssize_t got = read(descriptor, bytes->items + bytes->count, CHUNK);
        if (got == 0)
            return true;
        if (got < 0 && errno != EINTR)
            return error_set(error, "cannot read it: %s", strerror(errno));
        bytes->count += MAX(got, 0);
        if (bytes->count > size_max)
            return too_large("the file holds", size_max, error);
    }
}

static bool is_gzip(const unsigned char *bytes, size_t size)
{
    return size >= 2 && bytes[0] == 0x1f && bytes[1] == 0x8b;
}

static bool inflate_members(z_stream *stream, size_t size_max, byte_array *out, struct error *error)
{
    for (;;) {
        ARRAY_RESERVE(NULL, out, out->count + CHUNK);
        stream->next_out = out->items + out->count;
        stream->avail_out = CHUNK;
        int status = inflate(stream, Z_NO_FLUSH);
        out->count += CHUNK - stream->avail_out;
        if (out->count > size_max)
            return too_large("the file unpacks to", size_max, error);
        if (status == Z_STREAM_END) {
            while (stream->avail_in && *stream->next_in == 0) /* tape-style padding */
                stream->next_in++, stream->avail_in--;
            if (!stream->avail_in)
                return true;
            inflateReset(stream);
        } else if (status == Z_BUF_ERROR) {
            return error_set(error, "the gzip file is cut short");
        } else if (status != Z_OK) {
            return error_set(error, "the gzip file is damaged: %s",
                             stream->msg ? stream->msg : zError(status));
        }
    }
}

static bool unpack(byte_array *bytes, size_t size_max, struct error *error)
{
    z_stream stream = {.next_in = bytes->items, .avail_in = bytes->count};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK)
        return error_set(error, "cannot start zlib");
    byte_array unpacked = {0};
    bool ok = inflate_members(&stream, size_max, &unpacked, error);
    inflateEnd(&stream);
    ARRAY_FREE(bytes);
    *bytes = unpacked;
    return ok;
}

static bool refuse_other_containers(const byte_array *bytes, struct error *error)
{
    static const struct {
        const char *magic;
        const char *advice;
    } containers[] = {
        {"PK\3\4", "a zip archive or a workbook: unpack it, or save the sheet as CSV"},
        {"\xd0\xcf\x11\xe0", "an Office document: save it as CSV or plain text"},
        {"{\\rtf", "rich text: save it as plain text"},
        {"%PDF-", "a PDF document, not plain text"},
        {"BZh91AY", "packed with bzip2: unpack it, or pack it with gzip"},
        {"\3757zXZ", "packed with xz: unpack it, or pack it with gzip"},
        {"\x28\xb5\x2f\xfd", "packed with zstd: unpack it, or pack it with gzip"},
    };
    for (size_t i = 0; i < COUNT_OF(containers); i++) {
        size_t length = strlen(containers[i].magic);
        if (bytes->count >= length && memcmp(bytes->items, containers[i].magic, length) == 0)
            return error_set(error, "the file is %s", containers[i].advice);
    }
    return true;
}

static bool refuse_nul(const byte_array *bytes, struct error *error)
{
    const unsigned char *nul = memchr(bytes->items, '\0', bytes->count);
    if (!nul)
        return true;
    size_t line = 1;
    for (const unsigned char *at = bytes->items; at < nul; at++)
        line += *at == '\n';
    return error_set(error, "the file is not text: line %zu holds a NUL byte", line);
}

/* Old Macs end a line with CR, and a file converted twice has CR CR LF. */
static void unify_line_ends(byte_array *bytes)
{
    unsigned char *end = bytes->items + bytes->count;
    unsigned char *out = memchr(bytes->items, '\r', bytes->count);
    if (!out)
        return;
    for (const unsigned char *in = out; in < end; in++) {
        if (*in != '\r') {
            *out++ = *in;
            continue;
        }
        bool before_lf = end - in > 1 && in[1] == '\n';
        bool before_crlf = end - in > 2 && in[1] == '\r' && in[2] == '\n';
        if (!before_lf && !before_crlf)
            *out++ = '\n';
    }
    bytes->count = out - bytes->items;
}

static bool make_text(struct text_file *file, byte_array *bytes, size_t size_max,
                      struct error *error)
{
    for (int layer = 0; layer < GZIP_LAYERS_MAX && is_gzip(bytes->items, bytes->count); layer++)
        if (!unpack(bytes, size_max, error))
            return false;
    if (!refuse_other_containers(bytes, error) || !encoding_narrow(bytes, error))
        return false;
    if (!refuse_nul(bytes, error))
        return false;
    if (bytes->count && bytes->items[bytes->count - 1] == '\x1a') /* DOS's end of file */
        bytes->count--;
    unify_line_ends(bytes);
    file->legacy_line = encoding_repair(bytes);
    file->size = bytes->count;
    ARRAY_PUSH(NULL, bytes, '\0');
    file->text = (char *)bytes->items;
    return true;
}

static bool finish(struct text_file *file, const char *path, byte_array *bytes, bool ok,
                   struct error *error)
{
    if (ok) {
        file->path = text_copy(path);
        return true;
    }
    ARRAY_FREE(bytes);
    return error_prefix(error, "%s", path);
}

bool text_file_read(struct text_file *file, const char *path, size_t size_max, struct error *error)
{
    *file = (struct text_file){0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return error_set(error, "%s: cannot open it: %s", path, strerror(errno));
    byte_array bytes = {0};
    bool ok = read_all(descriptor, size_max, &bytes, error);
    close(descriptor);
    return finish(file, path, &bytes, ok && make_text(file, &bytes, size_max, error), error);
}

bool text_file_decode(struct text_file *file, const char *path, const void *bytes, size_t size,
                      size_t size_max, struct error *error)
{
    *file = (struct text_file){0};
    byte_array copy = {0};
    if (size > size_max)
        return finish(file, path, &copy, too_large("the file holds", size_max, error), error);
    ARRAY_RESERVE(NULL, &copy, size + 1);
    memcpy(copy.items, bytes, size);
    copy.count = size;
    return finish(file, path, &copy, make_text(file, &copy, size_max, error), error);
}

void text_file_free(struct text_file *file)
{
    memory_free(file->path);
    memory_free(file->text);
    *file = (struct text_file){0};
}
