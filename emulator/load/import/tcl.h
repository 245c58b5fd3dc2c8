/* Splits the Tcl that ns-2's generators write into commands. It evaluates nothing. */
#pragma once

#include "emulator/load/import/importer.h"

enum {
    TCL_WORDS_MAX = 12,
};

/* For `$ns_ at TIME "A; B"` there are two commands, A and B, each with the time. */
struct tcl_command {
    size_t line;
    struct span text;
    struct span time;                 /* empty if the command is not scheduled */
    struct span words[TCL_WORDS_MAX]; /* those past `count` are empty */
    size_t count;                     /* further words are dropped */
    bool unclosed;                    /* its line ends inside quotes */
    bool nested;                      /* in a loop, a condition or a procedure */
};

struct tcl_scanner {
    const char *at;
    size_t line;
    bool quoted;
    const char *block_end; /* of the outermost block that `at` is in, or an earlier place */
    struct span time;      /* of the quoted script that `at` is in */
};

struct tcl_scanner tcl_scan(const char *text);
bool tcl_next(struct tcl_scanner *scanner, struct tcl_command *command);

/* Whether it takes an interpreter to tell if or when it runs, or a word from `first` on. */
bool tcl_is_computed(const struct tcl_command *command, size_t first);

/* Refuses a command that was cut short, or has too few or too many words for `form`. */
bool tcl_check_form(struct importer *importer, const struct tcl_command *command, size_t least,
                    size_t most, const char *form);

/* The command's time, which is 0 if it is not scheduled. */
bool tcl_time(struct importer *importer, const struct tcl_command *command, nanos *time);

/* `$node_(7)`, `$node(7)` and `$n7` have the id 7. `$base_(7)` is another node, base7. */
bool tcl_node(struct importer *importer, struct span variable, uint32_t *node);
