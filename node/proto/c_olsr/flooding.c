/*
 * The spread of C-HELLOs, C-TCs and C-MIDs. A cluster "transmits" one when its speakers do. Across
 * each border, the peer that a speaker has named as its entry relays it, and MPRs spread it through
 * that cluster. The entry marks it as onward if its cluster is a C-MPR of the one that it came
 * from, and only then do the speakers there transmit it in their turn.
 */
#include "node/proto/c_olsr/state.h"

/* How far a node has considered relaying a message. Only a copy that asks for more counts again. */
enum duty {
    DUTY_NONE,
    DUTY_WITHIN,
    DUTY_ONWARD,
};

struct duplicate {
    uint32_t expires_s;
    enum duty duty;
};

void c_olsr_duplicates_init(struct c_olsr *c_olsr)
{
    map_init(&c_olsr->duplicates, &c_olsr->node->memory, sizeof(struct duplicate));
}

void c_olsr_duplicates_expire(struct c_olsr *c_olsr)
{
    MAP_EACH (struct duplicate, duplicate, &c_olsr->duplicates)
        if (duplicate->expires_s * SECOND <= node_now(c_olsr->node))
            map_remove(&c_olsr->duplicates, map_key_of(&c_olsr->duplicates, duplicate));
}

static void process(struct c_olsr *c_olsr, const struct olsr_message *message,
                    const struct c_olsr_report *report)
{
    struct c_olsr_piece *origin = c_olsr_piece_of(c_olsr, report->origin);
    if (!origin)
        return;
    nanos expires = olsr_message_expiry(c_olsr->olsr, message);
    origin->expires = MAX(origin->expires, expires);
    if (message->type == C_OLSR_C_HELLO)
        c_olsr_c_hello_receive(c_olsr, origin, report, expires);
    else if (message->type == C_OLSR_C_TC)
        c_olsr_c_tc_receive(c_olsr, origin, report, expires);
    else if (directory_learn(&c_olsr->directory, origin->name, &report->members, expires))
        c_olsr_update_soon(c_olsr);
}

/*
 * Processes the first copy. Returns the message's record, or NULL if it is not to be relayed. A
 * cluster has no use for its own messages, but its one C-MID has to cross it to reach the speakers.
 */
static struct duplicate *admit(struct c_olsr *c_olsr, const struct olsr_message *message)
{
    uint64_t key = map_pair_key(message->originator, message->sequence);
    struct duplicate *duplicate = map_get(&c_olsr->duplicates, key);
    if (duplicate)
        return duplicate;
    struct c_olsr_report report;
    if (!c_olsr_report_read(message, &report)) {
        node_count(c_olsr->node, OLSR_MALFORMED, 1);
        return NULL;
    }
    if ((message->type != C_OLSR_C_MID && c_olsr_is_own(c_olsr, report.origin)) ||
        c_olsr->duplicates.count == C_OLSR_DUPLICATES_MAX)
        return NULL;
    process(c_olsr, message, &report);
    duplicate = map_put(&c_olsr->duplicates, key, NULL);
    duplicate->expires_s = (node_now(c_olsr->node) + OLSR_DUPLICATE_HOLD) / SECOND;
    return duplicate;
}

static bool asks_for_more(struct duplicate *duplicate, bool onward)
{
    enum duty duty = onward ? DUTY_ONWARD : DUTY_WITHIN;
    if (duty <= duplicate->duty)
        return false;
    duplicate->duty = duty;
    return true;
}

static void relay(struct c_olsr *c_olsr, struct olsr_message message, bool onward)
{
    uint8_t body[UDP_PAYLOAD_MAX];
    if (!message.size || message.size > sizeof body)
        return;
    message.body = memcpy(body, message.body, message.size);
    c_olsr_report_set_onward(body, onward);
    if (olsr_forward(c_olsr->olsr, message))
        node_count(c_olsr->node, C_OLSR_C_TC_FORWARDED, message.type == C_OLSR_C_TC);
}

void c_olsr_report_from_mate(struct c_olsr *c_olsr, ipv4 mate, const struct olsr_message *message)
{
    bool onward = c_olsr_report_is_onward(message);
    struct duplicate *duplicate = admit(c_olsr, message);
    if (duplicate && asks_for_more(duplicate, onward) &&
        ((onward && c_olsr->is_speaker) || olsr_link_status(c_olsr->olsr, mate).selector))
        relay(c_olsr, *message, onward);
}

static bool is_c_mpr_of(const struct c_olsr *c_olsr, const struct c_olsr_peer *peer)
{
    const struct c_olsr_piece *piece =
        map_get(&c_olsr->pieces, map_pair_key(peer->cluster, peer->leader));
    return piece && piece->selects_us_until > node_now(c_olsr->node);
}

void c_olsr_report_from_peer(struct c_olsr *c_olsr, ipv4 sender, const struct olsr_message *message)
{
    if (!c_olsr_report_is_onward(message) || message->originator == c_olsr->node->address)
        return;
    const struct c_olsr_peer *peer = map_get(&c_olsr->peers, sender);
    struct duplicate *duplicate = peer && peer->symmetric ? admit(c_olsr, message) : NULL;
    if (!duplicate || !peer->chose_us)
        return;
    bool onward = message->type != C_OLSR_C_HELLO && is_c_mpr_of(c_olsr, peer);
    if (asks_for_more(duplicate, onward))
        relay(c_olsr, *message, onward);
}
