/* The list of protocols. */
#include "node/core/protocol.h"
#include "node/proto/aodv/aodv.h"
#include "node/proto/olsr/olsr.h"

const struct protocol *const protocols[] = {
    &olsr_protocol,
    &aodv_protocol,
    NULL,
};
