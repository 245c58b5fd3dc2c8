/* Whether a graph says that a node or a link is out of use, in any of the usual words. */
#pragma once

#include <jansson.h>

enum graph_state {
    GRAPH_UP,
    GRAPH_DOWN,
    GRAPH_UNCLEAR, /* it has a state, in a word that is not known here */
};

/* From the object's own keys, and those under its "properties". */
enum graph_state graph_state_of(const json_t *object);
