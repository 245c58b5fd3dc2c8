/* Pictures of a run: where the nodes are, how they are linked, and the protocol's structure. */
#pragma once

#include "emulator/observe/replay/packed.h"
#include "emulator/run/run.h"

enum spot_state {
    SPOT_STOPPED = 1,
    SPOT_UNPLACED = 2, /* it has no position, and is drawn where there is room */
    SPOT_ABSENT = 4,   /* a traced node that is off the field */
};

/* In whole centimetres, so that the page's arithmetic on them agrees with ours. */
struct spot {
    double x, y;
    unsigned state;
};

struct scene {
    struct run *run;
    struct spot *spots;
    double reach_cm; /* on the first network; -1 if its links too are listed in ranges */

    json_t *links, *ranges; /* of the last picture; NULL if they must be worked out again */
    uint64_t link_changes;
};

void scene_init(struct scene *scene, struct run *run);
void scene_free(struct scene *scene);

/* scene_describe.c. What never changes: nodes, rooms, walls, networks, protocols and their roles.
 */
json_t *scene_describe(const struct scene *scene);

/* Where a role stands in that description, which has those of all the run's protocols in a row. */
size_t scene_role_index(const struct scene *scene, const struct protocol *protocol, size_t role);

/* A still of the present, while the run is under way. It has no effect on the run. */
json_t *scene_picture(struct scene *scene);

/* An event may change links without changing their number. */
void scene_forget_links(struct scene *scene);

/*
 * scene_links.c. The page links each two spots that have no state and are within reach. This lists
 * the pairs for which the truth is otherwise.
 */
json_t *scene_link_exceptions(const struct scene *scene);

/* scene_ranges.c. All the links of the other networks. */
json_t *scene_link_ranges(const struct scene *scene);
