#include <criterion/criterion.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

#include "emulator/load/import/text_file.h"

#define BYTES(literal) literal, sizeof(literal) - 1

enum {
    LIMIT = 4096,
};

static void expect_text(const char *bytes, size_t size, const char *expected)
{
    struct text_file file;
    struct error error;
    cr_assert(text_file_decode(&file, "f", bytes, size, LIMIT, &error), "%s", error.text);
    cr_expect_str_eq(file.text, expected);
    cr_expect_eq(file.size, strlen(expected));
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
    expect_text(BYTES("a\r\nb\rc\r\r\nd\n\r\re"), "a\nb\nc\nd\n\n\ne");
}

Test(text_file, a_byte_order_mark_is_dropped)
{
    expect_text(BYTES("\ufeffa"), "a");
    expect_text(BYTES("\ufeff"), "");
    expect_text(BYTES(""), "");
}

Test(text_file, gzip_members_are_unpacked_and_joined)
{
    char packed[256] = {0};
    size_t size = pack(BYTES("one\r\n"), packed, sizeof packed);
    size += pack(BYTES("two\n"), packed + size, sizeof packed - size);
    expect_text(packed, size, "one\ntwo\n");
    expect_text(packed, size + 10, "one\ntwo\n");
    expect_error(packed, size - 3, "cut short");
    packed[size - 6] ^= 1; /* in the checksum */
    expect_error(packed, size, "damaged");
}

Test(text_file, the_limit_holds_on_disk_and_unpacked)
{
    char text[LIMIT + 2] = {0};
    char packed[256];
    memset(text, 'x', LIMIT + 1);
    expect_text(text + 1, LIMIT, text + 1);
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

    struct text_file file;
    struct error error;
    cr_assert_not(text_file_read(&file, "tests", LIMIT, &error));
    cr_expect_str_eq(error.text, "tests: cannot read it: Is a directory");
}
