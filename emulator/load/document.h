/* YAML as a tree in which every value remembers where it was written. */
#pragma once

#include "base/array.h"
#include "base/error.h"

enum {
    DOCUMENT_SIZE_MAX = 32 << 20,
    DOCUMENT_VALUES_MAX = 2000000, /* with aliases expanded */
    DOCUMENT_ALIASED_MAX = 200000, /* values that one file's aliases stand for */
    DOCUMENT_DEPTH_MAX = 32,
    DOCUMENT_KEYS_MAX = 200, /* in one mapping */
    DOCUMENT_CHAIN_MAX = 8,  /* files that each build on the next */
};

struct origin {
    const char *name;   /* a path, a bundled file's name, or "--set KEY=VALUE" */
    const char *folder; /* put before a relative path: ends in "/", is empty, or NULL if bundled */
    bool has_lines;
    const char *not_yaml; /* this file or one that leads to it, if not named as YAML; else NULL */
};

struct place {
    const struct origin *origin;
    uint32_t line;
};

enum value_kind {
    VALUE_NULL,
    VALUE_TEXT,
    VALUE_LIST,
    VALUE_MAP,
};

struct value {
    enum value_kind kind;
    struct place place; /* in a mapping, the key's */
    const char *key;    /* in a list, the list's own, for messages; NULL at the top */
    const char *text;
    ARRAY(struct value *) items; /* of a list or a mapping */
};

/* Owns the values, origins and texts of any number of trees. All zero is empty. */
struct document {
    ARRAY(struct value *) values;
    ARRAY(void *) blocks;
};

void document_free(struct document *document);

/* Takes a block from memory.h, and returns it. */
void *document_keep(struct document *document, void *block);

struct value *document_add(struct document *document, enum value_kind kind, struct place place);
struct value *document_copy(struct document *document, const struct value *value);

/* Where the text of a file at `path` comes from. */
struct origin *document_file_origin(struct document *document, const char *path);

/* NULL for bad input. The text is UTF-8, or UTF-16 with its mark. */
struct value *document_parse(struct document *document, const struct origin *origin,
                             const char *text, size_t size, struct error *error);

/* The path that a text value names, as seen from the working folder. */
const char *document_path(struct document *document, const struct value *value);

/* Where the text of a command-line flag comes from. */
struct origin *document_flag_origin(struct document *document, const char *flag, const char *text);

/* Puts a copy of `value`, which may be another document's, at a dotted path. */
bool document_assign(struct document *document, struct value *root, const char *path,
                     const struct value *value, struct error *error);

/* Applies "DOTTED.PATH=YAML". */
bool document_override(struct document *document, struct value *root, const char *assignment,
                       struct error *error);

/* NULL if the key is missing, or if `map` is not a mapping. */
struct value *value_find(const struct value *map, const char *key);

/* The same, but a key that is null counts as missing. */
struct value *value_get(const struct value *map, const char *key);

/* Adds or replaces a key. */
void value_put(struct value *map, const char *key, struct value *member);

/* Removes a key, and returns what value_get would have. */
struct value *value_take(struct value *map, const char *key);

/* Mappings merge key by key; anything else in `changes` replaces what `base` has. */
void value_merge(struct value *base, const struct value *changes);

/* Refuses a value of any other kind. */
bool value_require(const struct value *value, enum value_kind kind, struct error *error);

struct place_text {
    char text[512];
};

/* "FILE:LINE", or "--set KEY=VALUE". */
struct place_text place_format(struct place place);

/* These return false. The error becomes "PLACE: cause"; for a value, "PLACE: KEY: cause". */
PRINTF_LIKE(3) bool place_fail(struct place place, struct error *error, const char *format, ...);
PRINTF_LIKE(3)
bool value_fail(const struct value *value, struct error *error, const char *format, ...);

/* The same, for a cause that is in `error` already. */
bool value_blame(const struct value *value, struct error *error);
