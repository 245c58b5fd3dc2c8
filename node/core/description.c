#include "node/core/description.h"

#include <math.h>
#include <stdio.h>

#include "base/ip.h"

static void append(struct description *description, const char *text)
{
    for (; *text; text++)
        ARRAY_PUSH(NULL, &description->text, *text);
}

static void put(struct description *description, const char *key, const char *quote,
                const char *value)
{
    append(description, description->filled ? "," : "");
    if (key) {
        append(description, "\"");
        append(description, key);
        append(description, "\":");
    }
    append(description, quote);
    append(description, value);
    append(description, quote);
    description->filled = true;
}

void describe_text(struct description *description, const char *key, const char *text)
{
    put(description, key, "\"", text);
}

void describe_number(struct description *description, const char *key, double value)
{
    char text[32] = "null";
    if (isfinite(value))
        snprintf(text, sizeof text, "%.12g", value);
    put(description, key, "", text);
}

void describe_flag(struct description *description, const char *key, bool value)
{
    put(description, key, "", value ? "true" : "false");
}

void describe_address(struct description *description, const char *key, ipv4 address)
{
    if (address)
        describe_text(description, key, ipv4_format(address).text);
    else
        put(description, key, "", "null");
}

static void begin(struct description *description, const char *key, bool list)
{
    put(description, key, "", list ? "[" : "{");
    description->lists = description->lists << 1 | list;
    description->filled = false;
}

void describe_begin_list(struct description *description, const char *key)
{
    begin(description, key, true);
}

void describe_begin_object(struct description *description, const char *key)
{
    begin(description, key, false);
}

void describe_end(struct description *description)
{
    append(description, description->lists & 1 ? "]" : "}");
    description->lists >>= 1;
    description->filled = true;
}
