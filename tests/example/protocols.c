/* The linker takes this list in place of the library's, so conformance tests see the example. */
#include "examples/dsdv/dsdv.h"

const struct protocol *const protocols[] = {&dsdv_protocol, NULL};
