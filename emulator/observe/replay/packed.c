#include "emulator/observe/replay/packed.h"

#include "base/text.h"

static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

enum {
    GROUP_BITS = 5,
    MORE = 1 << GROUP_BITS,
};

void packed_put(struct packed *packed, int64_t value)
{
    uint64_t bits = value < 0 ? -(uint64_t)value << 1 | 1 : (uint64_t)value << 1;
    for (; bits >= MORE; bits >>= GROUP_BITS)
        ARRAY_PUSH(NULL, &packed->text, digits[MORE | bits % MORE]);
    ARRAY_PUSH(NULL, &packed->text, digits[bits]);
}

json_t *packed_finish(struct packed *packed)
{
    json_t *string =
        json_stringn_nocheck(packed->text.items ? packed->text.items : "", packed->text.count);
    ARRAY_FREE(&packed->text);
    return string;
}

json_t *packed_bytes(const void *bytes, size_t size)
{
    const uint8_t *byte = bytes;
    struct packed packed = {0};
    char *text = ARRAY_RESERVE(NULL, &packed.text, size / 3 * 4 + 4);
    for (size_t at = 0; at < size; at += 3) {
        uint32_t bits = 0;
        for (size_t i = 0; i < 3; i++)
            bits = bits << 8 | (at + i < size ? byte[at + i] : 0);
        for (size_t i = 0; i < 4; i++)
            text[packed.text.count++] = at + i <= size ? digits[bits >> (18 - 6 * i) & 63] : '=';
    }
    return packed_finish(&packed);
}

json_t *packed_text(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    char *ascii = text_copy(text);
    for (char *c = ascii; *c; c++)
        *c = *c & 0x80 ? '?' : *c;
    string = json_string(ascii);
    memory_free(ascii);
    return string;
}
