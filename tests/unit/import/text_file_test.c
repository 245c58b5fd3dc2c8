#include <criterion/criterion.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

#include "emulator/load/import/text_file.h"

#define BYTES(literal) literal, sizeof(literal) - 1

enum {
    LIMIT = 4096,
};

static void expect_text(const char *bytes, size_t size, const char *expected, size_t legacy_line)
{
    struct text_file file;
    struct error error;
    cr_assert(text_file_decode(&file, "f", bytes, size, LIMIT, &error), "%s", error.text);
    cr_expect_str_eq(file.text, expected);
    cr_expect_eq(file.size, strlen(expected));
    cr_expect_eq(file.legacy_line, legacy_line);
    text_file_free(&file);
}

static void expect_error(const char *bytes, size_t size, const char *cause)
{
    struct text_file file;
    struct error error;
    cr_assert_not(text_file_decode(&file, "f", bytes, size, LIMIT, &error), "%s", cause);
    cr_expect(strstr(error.text, cause), "%s", error.text);
}

/* Returns the packed size. */
static size_t pack(const char *text, size_t size, char *out, size_t room)
{
    z_stream stream = {.next_in = (const Bytef *)text,
                       .avail_in = size,
                       .next_out = (Bytef *)out,
                       .avail_out = room};
    cr_assert_eq(deflateInit2(&stream, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY), Z_OK);
    cr_assert_eq(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return stream.total_out;
}

Test(text_file, every_line_end_becomes_a_line_feed)
{
    expect_text(BYTES("a\r\nb\rc\r\r\nd\n\r\re\x1a"), "a\nb\nc\nd\n\n\ne", 0);
}

Test(text_file, byte_order_marks_are_dropped_even_where_files_were_joined)
{
    expect_text(BYTES("\ufeffa\n\ufeffb"), "a\nb", 0);
    expect_text(BYTES("\ufeff"), "", 0);
    expect_text(BYTES(""), "", 0);
}

Test(text_file, wide_encodings_are_read_with_or_without_a_mark)
{
    expect_text(BYTES("\xff\xfe\xe9\0\r\0\n\0\x3d\xd8\xe1\xdc"), "\u00e9\n\U0001f4e1", 0);
    expect_text(BYTES("\xfe\xff\0\xe9\x20\xac"), "\u00e9\u20ac", 0);
    expect_text(BYTES("x\0:\0\xe9\0"), "x:\u00e9", 0);
    expect_text(BYTES("\0x\0:\0\xe9"), "x:\u00e9", 0);
    expect_text(BYTES("\xff\xfe\0\0x\0\0\0"), "x", 0);
    expect_text(BYTES("\0\0\0x\0\0\0y"), "xy", 0);
}

Test(text_file, broken_utf16_is_refused)
{
    expect_error(BYTES("\xff\xfex\0\n\0\x3d\xd8x\0"), "line 2 is not valid UTF-16");
    expect_error(BYTES("\xff\xfex\0y"), "middle of a character");
}

Test(text_file, bytes_that_are_not_utf8_are_windows_1252)
{
    expect_text(BYTES("\u00e9\n# caf\xe9 \x80\n"), "\u00e9\n# caf\u00e9 \u20ac\n", 2);
    expect_text(BYTES("\xc0\xaf"), "\u00c0\u00af", 1); /* an overlong "/" */
}

Test(text_file, gzip_members_are_unpacked_and_joined)
{
    char packed[256] = {0};
    size_t size = pack(BYTES("one\r\n"), packed, sizeof packed);
    size += pack(BYTES("two\n"), packed + size, sizeof packed - size);
    expect_text(packed, size, "one\ntwo\n", 0);
    expect_text(packed, size + 10, "one\ntwo\n", 0);
    expect_error(packed, size - 3, "cut short");
    packed[size - 6] ^= 1; /* in the checksum */
    expect_error(packed, size, "damaged");
}

Test(text_file, the_limit_holds_on_disk_and_unpacked)
{
    char text[LIMIT + 2] = {0};
    char packed[256];
    memset(text, 'x', LIMIT + 1);
    expect_text(text + 1, LIMIT, text + 1, 0);
    expect_error(text, LIMIT + 1, "holds more than the limit of 4096 bytes");
    expect_error(packed, pack(text, LIMIT + 1, packed, sizeof packed), "unpacks to more than");

    struct text_file file;
    struct error error;
    cr_assert_not(text_file_read(&file, "/dev/zero", 1 << 20, &error));
    cr_expect_str_eq(error.text, "/dev/zero: the file holds more than the limit of 1 MiB");
}

Test(text_file, other_kinds_of_file_are_named)
{
    expect_error(BYTES("PK\3\4rest"), "save the sheet as CSV");
    expect_error(BYTES("\177ELF\2\1\1\0\0\0\0\0\0\0\0\0"), "not text");

    struct text_file file;
    struct error error;
    cr_assert_not(text_file_read(&file, "tests", LIMIT, &error));
    cr_expect_str_eq(error.text, "tests: cannot read it: Is a directory");
}
