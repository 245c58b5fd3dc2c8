#include "emulator/load/import/graph_links.h"

#include "emulator/load/import/layout.h"

#define RATE_LEAST_BPS 1 /* as in a scenario: far below it, a frame's airtime overflows */

struct direction {
    uint32_t from, to;
    struct quality quality;
    bool implied;
};

void graph_links_init(struct graph_links *links)
{
    *links = (struct graph_links){0};
    map_init(&links->directions, NULL, sizeof(struct direction));
}

void graph_links_free(struct graph_links *links)
{
    map_free(&links->directions);
}

/* A measured link is preferred to an unmeasured one, unless it is dead. */
static double merit(struct quality quality)
{
    return quality.loss < 0 ? 0 : quality.loss < 1 ? 1 - quality.loss : -1;
}

void graph_links_add(struct graph_links *links, uint32_t from, uint32_t to, struct quality quality,
                     bool implied, enum repeat_rule rule)
{
    bool added;
    struct direction *known = map_put(&links->directions, map_pair_key(from, to), &added);
    bool replaces = added || (known->implied && !implied);
    if (!added && known->implied == implied) {
        links->repeats += !implied;
        replaces = rule == REPEAT_LAST_WINS || merit(quality) > merit(known->quality);
    }
    if (replaces)
        *known = (struct direction){from, to, quality, implied};
}

void graph_links_finish(const struct graph_links *links, struct importer *importer)
{
    struct import *import = importer->import;
    size_t dead = 0;
    size_t lossy = 0;
    size_t implied = 0;
    for (size_t i = 0; i < links->directions.count; i++) {
        const struct direction *direction = map_value_at(&links->directions, i);
        struct quality quality = direction->quality;
        if (quality.loss >= 1) {
            dead++;
            continue;
        }
        lossy += quality.loss > 0;
        implied += direction->implied;
        ARRAY_PUSH(
            NULL, &import->links,
            (struct scenario_link){
                .from = direction->from,
                .to = direction->to,
                .loss = quality.loss,
                .delay = quality.delay_ms < 0 ? -1 : nanos_from_seconds(quality.delay_ms / 1e3),
                .jitter = -1,
                .rate_bps =
                    quality.rate_mbit < 0 ? -1 : MAX(quality.rate_mbit * 1e6, RATE_LEAST_BPS),
            });
    }
    importer_note(importer, "%zu link direction%s, %zu with loss", import->links.count,
                  plural(import->links.count), lossy);
    if (links->repeats)
        importer_note(importer, "merged %zu repeated or parallel link direction%s", links->repeats,
                      plural(links->repeats));
    if (dead)
        importer_note(importer, "left out %zu link direction%s, as down or with 100%% loss", dead,
                      plural(dead));
    /* Where most pairs are listed both ways, the others may be meant as one-way. */
    if (implied && 4 * implied < import->links.count)
        importer_warn(importer,
                      "most pairs are listed in each direction, but %zu only in one: these are "
                      "taken as two-way, unless the graph has \"directed\": true",
                      implied);

    ARRAY_RESERVE(NULL, &import->layout, import->nodes.count);
    import->layout.count = import->nodes.count;
    layout_graph(import->nodes.count, import->links.items, import->links.count,
                 import->layout.items);
}
