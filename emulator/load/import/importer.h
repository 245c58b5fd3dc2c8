/* What the formats share while a file is read: its nodes, its messages and its checked numbers. */
#pragma once

#include "base/names.h"
#include "emulator/load/import/import.h"
#include "emulator/load/import/span.h"

#define NOT_UTF8                                                                               \
    "this is not UTF-8 text; name the file's encoding, as in --set import.encoding=UTF-16 or " \
    "CP1252"

struct importer {
    struct import *import;
    const struct text_file *file;
    const struct import_options *options;
    enum import_kind wanted;
    struct error *error;
    size_t line;        /* for messages; 0 when they are about the whole file */
    struct names ids;   /* the file's own name for each of the import's nodes */
    struct names forms; /* each of those in Unicode's composed form */

    size_t skipped_count; /* of lines */
    size_t last_skipped_line;
    size_t first_skipped_line;
    struct excerpt first_skipped;
};

struct format {
    const char *name;
    enum import_kind kind;
    bool (*recognise)(const struct importer *importer);
    bool (*read)(struct importer *importer);
};

extern const struct format graph_format;
extern const struct format sumo_format;
extern const struct format csv_format;
extern const struct format bare_csv_format;
extern const struct format one_format;
extern const struct format contact_table_format;
extern const struct format bonnmotion_format;
extern const struct format bonnmotion_params_format;
extern const struct format ns2_movement_format;
extern const struct format cbrgen_format;

/* Whether an ns-2 script makes anything that sends. */
bool cbrgen_has_sources(const char *text);

/* Each puts the file and line in front. importer_fail returns false. */
PRINTF_LIKE(2) bool importer_fail(struct importer *importer, const char *format, ...);
PRINTF_LIKE(2) void importer_note(struct importer *importer, const char *format, ...);
PRINTF_LIKE(2) void importer_warn(struct importer *importer, const char *format, ...);

/* Reads the import's companion as text, in the way of the importer's own file. */
bool importer_open_companion(struct importer *importer, struct text_file *file, size_t size_max);

/* Points `*file` at a copy in UTF-8, if the options ask for that. */
bool importer_convert(struct importer *importer, const struct text_file **file,
                      struct text_file *copy);
bool importer_check_text(struct importer *importer, const struct text_file *file);

/* Counts the present line as not understood. One warning covers all such lines. */
void importer_skip(struct importer *importer, struct span text);

/* The node with this id, added if it is new. Fails beyond the limits. */
bool importer_node(struct importer *importer, struct span id, uint32_t *node);

/* `what` names the value in the error. */
bool importer_number(struct importer *importer, struct span text, const char *what, double *value);
bool importer_check_range(struct importer *importer, const char *what, double value, double low,
                          double high);
bool importer_number_within(struct importer *importer, struct span text, const char *what,
                            double low, double high, double *value);
bool importer_time(struct importer *importer, struct span text, nanos *time);
bool importer_coordinate(struct importer *importer, struct span text, const char *axis,
                         double *metres);
