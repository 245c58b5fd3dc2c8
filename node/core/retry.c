#include "node/core/retry.h"

#include <string.h>

bool retry_copy(struct node *node, const uint8_t *packet, size_t size, uint8_t copy[LINK_MTU])
{
    if (size <= LINK_MTU && ip_decrement_ttl(memcpy(copy, packet, size)))
        return true;
    node_drop(node, packet, size, DROP_LINK_BROKEN);
    return false;
}
