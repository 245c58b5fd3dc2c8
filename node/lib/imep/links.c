/*
 * Link sensing. A link is up once the neighbour has listed this node. Each end names its side with
 * a token, and takes a new one whenever it gives the link up, so that the other end finds out even
 * if it never missed a beacon.
 */
#include "node/lib/imep/state.h"

enum {
    FAILURES_OF_A_BREAK = 2, /* one is often only a busy channel */
};

/* A quiet link is checked this often for having become one-way. */
static nanos probe_interval(const struct imep *imep)
{
    return 2 * imep->config->neighbour_timeout;
}

static void take_down(struct imep *imep, struct imep_link *link)
{
    if (!imep_link_is_up(link))
        return;
    *link = (struct imep_link){
        .neighbour = link->neighbour, .token = link->token, .heard_at = link->heard_at};
    imep->up_count--;
    node_count(imep->node, imep->owner.first_counter + IMEP_LINKS_LOST, 1);
    imep->owner.link_changed(imep->owner.context, link->neighbour, false);
}

static void bring_up(struct imep *imep, struct imep_link *link, uint8_t peer_token)
{
    link->peer_token = peer_token;
    link->up_since = node_now(imep->node);
    link->owed = imep->next;
    link->entry_due = true;
    imep->up_count++;
    imep->owner.link_changed(imep->owner.context, link->neighbour, true);
}

static void give_up(struct imep *imep, struct imep_link *link)
{
    take_down(imep, link);
    link->token = link->token % UINT8_MAX + 1;
    link->entry_due = true;
}

struct imep_link *imep_links_hear(struct imep *imep, uint32_t neighbour)
{
    bool added;
    struct imep_link *link = map_put_within(&imep->links, neighbour, IMEP_NEIGHBOURS_MAX, &added);
    if (!link)
        return NULL;
    if (added) {
        link->neighbour = neighbour;
        link->token = 1 + rng_below(&imep->node->rng, UINT8_MAX);
        link->entry_due = true;
    }
    link->heard_at = node_now(imep->node);
    link->failures = 0;
    return link;
}

void imep_links_take_entry(struct imep *imep, struct imep_link *link,
                           const struct imep_entry *entry)
{
    if (entry->token != link->peer_token)
        take_down(imep, link);
    link->entry_due |= entry->asking;
    if (entry->echo && entry->echo != link->token)
        return;
    link->listed_at = node_now(imep->node);
    if (!imep_link_is_up(link)) {
        bring_up(imep, link, entry->token);
        if (!entry->echo)
            imep_schedule_block(imep);
    }
    if (entry->echo && !imep_stream_take_entry(imep, link, entry))
        give_up(imep, link);
}

static bool needs_answer(const struct imep *imep, const struct imep_link *link)
{
    return !link->followed || !link->following ||
           node_now(imep->node) - link->listed_at > probe_interval(imep) ||
           imep_stream_wait(imep, link) > imep->config->beacon_interval + imep_block_window(imep);
}

static bool is_deaf(const struct imep *imep, const struct imep_link *link)
{
    nanos unlisted = node_now(imep->node) - link->listed_at - probe_interval(imep);
    return MAX(unlisted, imep_stream_wait(imep, link)) > imep->config->delivery_timeout;
}

void imep_links_sweep(struct imep *imep)
{
    MAP_EACH (struct imep_link, link, &imep->links) {
        if (node_now(imep->node) - link->heard_at > imep->config->neighbour_timeout)
            imep_forget(imep, link->neighbour);
        else if (imep_link_is_up(link) && is_deaf(imep, link))
            give_up(imep, link);
        else
            link->entry_due |= link->missing || needs_answer(imep, link);
    }
}

bool imep_links_write_entries(struct imep *imep, struct writer *writer)
{
    for (size_t i = 0; i < imep->links.count; i++) {
        size_t index = (imep->entry_cursor + i) % imep->links.count;
        struct imep_link *link = map_value_at(&imep->links, index);
        if (!link->entry_due)
            continue;
        if (writer_room(writer) < IMEP_ENTRY_SIZE) {
            imep->entry_cursor = index;
            return false;
        }
        link->entry_due = false;
        imep_entry_write(writer, &(struct imep_entry){.neighbour = link->neighbour,
                                                      .token = link->token,
                                                      .echo = link->peer_token,
                                                      .following = link->following,
                                                      .missing = link->missing,
                                                      .asking = needs_answer(imep, link),
                                                      .wanted = link->wanted,
                                                      .owed = link->owed});
    }
    return true;
}

void imep_note_heard(struct imep *imep, uint32_t neighbour)
{
    imep_links_hear(imep, neighbour);
}

void imep_note_failure(struct imep *imep, uint32_t neighbour)
{
    struct imep_link *link = map_get(&imep->links, neighbour);
    if (link && imep_link_is_up(link) && ++link->failures == FAILURES_OF_A_BREAK)
        give_up(imep, link);
}

void imep_greet(struct imep *imep, uint32_t neighbour)
{
    imep_links_hear(imep, neighbour);
    imep_schedule_block(imep);
}

void imep_forget(struct imep *imep, uint32_t neighbour)
{
    struct imep_link *link = map_get(&imep->links, neighbour);
    if (link)
        take_down(imep, link);
    map_remove(&imep->links, neighbour);
}

nanos imep_link_since(const struct imep *imep, uint32_t neighbour)
{
    const struct imep_link *link = map_get(&imep->links, neighbour);
    return link && imep_link_is_up(link) ? link->up_since : NEVER;
}

size_t imep_link_count(const struct imep *imep)
{
    return imep->up_count;
}

void imep_describe(const struct imep *imep, const char *key, struct description *description)
{
    describe_begin_list(description, key);
    MAP_EACH (const struct imep_link, link, &imep->links) {
        bool up = imep_link_is_up(link);
        describe_begin_object(description, NULL);
        describe_address(description, "address", link->neighbour);
        describe_text(description, "link", up ? "symmetric" : "heard");
        describe_number(description, "unacknowledged",
                        up ? (uint16_t)(imep->next - link->owed) : 0);
        describe_end(description);
    }
    describe_end(description);
}
