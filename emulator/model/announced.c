#include "emulator/model/announced.h"

#include "base/wire.h"

struct prefix *announced_list(const struct scenario *scenario, uint32_t node,
                              const struct protocol *protocol, size_t *count)
{
    ARRAY(struct prefix) prefixes = {0};
    ARRAY_EACH (address, &scenario_traits(scenario, node)->addresses)
        if (protocol->announces && !address->is_ipv6)
            ARRAY_PUSH(
                NULL, &prefixes,
                (struct prefix){wire_load32(address_prefix(address).bytes), address->length});
    *count = prefixes.count;
    return prefixes.items;
}
