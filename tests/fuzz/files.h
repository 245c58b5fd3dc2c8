/* The files of a parser's target. Any failure aborts. */
#pragma once

#include "emulator/load/import/text_file.h"
#include "tests/fuzz/target.h"

/* Between the files of an input that has several. */
#define PART_SEPARATOR "\n--next file--\n"

void file_put(const char *path, const void *bytes, size_t size);

/* Appends the file's bytes. */
void file_take(const char *path, byte_array *bytes);

/* Writes the input's parts to these paths, and removes those left over. NULL ends the list. */
void files_put_parts(const char *const *paths, const uint8_t *bytes, size_t size);

/* Offers the files as the parts of one input. */
void files_offer(struct seed_sink *seeds, const char *const *paths);

#define PATHS(...) ((const char *const[]){__VA_ARGS__, NULL})

void bytes_append(byte_array *bytes, const void *more, size_t size);
byte_array bytes_gzip(const uint8_t *bytes, size_t size);
