/*
 * A sequenced distance vector, after DSDV. Each node numbers its own advertisements, and a route is
 * replaced only by one with a newer number, or with the same number and fewer hops, so routes never
 * form a loop. A broken route is replaced as soon as a newer number arrives some other way.
 */
#pragma once

#include "node/core/protocol.h"

extern const struct protocol dsdv_protocol;
