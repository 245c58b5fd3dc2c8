/* What a bundled protocol announces for a node: the IPv4 prefixes of its further addresses. */
#pragma once

#include "emulator/model/scenario.h"

/* Free the result with memory_free. None unless the protocol `announces`. */
struct prefix *announced_list(const struct scenario *scenario, uint32_t node,
                              const struct protocol *protocol, size_t *count);
