/* Not iconv: its tables are loadable modules, which static builds and small containers lack. */
#include "emulator/load/import/encoding.h"

#include <string.h>

#include "base/utf8.h"

enum {
    BYTE_ORDER_MARK = 0xfeff,
    HIGH_SURROGATES = 0xd800,
    LOW_SURROGATES = 0xdc00,
    SURROGATES_END = 0xe000,
    UNITS_SAMPLED = 64,
};

struct wide_encoding {
    const char *name;
    size_t width;
    bool big_endian;
};

/* UTF-32LE comes first, as its mark starts with UTF-16LE's. */
static const struct wide_encoding wide_encodings[] = {
    {"UTF-32", 4, false},
    {"UTF-32", 4, true},
    {"UTF-16", 2, false},
    {"UTF-16", 2, true},
};

static void put_utf8(byte_array *out, uint32_t code)
{
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    ARRAY_PUSH(NULL, out, leads[following] | code >> 6 * following);
    while (following--)
        ARRAY_PUSH(NULL, out, 0x80 | (code >> 6 * following & 0x3f));
}

static uint32_t unit_at(const struct wide_encoding *encoding, const byte_array *bytes, size_t index)
{
    const unsigned char *at = bytes->items + index * encoding->width;
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding->width; i++)
        unit = unit << 8 | at[encoding->big_endian ? i : encoding->width - 1 - i];
    return unit;
}

/* Without a mark, the sign is that most of the first units are ASCII. */
static bool is_in(const struct wide_encoding *encoding, const byte_array *bytes)
{
    size_t sampled = MIN(bytes->count / encoding->width, UNITS_SAMPLED);
    size_t ascii = 0;
    for (size_t i = 0; i < sampled; i++) {
        uint32_t unit = unit_at(encoding, bytes, i);
        if (i == 0 && unit == BYTE_ORDER_MARK)
            return true;
        ascii += unit >= '\t' && unit < 0x7f;
    }
    return 2 * ascii > sampled;
}

static bool narrow(const struct wide_encoding *encoding, const byte_array *bytes, byte_array *out,
                   struct error *error)
{
    size_t units = bytes->count / encoding->width;
    size_t line = 1;
    ARRAY_RESERVE(NULL, out, units + 1);
    for (size_t i = 0; i < units; i++) {
        uint32_t code = unit_at(encoding, bytes, i);
        if (code >= HIGH_SURROGATES && code < LOW_SURROGATES && i + 1 < units) {
            uint32_t low = unit_at(encoding, bytes, ++i);
            if (low >= LOW_SURROGATES && low < SURROGATES_END)
                code = 0x10000 + ((code - HIGH_SURROGATES) << 10) + (low - LOW_SURROGATES);
        }
        if (!unicode_is_character(code))
            return error_set(error, "line %zu is not valid %s", line, encoding->name);
        line += code == '\n';
        put_utf8(out, code);
    }
    if (bytes->count % encoding->width)
        return error_set(error, "the %s text ends in the middle of a character", encoding->name);
    return true;
}

bool encoding_narrow(byte_array *bytes, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(wide_encodings); i++) {
        if (is_in(&wide_encodings[i], bytes)) {
            byte_array out = {0};
            bool ok = narrow(&wide_encodings[i], bytes, &out, error);
            ARRAY_FREE(bytes);
            *bytes = out;
            return ok;
        }
    }
    return true;
}

static uint32_t from_windows_1252(unsigned char byte)
{
    /* Where it differs from Latin-1, from 0x80 on. Its five gaps become U+FFFD. */
    static const uint16_t differences[32] = {
        0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178,
    };
    return byte >= 0x80 && byte < 0xa0 ? differences[byte - 0x80] : byte;
}

static bool starts_with_ascii_word(const unsigned char *at, size_t available)
{
    uint64_t word;
    if (available < sizeof word)
        return false;
    memcpy(&word, at, sizeof word);
    return !(word & 0x8080808080808080u);
}

static bool needs_repair(const byte_array *bytes)
{
    for (size_t i = 0, length; i < bytes->count; i += length) {
        length = sizeof(uint64_t);
        if (starts_with_ascii_word(bytes->items + i, bytes->count - i))
            continue;
        uint32_t code;
        length = utf8_decode(bytes->items + i, bytes->count - i, &code);
        if (!length || code == BYTE_ORDER_MARK)
            return true;
    }
    return false;
}

size_t encoding_repair(byte_array *bytes)
{
    if (!needs_repair(bytes))
        return 0;
    byte_array out = {0};
    ARRAY_RESERVE(NULL, &out, bytes->count + 1);
    size_t line = 1;
    size_t legacy_line = 0;
    for (size_t i = 0; i < bytes->count;) {
        uint32_t code;
        size_t length = utf8_decode(bytes->items + i, bytes->count - i, &code);
        if (!length) {
            code = from_windows_1252(bytes->items[i]);
            legacy_line = legacy_line ? legacy_line : line;
        }
        if (code != BYTE_ORDER_MARK)
            put_utf8(&out, code);
        line += code == '\n';
        i += MAX(length, 1);
    }
    ARRAY_FREE(bytes);
    *bytes = out;
    return legacy_line;
}
