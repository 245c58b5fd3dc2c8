/* The keys of a mapping, declared once in a table that drives reading, checking and writing. */
#pragma once

#include "emulator/load/document.h"
#include "emulator/load/writer.h"

enum field_type {
    FIELD_OTHER,   /* a known key that the table's user reads and writes itself */
    FIELD_SECTION, /* the same, and it may be left empty, as when its lines are commented out */
    FIELD_DOUBLE,
    FIELD_NANOS,
    FIELD_UINT32,
    FIELD_UINT64,
    FIELD_BOOL,
    FIELD_RANGE, /* a struct draw: "2" or "2..6" */
    FIELD_DRAW,  /* the same, or "exp(2)" */
};

struct field {
    const char *key; /* NULL ends a table */
    enum field_type type;
    enum quantity quantity;
    size_t offset;
    double low; /* bounds; seconds for a time */
    double high;
};

const struct field *fields_find(const struct field *table, const char *key);

/* Refuses unknown keys. What `map` leaves out stays in `target` as it was. */
bool fields_read(const struct field *table, const struct value *map, void *target,
                 struct error *error);

/* Leaves out a number beyond its field's bounds, which is how a structure says "not given". */
void fields_write(const struct field *table, const void *source, struct writer *writer);

/* Whether they agree in every single number of the table. */
bool fields_equal(const struct field *table, const void *a, const void *b);

/* Refuses a key with nothing after it, which is more often a slip than a wish for the default. */
bool field_check_filled(const struct value *value, struct error *error);

/* NULL, with an error, if the key is missing. */
const struct value *field_require(const struct value *map, const char *key, struct error *error);

bool field_read_quantity(const struct value *value, enum quantity kind, double low, double high,
                         double *result, struct error *error);

/* The position of the value in `names`, which ends with NULL; -1 with an error. */
int field_read_choice(const struct value *value, const char *const *names, struct error *error);

/* Refuses anything but a list of `least` to `most` items. `shape` is an example, for the error. */
bool field_require_tuple(const struct value *value, size_t least, size_t most, const char *shape,
                         struct error *error);
