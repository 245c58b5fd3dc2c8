#include "tests/fuzz/files.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    /* A small window and little memory, since setting them up is most of the work. */
    GZIP_WINDOW_BITS = 16 + 9,
    GZIP_MEMORY_LEVEL = 1,
};

void file_put(const char *path, const void *bytes, size_t size)
{
    /* Some file systems write a file to disk at once if it was truncated. */
    unlink(path);
    FILE *stream = fopen(path, "we");
    assert(stream);
    bool written = (!size || fwrite(bytes, size, 1, stream) == 1) && fclose(stream) == 0;
    assert(written);
}

void bytes_append(byte_array *bytes, const void *more, size_t size)
{
    ARRAY_RESERVE(NULL, bytes, bytes->count + size + 1);
    memcpy(bytes->items + bytes->count, more, size);
    bytes->count += size;
}

void file_take(const char *path, byte_array *bytes)
{
    FILE *stream = fopen(path, "re");
    assert(stream);
    char chunk[4096];
    size_t size;
    do {
        size = fread(chunk, 1, sizeof chunk, stream);
        bytes_append(bytes, chunk, size);
    } while (size == sizeof chunk);
    fclose(stream);
}

void files_put_parts(const char *const *paths, const uint8_t *bytes, size_t size)
{
    const uint8_t *end = bytes + size;
    for (; *paths && bytes; paths++) {
        const uint8_t *gap =
            paths[1] ? memmem(bytes, end - bytes, PART_SEPARATOR, strlen(PART_SEPARATOR)) : NULL;
        file_put(*paths, bytes, (gap ? gap : end) - bytes);
        bytes = gap ? gap + strlen(PART_SEPARATOR) : NULL;
    }
    for (; *paths; paths++)
        unlink(*paths);
}

void files_offer(struct seed_sink *seeds, const char *const *paths)
{
    byte_array bytes = {0};
    for (; *paths; paths++) {
        file_take(*paths, &bytes);
        if (paths[1])
            bytes_append(&bytes, PART_SEPARATOR, strlen(PART_SEPARATOR));
    }
    seeds->take(seeds->context, bytes.items, bytes.count);
    ARRAY_FREE(&bytes);
}

byte_array bytes_gzip(const uint8_t *bytes, size_t size)
{
    z_stream gzip = {.next_in = bytes, .avail_in = size};
    int status = deflateInit2(&gzip, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW_BITS, GZIP_MEMORY_LEVEL,
                              Z_DEFAULT_STRATEGY);
    assert(status == Z_OK);
    byte_array packed = {0};
    ARRAY_RESERVE(NULL, &packed, deflateBound(&gzip, size) + 64);
    gzip.next_out = packed.items;
    gzip.avail_out = packed.capacity;
    status = deflate(&gzip, Z_FINISH);
    assert(status == Z_STREAM_END);
    packed.count = gzip.total_out;
    deflateEnd(&gzip);
    return packed;
}
