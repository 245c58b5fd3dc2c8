/* Gathers a graph's links, which files list once, once for each direction, or many times. */
#pragma once

#include "emulator/load/import/importer.h"

/* As in scenario_link, a negative value means the radio's own. A loss of 1 is no link. */
struct quality {
    double loss;
    double delay_ms;
    double rate_mbit;
};

#define QUALITY_UNKNOWN ((struct quality){-1, -1, -1})

enum repeat_rule {
    REPEAT_LAST_WINS,
    REPEAT_BEST_WINS, /* parallel links, of which a router would use the best */
};

struct graph_links {
    struct map directions;
    size_t repeats;
};

void graph_links_init(struct graph_links *links);
void graph_links_free(struct graph_links *links);

/* An `implied` direction is a guess from the other one, and gives way to any that is listed. */
void graph_links_add(struct graph_links *links, uint32_t from, uint32_t to, struct quality quality,
                     bool implied, enum repeat_rule rule);

/* Fills in the import's links and layout. */
void graph_links_finish(const struct graph_links *links, struct importer *importer);
