/* A name that stands for a file or, failing that, for a bundled scenario or profile. */
#pragma once

#include "emulator/load/document.h"
#include "emulator/load/import/text_file.h"
#include "emulator/model/bundled.h"

struct reader;

struct input {
    struct text_file file;
    bool bundled;
    const struct origin *named_in; /* NULL for the command's own argument */
};

/* `what` is "scenario" or "profile". `path` is where the file would be; NULL not to look. */
bool input_open(struct input *input, const char *name, const char *path,
                const struct bundled_file *bundle, const char *what, struct error *error);

/* The input's top mapping. NULL for bad input. */
struct value *input_parse(struct reader *reader, struct input *input);

/* Both steps, for the input that a text value names. */
struct value *input_load(struct reader *reader, const struct value *name,
                         const struct bundled_file *bundle, const char *what);

/* The last part of a path. Free it with memory_free. */
char *input_base_name(const char *path);
