/*
 * A command line, declared once. The table drives parsing and --help, from which bash completion
 * and the man pages are made.
 */
#pragma once

#include <stdio.h>
#include <unistd.h>

#include "base/error.h"

/* Stores a flag's value, which is NULL if it has none, in the field at the flag's offset. */
typedef bool flag_taker(void *field, const char *value, struct error *error);

struct flag {
    const char *name;
    char letter; /* or 0 */
    /*
     * NULL for a switch, and "[=WORD]" if the value may be left out. Completion offers "a|b" as
     * choices, and knows FILE, DIR, PROTOCOL and KEY.
     */
    const char *value;
    const char *help; /* NULL hides the flag */
    flag_taker *take;
    size_t offset;
    const struct flag *table; /* in place of a flag: more, whose offsets count from `offset` */
};

flag_taker flag_switch; /* a bool */
flag_taker flag_text;   /* a const char *, which may not be empty */
flag_taker flag_append; /* a word_array */

struct usage {
    const char *synopsis;
    const char *about;
    const struct flag *flags; /* ends with {0}; or NULL */
    int least, most;          /* other arguments */
    const char *wanted;       /* what to say of a wrong number, in place of the synopsis */
    bool flags_first;         /* so that an argument may start with a dash */
};

enum flags_outcome {
    FLAGS_READ, /* the other arguments start at optind */
    FLAGS_HELP,
    FLAGS_MISUSED, /* an unknown flag, or a wrong number of words: --help would tell more */
    FLAGS_BAD_VALUE,
};

enum flags_outcome flags_parse(const struct usage *usage, void *options, int argc, char **argv,
                               struct error *error);
void flags_print_help(const struct usage *usage, FILE *stream);
