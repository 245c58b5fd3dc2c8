/* The one reader of input files. */
#pragma once

#include "base/array.h"
#include "base/error.h"

/* Of a trace or graph, both on disk and unpacked. */
#define TEXT_FILE_SIZE_MAX ((size_t)512 << 20)

typedef ARRAY(unsigned char) byte_array;

struct text_file {
    char *path;
    /*
     * In the file's own encoding, and followed by a NUL. Unless it holds NULs, as UTF-16 does, its
     * lines end in "\n" and it has no UTF-8 byte-order mark.
     */
    char *text;
    size_t size;
    bool converted;      /* to UTF-8, whatever the text itself declares */
    byte_array original; /* from text_file_read, if `text` is not what the disk held */
};

/*
 * Unpacks gzip, and refuses more than `size_max` bytes. In these three, the error names the path,
 * and leaves nothing to free.
 */
bool text_file_read(struct text_file *file, const char *path, size_t size_max, struct error *error);

/* The same for bytes in memory, which are copied. `path` only names them. */
bool text_file_decode(struct text_file *file, const char *path, const void *bytes, size_t size,
                      size_t size_max, struct error *error);

/* Makes a copy in UTF-8. `encoding` is one of iconv's names. */
bool text_file_convert(struct text_file *copy, const struct text_file *file, const char *encoding,
                       struct error *error);

/* The first line that is not UTF-8 text, or 0. What follows a # does not count, unless it is NUL.
 */
size_t text_file_find_bad_line(const struct text_file *file);

/* Frees the file, and returns its bytes as text_file_read found them. */
byte_array text_file_keep_bytes(struct text_file *file);

void text_file_free(struct text_file *file);
