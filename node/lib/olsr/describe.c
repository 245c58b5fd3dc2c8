/* The core's tables, for people. */
#include "node/lib/olsr/state.h"

void olsr_outline(const struct olsr *olsr, struct outline *outline)
{
    outline->role = olsr->selector_count ? OLSR_ROLE_MPR : OLSR_ROLE_NODE;
    MAP_EACH (struct olsr_link, link, &olsr->links)
        if (link->mpr)
            outline_add_link(outline, link->address);
}

static const char *link_word(const struct olsr_link *link, nanos now)
{
    if (link->symmetric)
        return link->overdue ? "overdue" : "symmetric";
    if (link->lost_until > now || link->heard_until <= now)
        return "lost";
    return link->pending ? "pending" : "heard";
}

void olsr_describe_links(const struct olsr *olsr, struct description *description)
{
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        describe_begin_object(description, NULL);
        describe_address(description, "address", link->address);
        describe_text(description, "link", link_word(link, node_now(olsr->node)));
        describe_flag(description, "mpr", link->mpr);
        describe_flag(description, "selector", link->selector);
        describe_number(description, "willingness", link->willingness);
        describe_number(description, "two_hop_tuples", link->two_hop.count);
        describe_end(description);
    }
}

static void describe_topology(const struct olsr *olsr, struct description *description)
{
    describe_begin_list(description, "topology");
    ARRAY_EACH (vertex, &olsr->vertices) {
        if (!vertex->topology.count)
            continue;
        describe_begin_object(description, NULL);
        describe_address(description, "originator", vertex->address);
        describe_number(description, "ansn", vertex->ansn);
        describe_begin_list(description, "advertised");
        for (size_t i = 0; i < vertex->topology.count; i++)
            describe_address(description, NULL,
                             olsr->vertices.items[vertex->topology.heads[i]].address);
        describe_end(description);
        describe_end(description);
    }
    describe_end(description);
}

void olsr_describe_tables(const struct olsr *olsr, struct description *description)
{
    describe_topology(olsr, description);
    if (olsr->associations.count)
        olsr_associations_describe(olsr, description);
    describe_begin_list(description, "routes");
    ARRAY_EACH (vertex, &olsr->vertices) {
        if (!vertex->next_hop)
            continue;
        describe_begin_object(description, NULL);
        describe_address(description, "destination", vertex->address);
        describe_address(description, "next_hop", vertex->next_hop);
        describe_number(description, "hops", vertex->distance);
        describe_end(description);
    }
    describe_end(description);
}
