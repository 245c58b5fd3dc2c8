/* The list of protocols. */
#include "node/core/protocol.h"

const struct protocol *const protocols[] = {
    NULL,
};
