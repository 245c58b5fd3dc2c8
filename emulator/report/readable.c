#include "emulator/report/readable.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

char readable_letter(char letter)
{
    if (letter == '\t')
        return ' ';
    return (char)((unsigned char)letter < ' ' || letter == 0x7f ? '?' : letter);
}

char *readable_quote(const char *word)
{
    size_t plain = 0;
    while (isalnum((unsigned char)word[plain]) || (word[plain] && strchr("-_./", word[plain])))
        plain++;
    if (plain > 0 && !word[plain])
        return text_copy(word);
    char *inside = text_replace(word, &(struct replacement){"'", "'\\''"}, 1);
    char *quoted = text_format("'%s'", inside);
    memory_free(inside);
    return quoted;
}

static struct figure_text with_unit(double value, int decimals, const char *unit)
{
    struct figure_text out;
    snprintf(out.text, sizeof out.text, "%.*f%s", decimals, value, unit);
    return out;
}

static struct figure_text three_digits(double value, const char *unit)
{
    return with_unit(value, value >= 100 ? 0 : value >= 10 ? 1 : 2, unit);
}

static struct figure_text format_bytes(double bytes)
{
    static const char *const units[] = {" B", " kB", " MB", " GB", " TB"};
    size_t unit = 0;
    for (; bytes >= 1000 && unit + 1 < COUNT_OF(units); unit++)
        bytes /= 1000;
    return unit ? three_digits(bytes, units[unit]) : with_unit(bytes, 0, units[0]);
}

struct figure_text figure_format(enum figure_unit unit, double value)
{
    if (isnan(value))
        return (struct figure_text){"-"};
    switch (unit) {
    case FIGURE_REAL:
        return three_digits(value, "");
    case FIGURE_SHARE:
        return with_unit(value < 1 ? MIN(100 * value, 99.9) : 100, 1, "%");
    case FIGURE_BYTES:
        return format_bytes(value);
    case FIGURE_BIT_RATE:
        return value < 999.5e3 ? three_digits(value / 1e3, " kbit/s")
                               : three_digits(value / 1e6, " Mbit/s");
    case FIGURE_MILLISECONDS:
        return three_digits(value, " ms");
    case FIGURE_SECONDS:
        return three_digits(value, " s");
    case FIGURE_FLAG:
        return value != 0 ? (struct figure_text){"yes"} : (struct figure_text){"NO"};
    default:
        return with_unit(value, 0, "");
    }
}
