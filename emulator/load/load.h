/* Reading a scenario, and saving it so that it reads back the same. */
#pragma once

#include <stdio.h>

#include "emulator/model/scenario.h"

struct document;

/* Like a --set, for a value that remembers the file it was written in. */
struct scenario_change {
    const char *path;
    const struct value *value;
};

struct scenario_request {
    const char *source;      /* a file, or a bundled scenario's name */
    const char *text;        /* if not NULL, the YAML itself; `source` then only names it */
    const char *const *sets; /* "KEY=VALUE", applied in order */
    size_t set_count;
    const struct scenario_change *changes; /* applied after those */
    size_t change_count;
    bool endless; /* its duration is the longest there is, and its packets are not limited */
};

/* NULL for bad input, with "FILE:LINE: cause" in the error. */
struct scenario *scenario_load(const struct scenario_request *request, struct error *error);
void scenario_free(struct scenario *scenario);

/*
 * The request's files and overrides as one tree, not yet checked. It fills in `document`, which the
 * caller frees either way.
 */
const struct value *scenario_compose(const struct scenario_request *request,
                                     struct document *document, struct error *error);

/*
 * Writes as YAML only what bears on a run of the scenario's protocol: no name, no seed, and nothing
 * of other protocols. Imported files are named as scenario_list_imports names them.
 */
bool scenario_write_essence(const struct scenario *scenario, FILE *stream);

/* An imported file as it was read, and its path in a result folder. The bytes are the scenario's.
 */
struct import_copy {
    char *name;
    const void *bytes;
    size_t size;
};

typedef ARRAY(struct import_copy) import_copy_array;

import_copy_array scenario_list_imports(const struct scenario *scenario);
void import_copies_free(import_copy_array *copies);
bool import_copy_save(const struct import_copy *copy, const char *folder, struct error *error);

/* A digest of the imported files' content. */
uint64_t scenario_digest_imports(const struct scenario *scenario);

/*
 * Writes `folder`/scenario.yaml: the scenario with its defaults, overrides and seed, and with
 * `protocol` as its protocol. Imported files are copied beside it, so that the folder repeats the
 * run wherever it is moved.
 */
bool scenario_save(const struct scenario *scenario, const struct protocol *protocol,
                   const char *folder, struct error *error);

/*
 * Whether the scenario's packets fit under this protocol's header. scenario_load has checked that
 * for the scenario's own protocol.
 */
bool scenario_check_protocol(const struct scenario *scenario, const struct protocol *protocol,
                             struct error *error);

/* protocol_find, with an error that names the nearest protocol. */
const struct protocol *scenario_find_protocol(const char *name, struct error *error);

/* The same, among the scenario's daemons too. */
const struct protocol *scenario_choose_protocol(const struct scenario *scenario, const char *name,
                                                struct error *error);

/* Whether its `sweep` gives or changes commands. */
bool scenario_sweeps_commands(const struct scenario *scenario);
