/*
 * A resolved scenario, kept in the sweep's folder as inputs/IMPORTS/SCENARIO.yaml, both named by
 * digests. Runs read only that, so the folder can travel, and later edits cannot reach a sweep
 * that is under way.
 */
#pragma once

#include <inttypes.h>

#include "emulator/model/scenario.h"
#include "emulator/sweep/program.h"

#define SNAPSHOT_FOLDER "inputs"
#define SNAPSHOT_PLUGIN SNAPSHOT_FOLDER "/%016" PRIx64 ".so"

struct snapshot {
    char *path; /* in the sweep's folder */
    char *text;
    plugin_array plugins;      /* that its runs need */
    char *build;               /* that does them */
    size_t essence_size;       /* of the text, up to the name */
    uint64_t imports;          /* the digest */
    struct scenario *importer; /* kept by the first snapshot with these imports, to copy them */
};

typedef ARRAY(struct snapshot) snapshot_array;

/* Takes the scenario, even on failure. */
bool snapshots_add(snapshot_array *snapshots, struct scenario *scenario, struct error *error);
bool snapshots_save(const snapshot_array *snapshots, const char *folder, struct error *error);
void snapshots_free(snapshot_array *snapshots);

/*
 * Whether the snapshot at `path` in `folder`, which another build may have written, reads as this
 * one. If not, the error says how it differs.
 */
bool snapshot_check_same(const struct snapshot *snapshot, const char *folder, const char *path,
                         struct error *error);
