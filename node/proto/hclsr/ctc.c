/* The CTC that a head sends for each of its levels (section III-D). */
#include "node/proto/hclsr/state.h"

/* What one part holds after its header. Only the first has links. */
struct page {
    size_t links_size;
    size_t size;
    uint8_t bytes[HCLSR_BODY_MAX - HCLSR_CTC_HEADER_SIZE];
};

struct draft {
    const struct hclsr *hclsr;
    unsigned level;
    ARRAY(struct page) pages;
};

static void turn_page(struct draft *draft)
{
    ARRAY_PUSH(&draft->hclsr->node->memory, &draft->pages, (struct page){0});
}

/*
 * A link must promise no more than this node's own routes keep. A route that itself crosses links
 * of the top level is never advertised as one, or two heads could keep a lost third alive.
 */
static unsigned hops_to(const struct hclsr *hclsr, const struct hclsr_record *peer)
{
    const struct hclsr_cluster *cluster = map_get(&hclsr->clusters, peer->peer.address);
    if (!cluster)
        return 0;
    unsigned hops = hclsr_is_top(hclsr, peer->level) ? cluster->inner_hops : cluster->local_hops;
    return hops <= hclsr_reach(peer->level) ? hops : 0;
}

static void add_links(struct draft *draft)
{
    struct page *page = draft->pages.items;
    struct writer links = writer_of(page->bytes, (size_t)HCLSR_LINKS_MAX * HCLSR_LINK_SIZE);
    MAP_EACH (struct hclsr_record, record, &draft->hclsr->records) {
        unsigned hops =
            hclsr_record_is_peer(record, draft->level) ? hops_to(draft->hclsr, record) : 0;
        if (hops)
            hclsr_link_write(&links, (struct hclsr_link){record->peer.address, hops});
    }
    page->links_size = page->size = links.size;
}

static void add_group(struct draft *draft, struct hclsr_group group)
{
    for (;;) {
        struct page *page = &draft->pages.items[draft->pages.count - 1];
        struct writer rest = writer_of(page->bytes + page->size, sizeof page->bytes - page->size);
        bool whole = hclsr_group_write(&rest, &group);
        page->size += rest.size;
        if (whole || draft->pages.count == HCLSR_CTC_PARTS_MAX)
            return;
        turn_page(draft);
    }
}

static void add_own_members(struct draft *draft)
{
    ipv4 self = draft->hclsr->node->address;
    uint8_t bytes[HCLSR_NEIGHBOURS_MAX * OLSR_ADDRESS_SIZE];
    struct writer members = writer_of(bytes, sizeof bytes);
    MAP_EACH (struct hclsr_neighbour, neighbour, &draft->hclsr->neighbours)
        if (neighbour->symmetric && neighbour->peer.standing.head == self)
            writer_u32(&members, neighbour->peer.address);
    add_group(draft, (struct hclsr_group){self, 0, reader_of(bytes, members.size)});
}

/* The member's own word for it, as it is the member that will have to keep the promise. */
static unsigned hops_from(const struct hclsr_record *member, ipv4 head)
{
    struct reader links = hclsr_record_links(member);
    for (struct hclsr_link link; hclsr_link_next(&links, &link);)
        if (link.head == head)
            return link.hops;
    return 0;
}

/* All the nodes beneath a head that has joined one of this node's clusters. */
static void add_member_head(struct draft *draft, const struct hclsr_record *member)
{
    const struct hclsr *hclsr = draft->hclsr;
    ipv4 address = member->peer.address;
    unsigned hops =
        member->level + 1u == draft->level ? hops_from(member, hclsr->node->address) : 0;
    for (unsigned part = 0; part < member->part.count; part++) {
        const struct hclsr_record *record = hclsr_record_find(hclsr, address, member->level, part);
        if (!record)
            continue;
        struct reader groups = reader_of(record->groups.items, record->groups.count);
        for (struct hclsr_group group; hclsr_group_next(&groups, &group);) {
            group.hops = group.head == address ? hops : 0;
            add_group(draft, group);
        }
    }
}

/* The caller frees the pages. */
static struct draft compose(const struct hclsr_level *level)
{
    const struct hclsr *hclsr = level->hclsr;
    struct draft draft = {.hclsr = hclsr, .level = level->number};
    turn_page(&draft);
    add_links(&draft);
    add_own_members(&draft);
    MAP_EACH (struct hclsr_record, record, &hclsr->records)
        if (record->level < level->number && hclsr_record_is_peer(record, record->level) &&
            record->peer.standing.head == hclsr->node->address)
            add_member_head(&draft, record);
    return draft;
}

static uint64_t digest_of(const struct draft *draft)
{
    uint64_t digest = 0;
    ARRAY_EACH (page, &draft->pages)
        digest +=
            olsr_message_digest(&(struct olsr_message){.body = page->bytes, .size = page->size});
    return digest;
}

static void originate(struct hclsr *hclsr, const struct hclsr_ctc *ctc)
{
    uint8_t bytes[HCLSR_BODY_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    hclsr_ctc_write(&body, ctc);
    hclsr_originate(hclsr, ctc->level, &body);
}

void hclsr_ctc_send(void *context)
{
    struct hclsr_level *level = context;
    struct hclsr *hclsr = level->hclsr;
    if (hclsr->routes_stale)
        hclsr_routes_calculate(hclsr);
    struct draft draft = compose(level);
    struct hclsr_ctc ctc = {.standing = hclsr_standing_refresh(level),
                            .part.count = draft.pages.count,
                            .level = level->number};
    ARRAY_EACH (page, &draft.pages) {
        ctc.links = reader_of(page->bytes, page->links_size);
        ctc.groups = reader_of(page->bytes + page->links_size, page->size - page->links_size);
        originate(hclsr, &ctc);
        ctc.part.index++;
    }
    level->digest = digest_of(&draft);
    ARRAY_FREE(&draft.pages);
    olsr_outbox_flush(&hclsr->outbox);
    hclsr_level_rest(level);
    hclsr_update_now(hclsr); /* the election goes by the degree just advertised */
}

void hclsr_ctc_resign(struct hclsr_level *level)
{
    node_cancel_timer(level->hclsr->node, &level->timer);
    originate(level->hclsr,
              &(struct hclsr_ctc){.part.count = 1, .level = level->number, .resigned = true});
}

void hclsr_ctcs_hasten_changed(struct hclsr *hclsr)
{
    for (int number = 1; number <= hclsr->config->levels && hclsr_is_at(hclsr, number); number++) {
        struct hclsr_level *level = &hclsr->levels[number];
        struct draft draft = compose(level);
        if (digest_of(&draft) != level->digest)
            hclsr_level_hasten(level);
        ARRAY_FREE(&draft.pages);
    }
}
