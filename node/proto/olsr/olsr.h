/* The protocol `olsr`: the link-state core in node/lib/olsr, by itself. */
#pragma once

#include "node/core/protocol.h"

extern const struct protocol olsr_protocol;
