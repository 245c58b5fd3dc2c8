/* Meshes that run Hi-AODV. The layers that the Hi protocols share are tested under it. */
#pragma once

#include "node/proto/hi_aodv/hi_aodv.h"
#include "tests/support/hi_mesh.h"

#define HI_OPTION "options.hi-aodv."
#define ANY_SIZE HI_OPTION "lower-bound=1"
#define TREES_ONLY HI_OPTION "shortcuts=false"

#define HI_MESH(graph, ...) \
    hi_mesh_new(graph, (struct mesh_setup){.protocol = "hi-aodv", .sets = {__VA_ARGS__}})
