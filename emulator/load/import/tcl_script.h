/* What a whole ns-2 script adds to a generator's lines: variables, a set-up, and an end. */
#pragma once

#include "emulator/load/import/tcl.h"

struct tcl_script {
    const char *text;
    bool whole; /* so most of its lines set up ns-2, and are no concern of ours */
    bool surveyed;
    bool runs_blocks; /* as format 1 did, for its copies in results folders */
    struct names variables;
    ARRAY(struct span) constants; /* by variable; empty unless it is only ever set to one number */
};

void tcl_script_init(struct tcl_script *script, const struct importer *importer);
void tcl_script_free(struct tcl_script *script);

/* Puts each constant in the place of its variable. */
void tcl_script_substitute(struct tcl_script *script, struct tcl_command *command);

/* The constant that is customarily called $val(NAME) or $opt(NAME), or 0. */
double tcl_script_option(struct tcl_script *script, const char *name);

/* Counts the command as not understood, unless it is part of a script's set-up. */
void tcl_script_skip(const struct tcl_script *script, struct importer *importer,
                     const struct tcl_command *command);

/* Sets the import's duration, if the script says when it ends. */
void tcl_script_finish(struct tcl_script *script, struct importer *importer);
