#include "emulator/report/web/replay_file.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "base/output_file.h"
#include "emulator/load/import/text_file.h"
#include "emulator/observe/replay/recorder.h"
#include "emulator/report/summary.h"

enum {
    LEVEL = 3,
    GZIP_WINDOW_BITS = 16 + MAX_WBITS,
    MEMORY_LEVEL = 8,
    UNPACKED_MAX = 128 << 20,
};

static void write_gzip(FILE *stream, z_stream *gzip, char *text)
{
    uint8_t chunk[1 << 14];
    gzip->next_in = (uint8_t *)text;
    gzip->avail_in = strlen(text);
    for (int status = Z_OK; status == Z_OK;) {
        gzip->next_out = chunk;
        gzip->avail_out = sizeof chunk;
        status = deflate(gzip, Z_FINISH);
        fwrite(chunk, 1, sizeof chunk - gzip->avail_out, stream);
    }
}

bool replay_file_write(const char *folder, const json_t *replay, struct error *error)
{
    char *text = json_dumps(replay, JSON_COMPACT | JSON_REAL_PRECISION(12));
    z_stream gzip = {0};
    struct output_file file;
    if (!text || deflateInit2(&gzip, LEVEL, Z_DEFLATED, GZIP_WINDOW_BITS, MEMORY_LEVEL,
                              Z_DEFAULT_STRATEGY) != Z_OK) {
        free(text);
        return error_set(error, "there is no memory to write %s/" REPLAY_FILE, folder);
    }
    bool ok = output_file_open(&file, folder, REPLAY_FILE, error);
    if (ok)
        write_gzip(file.stream, &gzip, text);
    deflateEnd(&gzip);
    free(text);
    return ok && output_file_commit(&file, error);
}

static bool check(const char *path, const uint8_t *bytes, size_t size, struct error *error)
{
    struct text_file file;
    if (size < 2 || bytes[0] != 0x1f || bytes[1] != 0x8b)
        return error_set(error, "%s is not a gzip file", path);
    if (!text_file_decode(&file, path, bytes, size, UNPACKED_MAX, error))
        return false;
    json_t *replay = json_loadb(file.text, file.size, 0, NULL);
    double format = summary_number(replay, "format");
    json_decref(replay);
    text_file_free(&file);
    if (format > REPLAY_FORMAT)
        return error_set(error, "%s has format %g, which needs a newer Hopyard", path, format);
    return format >= 1 || error_set(error, "%s is not a replay", path);
}

json_t *replay_file_read(const char *path, struct error *error)
{
    struct stat status;
    FILE *stream = stat(path, &status) == 0 ? fopen(path, "re") : NULL;
    if (!stream) {
        error_set(error, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    size_t size = MIN((size_t)status.st_size, UNPACKED_MAX);
    uint8_t *bytes = memory_alloc(NULL, size);
    size = fread(bytes, 1, size, stream);
    fclose(stream);
    json_t *text = check(path, bytes, size, error) ? packed_bytes(bytes, size) : NULL;
    memory_free(bytes);
    return text;
}
