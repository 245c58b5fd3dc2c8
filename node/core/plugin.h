/*
 * Protocols from shared objects, which join protocols[] for the life of the process. Loading one
 * runs its code, so only a command line may name it, and before any scenario is read.
 */
#pragma once

#include <sys/stat.h>

#include "base/array.h"
#include "node/core/protocol.h"

enum {
    PROTOCOLS_MAX = 64,
};

struct plugin {
    const struct protocol *protocol;
    char *path;           /* absolute */
    ARRAY(uint8_t) bytes; /* of the file as it was loaded */
    uint64_t digest;      /* of those */
    struct stat status;
};

/* Whether the word names a file, and not a protocol. */
bool plugin_is_path(const char *word);

/* The name of the protocol in that file, which it loads; or else the word. NULL on failure. */
const char *plugin_resolve(const char *word, struct error *error);

/* NULL for a protocol that is built in. */
const struct plugin *plugin_of(const struct protocol *protocol);

/* The word with which another process gets the same code. NULL if the file has changed. */
const char *plugin_refer(const struct protocol *protocol, struct error *error);

/* Whether a descriptor has what the hosts call, and fits their limits. */
bool protocol_check(const struct protocol *protocol, struct error *error);
