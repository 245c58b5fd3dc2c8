/* Whether a graph says that a node or a link is out of use, in any of the usual words. */
#pragma once

#include <jansson.h>

enum graph_state {
    GRAPH_UP,
    GRAPH_DOWN,
    GRAPH_UNCLEAR, /* it has a state, in a word that is not known here */
};

/* A new object with this one's members, and those under its "properties", "attributes" or "data".
 */
json_t *graph_members_of(const json_t *object);

/* Takes out of `members` those that give the state. */
enum graph_state graph_state_of(json_t *members);

/* GRAPH_UP for true, 1 or a word such as "yes". */
enum graph_state graph_flag_of(const json_t *value);
