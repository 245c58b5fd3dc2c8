/* gzip and the encodings: whatever is accepted comes out as text_file.h promises. */
#include <assert.h>
#include <jansson.h>
#include <string.h>

#include "emulator/load/import/text_file.h"
#include "tests/fuzz/files.h"

enum {
    UNPACKED_MAX = 1 << 18,
};

static void offer(struct seed_sink *seeds, const void *bytes, size_t size)
{
    byte_array once = bytes_gzip(bytes, size), twice = bytes_gzip(once.items, once.count);
    seeds->take(seeds->context, bytes, size);
    seeds->take(seeds->context, once.items, once.count);
    seeds->take(seeds->context, twice.items, twice.count);
    ARRAY_FREE(&once);
    ARRAY_FREE(&twice);
}

#define SAMPLE "\ufeffname: Zo\u00eb \U0001f4e1\r\nseed: 1\r"

static void prepare(UNUSED const struct target *target, UNUSED const char *project,
                    struct seed_sink *seeds)
{
    static const char utf8[] = SAMPLE, legacy[] = "name: \x93Zo\xeb\x94\r\r\n\x1a";
    static const uint16_t utf16[] = u"" SAMPLE;
    static const uint32_t utf32[] = U"" SAMPLE;
    offer(seeds, utf8, sizeof utf8 - sizeof *utf8);
    offer(seeds, legacy, sizeof legacy - sizeof *legacy);
    offer(seeds, utf16, sizeof utf16 - sizeof *utf16);
    offer(seeds, utf16 + 1, sizeof utf16 - 2 * sizeof *utf16);
    offer(seeds, utf32, sizeof utf32 - sizeof *utf32);
}

static void check_text(const struct text_file *file)
{
    json_t *valid_utf8 = json_stringn(file->text, file->size);
    assert(valid_utf8);
    json_decref(valid_utf8);
    assert(strlen(file->text) == file->size);
    assert(!strchr(file->text, '\r'));
    assert(strncmp(file->text, "\ufeff", strlen("\ufeff")) != 0);
}

static void check_packing_changes_nothing(const struct text_file *plain, const uint8_t *bytes,
                                          size_t size)
{
    byte_array packed = bytes_gzip(bytes, size);
    struct text_file file;
    struct error error;
    bool read = text_file_decode(&file, "input", packed.items, packed.count, UNPACKED_MAX, &error);
    assert(read && strcmp(file.text, plain->text) == 0);
    text_file_free(&file);
    ARRAY_FREE(&packed);
}

static void run(UNUSED const struct target *target, const uint8_t *bytes, size_t size)
{
    struct text_file file;
    struct error error = {""};
    if (!text_file_decode(&file, "input", bytes, size, UNPACKED_MAX, &error)) {
        assert(strncmp(error.text, "input: ", strlen("input: ")) == 0);
        return;
    }
    check_text(&file);
    if (size && bytes[0] != 0x1f && size < UNPACKED_MAX / 2)
        check_packing_changes_nothing(&file, bytes, size);
    text_file_free(&file);
}

const struct target text_targets[] = {
    {.name = "text", prepare, run},
    {0},
};
