/* Lets `-p ./FILE.so` find the protocol. One that is built into Hopyard needs no such file. */
#include "node/core/export.h"

#include "dsdv.h"

HOPYARD_EXPORT(dsdv_protocol);
