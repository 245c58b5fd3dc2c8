/* The one reader of input files. Whatever saved the file, its text comes out in one form. */
#pragma once

#include "base/error.h"

/* Of a trace or graph, both on disk and unpacked. */
#define TEXT_FILE_SIZE_MAX ((size_t)512 << 20)

struct text_file {
    char *path;
    /* Valid UTF-8, with "\n" line ends and no byte-order mark. Its only NUL follows it. */
    char *text;
    size_t size;
    /* The first line with a byte that is not UTF-8 and was taken as Windows-1252, or 0. */
    size_t legacy_line;
};

/*
 * Unpacks gzip, and decodes UTF-8, UTF-16, UTF-32 and Windows-1252, which includes Latin-1. Refuses
 * binary files, and more than `size_max` bytes. The error names the path, and leaves nothing to
 * free.
 */
bool text_file_read(struct text_file *file, const char *path, size_t size_max, struct error *error);

/* The same for bytes in memory, which are copied. `path` only names them. */
bool text_file_decode(struct text_file *file, const char *path, const void *bytes, size_t size,
                      size_t size_max, struct error *error);

void text_file_free(struct text_file *file);
