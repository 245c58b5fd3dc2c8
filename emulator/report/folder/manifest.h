/*
 * What Hopyard wrote in a folder, kept there as .hopyard-files with a digest of each file. Nothing
 * else is ever removed, and a file that has changed since is the user's.
 */
#pragma once

#include <time.h>

#include "base/error.h"
#include "base/names.h"

#define MANIFEST_FILE ".hopyard-files"

enum entry_state {
    ENTRY_DROPPED,
    ENTRY_OPEN,   /* to be written, or left by a killed run. A folder's name ends with a slash */
    ENTRY_SEALED, /* written, with this digest */
    ENTRY_PART,   /* a result folder within this one, with a manifest of its own */
};

struct entry {
    enum entry_state state;
    uint64_t digest;
};

struct manifest {
    struct names names; /* paths within the folder */
    ARRAY(struct entry) entries;
    bool trusted; /* Hopyard is known to have written in the folder */
    /* Only of a manifest that was guessed: when the folder's summary was written, and changed. */
    struct timespec written, changed;
};

void manifest_init(struct manifest *manifest);
void manifest_free(struct manifest *manifest);

void manifest_set(struct manifest *manifest, const char *name, struct entry entry);
struct entry manifest_get(const struct manifest *manifest, const char *name);

/* Adds the folder's own manifest, if it has one. Fails if another file has that name. */
bool manifest_read(struct manifest *manifest, const char *folder, struct error *error);

/* With no entries, it removes the file. */
bool manifest_save(const struct manifest *manifest, const char *folder, struct error *error);

/* Records a file, or a folder with all in it, as it is now. One that is missing is dropped. */
void manifest_seal(struct manifest *manifest, const char *folder, const char *name);

enum owner {
    OWNER_NOBODY, /* there is no such file */
    OWNER_HOPYARD,
    OWNER_DOUBTFUL, /* probably a daemon's, which was never recorded */
    OWNER_USER,
};

enum owner manifest_find_owner(const struct manifest *manifest, const char *folder,
                               const char *name);
