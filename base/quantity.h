/* Numbers with units, as people write them: "250ms", "25 m", "54Mbit/s", "10%". */
#pragma once

#include "base/error.h"

enum quantity {
    QUANTITY_NUMBER,   /* no unit */
    QUANTITY_INTEGER,  /* no unit, no fraction */
    QUANTITY_FLAG,     /* true or false, as 1 or 0 */
    QUANTITY_TIME,     /* seconds */
    QUANTITY_DISTANCE, /* metres */
    QUANTITY_SPEED,    /* metres a second */
    QUANTITY_RATE,     /* bits a second */
    QUANTITY_SHARE,    /* a fraction, or a percentage */
    QUANTITY_BYTES,
    QUANTITY_DECIBELS,
    QUANTITY_POWER,      /* dBm */
    QUANTITY_FREQUENCY,  /* hertz */
    QUANTITY_CLUSTERING, /* distributed or oracle, as 0 or 1 */
};

/*
 * A bare number is in the unit given above. Letter case and spaces around the unit do not matter.
 * The result is finite, and may be negative. The error quotes the text.
 */
bool quantity_parse(enum quantity kind, const char *text, double *value, struct error *error);

/* The same, and refuses a value outside [low, high]. */
bool quantity_parse_within(enum quantity kind, const char *text, double low, double high,
                           double *value, struct error *error);

struct quantity_text {
    char text[40];
};

/* Short text that parses back to exactly `value`. */
struct quantity_text quantity_format(enum quantity kind, double value);
