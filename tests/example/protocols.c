/* The linker takes this list in place of the library's, so conformance tests see the example. */
#include "examples/dsdv/dsdv.h"
#include "node/core/plugin.h"

const struct protocol *protocols[PROTOCOLS_MAX + 1] = {&dsdv_protocol, NULL};
