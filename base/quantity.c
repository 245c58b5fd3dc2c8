#include "base/quantity.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A value is number * times / per: dividing keeps "250ms" and "0.25" the same double. */
struct unit {
    enum quantity kind;
    bool printed;
    const char *names; /* separated by spaces; the first is the one printed */
    double times;
    double per;
};

static const struct unit units[] = {
    {QUANTITY_TIME, false, "h hour hours", 3600, 1},
    {QUANTITY_TIME, false, "min mins minute minutes", 60, 1},
    {QUANTITY_TIME, true, "s sec secs second seconds", 1, 1},
    {QUANTITY_TIME, true, "ms msec", 1, 1e3},
    {QUANTITY_TIME, true, "us usec \u00b5s \u03bcs", 1, 1e6},
    {QUANTITY_TIME, false, "ns", 1, 1e9},
    {QUANTITY_DISTANCE, false, "km", 1e3, 1},
    {QUANTITY_DISTANCE, true, "m metre metres meter meters", 1, 1},
    {QUANTITY_DISTANCE, false, "cm", 1, 100},
    {QUANTITY_SPEED, true, "m/s", 1, 1},
    {QUANTITY_SPEED, false, "km/h kph", 1, 3.6},
    {QUANTITY_RATE, true, "Gbit Gbit/s Gb/s Gbps", 1e9, 1},
    {QUANTITY_RATE, true, "Mbit Mbit/s Mb/s Mbps", 1e6, 1},
    {QUANTITY_RATE, true, "kbit kbit/s kb/s kbps", 1e3, 1},
    {QUANTITY_RATE, true, "bit bit/s b/s bps", 1, 1},
    {QUANTITY_SHARE, true, "%", 1, 100},
    {QUANTITY_BYTES, false, "B byte bytes", 1, 1},
    {QUANTITY_BYTES, false, "kB", 1e3, 1},
    {QUANTITY_BYTES, false, "MB", 1e6, 1},
    {QUANTITY_BYTES, false, "GB", 1e9, 1},
    {QUANTITY_BYTES, false, "KiB", 1 << 10, 1},
    {QUANTITY_BYTES, false, "MiB", 1 << 20, 1},
    {QUANTITY_BYTES, false, "GiB", 1 << 30, 1},
    {QUANTITY_DECIBELS, true, "dB", 1, 1},
    {QUANTITY_POWER, true, "dBm", 1, 1},
    {QUANTITY_FREQUENCY, true, "GHz", 1e9, 1},
    {QUANTITY_FREQUENCY, true, "MHz", 1e6, 1},
    {QUANTITY_FREQUENCY, false, "Hz", 1, 1},
};

static const char *const expected[] = {
    [QUANTITY_NUMBER] = "a number",
    [QUANTITY_INTEGER] = "a whole number",
    [QUANTITY_FLAG] = "true or false",
    [QUANTITY_CLUSTERING] = "distributed or oracle",
    [QUANTITY_TIME] = "a time, such as 250ms, 20s or 15min",
    [QUANTITY_DISTANCE] = "a distance, such as 25m or 3km",
    [QUANTITY_SPEED] = "a speed, such as 1.5m/s or 30km/h",
    [QUANTITY_RATE] = "a rate, such as 250kbit or 54Mbit",
    [QUANTITY_SHARE] = "a share, such as 10% or 0.1",
    [QUANTITY_BYTES] = "a whole number of bytes",
    [QUANTITY_DECIBELS] = "a level, such as 4dB",
    [QUANTITY_POWER] = "a power in dBm, such as 16dBm (which is 40 mW)",
    [QUANTITY_FREQUENCY] = "a frequency, such as 868MHz or 2.4GHz",
};

static bool listed(const char *names, const char *word, size_t length)
{
    while (*names) {
        size_t name_length = strcspn(names, " ");
        if (name_length == length && strncasecmp(names, word, length) == 0)
            return true;
        names += name_length + (names[name_length] == ' ');
    }
    return false;
}

/* Word processors and spreadsheets put no-break spaces between a number and its unit. */
static const char *skip_spaces(const char *text)
{
    for (;;) {
        if (isspace((unsigned char)*text))
            text++;
        else if (strncmp(text, "\u00a0", 2) == 0)
            text += 2;
        else if (strncmp(text, "\u202f", 3) == 0)
            text += 3;
        else
            return text;
    }
}

static size_t trimmed_length(const char *text)
{
    size_t length = 0;
    while (*skip_spaces(text + length))
        length++;
    return length;
}

static bool apply_unit(enum quantity kind, const char *word, double *value)
{
    size_t length = trimmed_length(word);
    if (length == 0)
        return true;
    /* "MB/s" may mean bytes, eight times what it would be read as. */
    if (kind == QUANTITY_RATE && (strstr(word, "B/s") || strstr(word, "Bps")))
        return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (units[i].kind == kind && listed(units[i].names, word, length)) {
            *value = *value * units[i].times / units[i].per;
            return true;
        }
    }
    return false;
}

static bool read_value(enum quantity kind, const char *text, double *value)
{
    if (kind == QUANTITY_FLAG) {
        *value = listed("true yes on", text, trimmed_length(text));
        return *value || listed("false no off", text, trimmed_length(text));
    }
    if (kind == QUANTITY_CLUSTERING) {
        *value = listed("oracle", text, trimmed_length(text));
        return *value || listed("distributed", text, trimmed_length(text));
    }
    char *end;
    *value = strtod(text, &end);
    bool decimal = end > text && strspn(text, "+-.0123456789eE") >= (size_t)(end - text);
    if (!decimal || !apply_unit(kind, skip_spaces(end), value) || !isfinite(*value))
        return false;
    return (kind != QUANTITY_INTEGER && kind != QUANTITY_BYTES) || *value == floor(*value);
}

bool quantity_parse(enum quantity kind, const char *text, double *value, struct error *error)
{
    if (read_value(kind, skip_spaces(text), value))
        return true;
    return error_set(error, "\"%.60s\" is not %s%s", text, expected[kind],
                     strchr(text, ',') ? " (write decimals with a point, and no commas)" : "");
}

bool quantity_parse_within(enum quantity kind, const char *text, double low, double high,
                           double *value, struct error *error)
{
    if (!quantity_parse(kind, text, value, error))
        return false;
    if (kind == QUANTITY_FLAG || (*value >= low && *value <= high))
        return true;
    return error_set(error, "\"%.60s\" is too %s %s", text,
                     *value < low ? "small: the least is" : "large: the most is",
                     quantity_format(kind, *value < low ? low : high).text);
}

static bool format_in(const struct unit *unit, double value, int digits, struct quantity_text *out)
{
    snprintf(out->text, sizeof out->text, "%.*g%.*s", digits, value * unit->per / unit->times,
             (int)strcspn(unit->names, " "), unit->names);
    double again;
    return read_value(unit->kind, out->text, &again) && again == value;
}

struct quantity_text quantity_format(enum quantity kind, double value)
{
    struct quantity_text out;
    if (kind == QUANTITY_FLAG) {
        snprintf(out.text, sizeof out.text, "%s", value != 0 ? "true" : "false");
        return out;
    }
    if (kind == QUANTITY_CLUSTERING) {
        snprintf(out.text, sizeof out.text, "%s", value != 0 ? "oracle" : "distributed");
        return out;
    }
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const struct unit *unit = &units[i];
        bool fits = fabs(value) * unit->per >= unit->times || (value == 0 && unit->times == 1);
        if (unit->kind == kind && unit->printed && fits && format_in(unit, value, 15, &out))
            return out;
    }
    const struct unit bare = {kind, true, "", 1, 1};
    for (int digits = 15; digits <= 17 && !format_in(&bare, value, digits, &out); digits++)
        continue;
    return out;
}
