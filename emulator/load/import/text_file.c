#include "emulator/load/import/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#include "base/array_shift.h"
#include "base/text.h"
#include "base/utf8.h"

enum {
    CHUNK = 1 << 16,
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
};

static bool too_large(const char *what, size_t size_max, struct error *error)
{
    bool whole = size_max >= 1 << 20;
    error_set(error, "%s more than the limit of %zu %s", what, whole ? size_max >> 20 : size_max,
              whole ? "MiB" : "bytes");
    return false;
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

static bool has_mark(const byte_array *bytes)
{
    return bytes->count >= strlen(UTF8_MARK) && !memcmp(bytes->items, UTF8_MARK, strlen(UTF8_MARK));
}

static void tidy(byte_array *bytes)
{
    if (memchr(bytes->items, '\0', bytes->count))
        return;
    if (has_mark(bytes))
        ARRAY_SHIFT(bytes, strlen(UTF8_MARK));
    unify_line_ends(bytes);
}

static bool will_change(const byte_array *bytes)
{
    return is_gzip(bytes->items, bytes->count) || has_mark(bytes) ||
           memchr(bytes->items, '\r', bytes->count);
}

static bool open_container(byte_array *bytes, size_t size_max, struct error *error)
{
    return (!is_gzip(bytes->items, bytes->count) || unpack(bytes, size_max, error)) &&
           refuse_other_containers(bytes, error);
}

static bool finish(struct text_file *file, const char *path, byte_array *bytes, bool ok,
                   struct error *error)
{
    if (!ok) {
        ARRAY_FREE(bytes);
        return error_prefix(error, "%s", path);
    }
    tidy(bytes);
    file->path = text_copy(path);
    file->size = bytes->count;
    ARRAY_PUSH(NULL, bytes, '\0');
    file->text = (char *)bytes->items;
    return true;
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
    byte_array original = {0};
    if (ok && will_change(&bytes))
        original =
            (byte_array){memory_copy(NULL, bytes.items, bytes.count), bytes.count, bytes.count};
    ok = finish(file, path, &bytes, ok && open_container(&bytes, size_max, error), error);
    if (ok)
        file->original = original;
    else
        ARRAY_FREE(&original);
    return ok;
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
    return finish(file, path, &copy, open_container(&copy, size_max, error), error);
}

static size_t line_after(const void *text, size_t size)
{
    size_t line = 1;
    for (size_t i = 0; i < size; i++)
        line += ((const char *)text)[i] == '\n';
    return line;
}

static bool convert(iconv_t converter, const struct text_file *file, byte_array *out)
{
    char *in = file->text;
    for (size_t left = file->size;;) {
        ARRAY_RESERVE(NULL, out, out->count + CHUNK);
        char *at = (char *)out->items + out->count;
        size_t room = CHUNK;
        bool done = iconv(converter, &in, &left, &at, &room) != (size_t)-1;
        out->count += CHUNK - room;
        if (done || errno != E2BIG)
            return done;
    }
}

bool text_file_convert(struct text_file *copy, const struct text_file *file, const char *encoding,
                       struct error *error)
{
    *copy = (struct text_file){.converted = true};
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return error_set(error, "%s: no encoding is named \"%s\"; iconv --list shows them",
                         file->path, encoding);
    byte_array out = {0};
    bool ok = convert(converter, file, &out);
    iconv_close(converter);
    if (ok)
        return finish(copy, file->path, &out, true, error);
    error_set(error, "%s:%zu: this is not %s, which import.encoding names", file->path,
              line_after(out.items, out.count), encoding);
    ARRAY_FREE(&out);
    return false;
}

size_t text_file_find_bad_line(const struct text_file *file)
{
    const char *end = file->text + file->size;
    for (const char *at = file->text; at < end;) {
        uint32_t code;
        size_t length = utf8_decode(at, (size_t)(end - at), &code);
        if (!length || !code)
            return line_after(file->text, (size_t)(at - file->text));
        at = code == '#' ? strchrnul(at, '\n') : at + length;
    }
    return 0;
}

byte_array text_file_keep_bytes(struct text_file *file)
{
    byte_array bytes = file->original;
    if (!bytes.items) {
        bytes = (byte_array){(unsigned char *)file->text, file->size, file->size};
        file->text = NULL;
    }
    file->original = (byte_array){0};
    text_file_free(file);
    return bytes;
}

void text_file_free(struct text_file *file)
{
    ARRAY_FREE(&file->original);
    memory_free(file->path);
    memory_free(file->text);
    *file = (struct text_file){0};
}
