/* gzip and the encodings: whatever is converted comes out as UTF-8. */
#include <assert.h>
#include <iconv.h>
#include <jansson.h>
#include <string.h>

#include "emulator/load/import/format_1.h"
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
    /* Kept open, since a confined process cannot load iconv's modules. */
    static const char *const names[] = {"UTF-16",   "UTF-16LE", "UTF-16BE",
                                        "UTF-32LE", "UTF-32BE", "CP1252"};
    static iconv_t converters[COUNT_OF(names)];
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        converters[i] = iconv_open("UTF-8", names[i]);
        assert((intptr_t)converters[i] != -1);
    }
    offer(seeds, utf8, sizeof utf8 - sizeof *utf8);
    offer(seeds, legacy, sizeof legacy - sizeof *legacy);
    offer(seeds, utf16, sizeof utf16 - sizeof *utf16);
    offer(seeds, utf16 + 1, sizeof utf16 - 2 * sizeof *utf16);
    offer(seeds, utf32, sizeof utf32 - sizeof *utf32);
}

static void check_converted(bool converted, struct text_file *copy)
{
    if (!converted)
        return;
    json_t *valid_utf8 = json_stringn(copy->text, copy->size);
    bool has_nul = strlen(copy->text) < copy->size;
    assert(valid_utf8 && has_nul == (text_file_find_bad_line(copy) > 0));
    assert(has_nul || !strchr(copy->text, '\r'));
    json_decref(valid_utf8);
    text_file_free(copy);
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
    struct text_file copy;
    check_converted(text_file_convert(&copy, &file, "UTF-16", &error), &copy);
    if (!memchr(file.text, 0x1f, MIN(file.size, 1))) /* which could unpack to 512 MiB */
        check_converted(format_1_convert(&copy, &file, &error), &copy);
    if (size && bytes[0] != 0x1f && size < UNPACKED_MAX / 2)
        check_packing_changes_nothing(&file, bytes, size);
    text_file_free(&file);
}

const struct target text_targets[] = {
    {.name = "text", prepare, run},
    {0},
};
