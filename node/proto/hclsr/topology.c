/* Other heads' CTCs: relayed along the backbone (section III-C), and kept (section III-E). */
#include "node/proto/hclsr/state.h"

static uint64_t key_of(ipv4 head, unsigned level, unsigned part)
{
    return map_pair_key(level << 8 | part, head);
}

struct hclsr_record *hclsr_record_find(const struct hclsr *hclsr, ipv4 head, unsigned level,
                                       unsigned part)
{
    return map_get(&hclsr->records, key_of(head, level, part));
}

static void clear_lists(struct hclsr_record *record)
{
    ARRAY_FREE(&record->links);
    ARRAY_FREE(&record->groups);
    record->digest = 0;
}

static void clear_record(struct hclsr_record *record)
{
    clear_lists(record);
    memory_free(record->relays);
    record->relays = NULL;
}

static void topology_changed(struct hclsr *hclsr, const struct hclsr_record *record)
{
    hclsr_routes_invalidate(hclsr);
    if (!hclsr_is_top(hclsr, record->level) && hclsr_is_at(hclsr, record->level))
        hclsr_update_now(hclsr);
}

void hclsr_records_expire(struct hclsr *hclsr)
{
    nanos now = hclsr_now(hclsr);
    hclsr->records_due = NEVER;
    MAP_EACH (struct hclsr_record, record, &hclsr->records) {
        if (record->usable_until <= now) {
            hclsr->routes_stale |= record->digest != 0;
            clear_record(record);
        }
        nanos due = record->usable_until > now ? record->usable_until : record->expires;
        if (due <= now)
            map_remove(&hclsr->records, map_key_of(&hclsr->records, record));
        else
            hclsr->records_due = MIN(hclsr->records_due, due);
    }
}

void hclsr_records_free(struct hclsr *hclsr)
{
    MAP_EACH (struct hclsr_record, record, &hclsr->records)
        clear_record(record);
    map_free(&hclsr->records);
}

static void store_lists(struct hclsr *hclsr, struct hclsr_record *record,
                        const struct hclsr_ctc *ctc)
{
    struct memory *account = &hclsr->node->memory;
    clear_lists(record);
    record->links.items = memory_copy(account, ctc->links.at, ctc->links.left);
    record->links.count = record->links.capacity = ctc->links.left;
    if (hclsr_is_top(hclsr, ctc->level))
        return;
    record->groups.items = memory_copy(account, ctc->groups.at, ctc->groups.left);
    record->groups.count = record->groups.capacity = ctc->groups.left;
}

/* A head that has resigned keeps its links for an interval, while its successors make theirs. */
static void accept(struct hclsr *hclsr, struct hclsr_record *record,
                   const struct olsr_message *message, const struct hclsr_ctc *ctc)
{
    nanos validity = hclsr_validity(hclsr, ctc->level, message);
    record->peer = (struct hclsr_peer){message->originator, ctc->standing};
    record->level = ctc->level;
    record->part = ctc->part;
    record->sequence = message->sequence;
    record->ttl = 0;
    record->resigned = ctc->resigned;
    record->expires = record->usable_until = hclsr_now(hclsr) + validity;
    if (ctc->resigned)
        record->usable_until -= validity - validity / hclsr->config->hold_intervals;
    if (record->usable_until < hclsr->records_due) {
        hclsr->records_due = record->usable_until;
        hclsr_update_by(hclsr, record->usable_until);
    }
    uint64_t digest = olsr_message_digest(message);
    if (digest != record->digest) {
        if (!ctc->resigned)
            store_lists(hclsr, record, ctc);
        record->digest = digest;
        topology_changed(hclsr, record);
    }
    hclsr_locations_learn(hclsr, message->originator, ctc, validity);
}

/* The sender's own slot, or else that of the relay least worth keeping. */
static struct hclsr_relay *slot_for(struct hclsr *hclsr, struct hclsr_relay *relays, ipv4 sender)
{
    struct hclsr_relay *worst = relays;
    for (struct hclsr_relay *relay = relays; relay < relays + HCLSR_RELAYS_MAX; relay++) {
        if (relay->expires <= hclsr_now(hclsr)) {
            if (relay->address)
                hclsr_routes_invalidate(hclsr);
            *relay = (struct hclsr_relay){.hops = UINT8_MAX};
        }
        if (relay->address == sender)
            return relay;
        if (relay->hops > worst->hops)
            worst = relay;
    }
    return worst;
}

/* A relay outlasts one lost copy, so that the way back does not change with every collision. */
static void note_relay(struct hclsr *hclsr, struct hclsr_record *record, ipv4 sender,
                       const struct olsr_message *message)
{
    if (!record->relays)
        record->relays =
            memory_alloc(&hclsr->node->memory, HCLSR_RELAYS_MAX * sizeof *record->relays);
    struct hclsr_relay *relay = slot_for(hclsr, record->relays, sender);
    unsigned hops = message->hops + 1u;
    bool known = relay->address == sender;
    if (hops > relay->hops || (hops == relay->hops && !known))
        return;
    if (hops < relay->hops)
        hclsr_routes_invalidate(hclsr);
    nanos life = hclsr_interval(hclsr->config, record->level) * 5 / 2;
    *relay = (struct hclsr_relay){sender, hops, hclsr_now(hclsr) + life};
}

/*
 * The first copy may have come a long way round. Below the top level a copy with more hops left is
 * therefore relayed too, or a neighbour 3^K hops away might never hear it.
 */
static void relay(struct hclsr *hclsr, struct hclsr_record *record, struct olsr_message message)
{
    if (message.ttl <= record->ttl)
        return;
    record->ttl = hclsr_is_top(hclsr, record->level) ? OLSR_TTL_MAX : message.ttl;
    if (hclsr_is_at(hclsr, 1) || hclsr_is_gateway(hclsr))
        node_count(hclsr->node, HCLSR_CTC_FORWARDED, olsr_outbox_forward(&hclsr->outbox, message));
}

bool hclsr_ctc_receive(struct hclsr *hclsr, ipv4 sender, const struct olsr_message *message)
{
    struct hclsr_ctc ctc;
    if (!hclsr_ctc_open(message, &ctc) || ctc.level > hclsr->config->levels ||
        message->hops + message->ttl > OLSR_TTL_MAX)
        return false;
    if (!hclsr_symmetric_neighbour(hclsr, sender))
        return true;
    uint64_t key = key_of(message->originator, ctc.level, ctc.part.index);
    bool added;
    struct hclsr_record *record = map_put_within(&hclsr->records, key, HCLSR_RECORDS_MAX, &added);
    if (!record)
        return true;
    if (added || sequence_newer(message->sequence, record->sequence, 16))
        accept(hclsr, record, message, &ctc);
    if (message->sequence != record->sequence)
        return true;
    if (!hclsr_is_top(hclsr, ctc.level))
        note_relay(hclsr, record, sender, message);
    relay(hclsr, record, *message);
    return true;
}
