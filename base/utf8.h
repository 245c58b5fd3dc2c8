/* Reading and cutting UTF-8. */
#pragma once

#include "base/base.h"

#define UTF8_MARK "\xef\xbb\xbf"

/* Whether Unicode has this code point, and it is not one of UTF-16's surrogates. */
static inline bool unicode_is_character(uint32_t code)
{
    return code < 0xd800 || (code >= 0xe000 && code <= 0x10ffff);
}

static inline bool utf8_is_continuation(char byte)
{
    return (byte & 0xc0) == 0x80;
}

/* The length of the character that `text` starts with, or 0 if there is none. */
static inline size_t utf8_decode(const void *text, size_t available, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = text;
    *code = *at;
    if (*at < 0x80)
        return 1;
    size_t length = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
    if (*at < 0xc0 || *at >= 0xf8 || length > available)
        return 0;
    *code &= 0x7f >> length;
    for (size_t i = 1; i < length; i++) {
        if (!utf8_is_continuation((char)at[i]))
            return 0;
        *code = *code << 6 | (at[i] & 0x3f);
    }
    return *code >= least[length] && unicode_is_character(*code) ? length : 0;
}

static inline bool utf8_is_valid(const char *text, size_t size)
{
    uint32_t code;
    for (size_t length; size; text += length, size -= length)
        if (!(length = utf8_decode(text, size, &code)))
            return false;
    return true;
}

/* How many of the text's bytes fit into `most`, without cutting a character. */
static inline size_t utf8_fit(const char *text, size_t length, size_t most)
{
    if (length <= most)
        return length;
    while (most && utf8_is_continuation(text[most]))
        most--;
    return most;
}
