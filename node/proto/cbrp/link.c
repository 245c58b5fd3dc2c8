/*
 * One hop: jitter for broadcasts, and finding out that a next hop is unreachable. The draft leaves
 * that open. Here the radio says so if it can; otherwise hops are acknowledged, as in sections 2.3
 * and 5.6 of the VSR paper.
 */
#include "node/proto/cbrp/state.h"

#define BROADCAST_JITTER (10 * MILLISECOND)
#define SERIAL_MEMORY (3 * SECOND)

enum {
    PATIENCE_FACTOR_MAX = 32,
    BACKOFF_DOUBLINGS_MAX = 4,
};

/* On a busy channel a fixed wait would repeat packets that are only queued, and make it busier. */
static nanos patience(const struct cbrp *cbrp)
{
    nanos least = cbrp->config->ack_timeout;
    return CLAMP(3 * cbrp->round_trip, least, PATIENCE_FACTOR_MAX * least);
}

static void transmit(struct cbrp *cbrp, ipv4 peer, const uint8_t *bytes, size_t size)
{
    node_send(cbrp->node,
              &(struct datagram){peer, CBRP_ROUTING_PORT, .bytes = bytes, .size = size});
}

static bool is_routed_reply(const struct cbrp_message *message)
{
    return message->type == CBRP_REPLY && !(message->flags & CBRP_GRATUITOUS);
}

static bool needs_ack(const struct cbrp *cbrp, ipv4 peer, const struct cbrp_message *message)
{
    return cbrp->config->acks && !cbrp->node->link_feedback &&
           (message->type == CBRP_DATA || is_routed_reply(message)) &&
           !cbrp_is_blind_hop(cbrp, peer);
}

void cbrp_send(struct cbrp *cbrp, ipv4 peer, const struct cbrp_message *message)
{
    bool acked = cbrp->letters.count < CBRP_LETTERS_MAX && needs_ack(cbrp, peer, message);
    struct cbrp_message sent = *message;
    if (sent.type != CBRP_ACK) {
        sent.flags = (sent.flags & ~(CBRP_WANTS_ACK | CBRP_AGAIN)) | (acked ? CBRP_WANTS_ACK : 0);
        sent.serial = acked ? cbrp->next_serial++ : 0;
    }
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    cbrp_write_message(&writer, &sent);
    if (peer == IPV4_BROADCAST &&
        send_queue_post(
            &cbrp->outbox,
            &(struct datagram){peer, CBRP_ROUTING_PORT, .bytes = bytes, .size = writer.size},
            node_jitter(cbrp->node, BROADCAST_JITTER), 0))
        return;
    transmit(cbrp, peer, bytes, writer.size);
    if (!acked)
        return;
    struct memory *account = &cbrp->node->memory;
    nanos wait = patience(cbrp);
    ARRAY_PUSH(account, &cbrp->letters,
               (struct cbrp_letter){
                   peer, sent.serial, .sent_at = cbrp_now(cbrp), .due = cbrp_now(cbrp) + wait,
                   .bytes = memory_copy(account, bytes, writer.size), .size = writer.size});
    node_wake_by(cbrp->node, &cbrp->letter_timer, cbrp_now(cbrp) + wait);
}

/* The caller frees the bytes. */
static struct cbrp_letter take_letter(struct cbrp *cbrp, size_t index)
{
    struct cbrp_letter *letters = cbrp->letters.items;
    struct cbrp_letter taken = letters[index];
    memmove(letters + index, letters + index + 1, (--cbrp->letters.count - index) * sizeof taken);
    if (!cbrp->letters.count)
        node_cancel_timer(cbrp->node, &cbrp->letter_timer);
    return taken;
}

static void take_ack(struct cbrp *cbrp, ipv4 sender, const struct cbrp_message *ack)
{
    for (size_t i = cbrp->letters.count; i-- > 0;) {
        struct cbrp_letter *letter = &cbrp->letters.items[i];
        if (letter->peer != sender)
            continue;
        if (letter->serial != ack->serial) {
            /* The link works, so what was queued behind that message is not late yet. */
            if (sequence_newer(letter->serial, ack->serial, 16))
                letter->due = MAX(letter->due, cbrp_now(cbrp) + patience(cbrp));
            node_wake_by(cbrp->node, &cbrp->letter_timer, letter->due);
            continue;
        }
        if (!(ack->flags & CBRP_AGAIN))
            cbrp->round_trip += (cbrp_now(cbrp) - letter->sent_at - cbrp->round_trip) / 4;
        memory_free(take_letter(cbrp, i).bytes);
    }
}

bool cbrp_link_accept(struct cbrp *cbrp, ipv4 sender, const struct cbrp_message *message)
{
    struct cbrp_neighbour *neighbour = cbrp_neighbour(cbrp, sender);
    if (message->type == CBRP_ACK) {
        if (neighbour)
            neighbour->failed = false;
        take_ack(cbrp, sender, message);
        return false;
    }
    if (!(message->flags & CBRP_WANTS_ACK))
        return true;
    uint8_t again = message->flags & CBRP_AGAIN;
    cbrp_send(cbrp, sender, &(struct cbrp_message){CBRP_ACK, again, .serial = message->serial});
    /* A first transmission is no copy, even if a restart has brought its serial round again. */
    bool copy = cbrp_sight(cbrp, CBRP_SEEN_SERIAL, sender, message->serial, SERIAL_MEMORY) && again;
    if (copy && message->type == CBRP_DATA)
        node_drop(cbrp->node, message->payload, message->payload_size, DROP_DUPLICATE);
    return !copy;
}

static void bounce(struct cbrp *cbrp, ipv4 peer, const uint8_t *bytes, size_t size)
{
    struct cbrp_neighbour *neighbour = cbrp_neighbour(cbrp, peer);
    if (neighbour)
        neighbour->failed = true;
    struct cbrp_message message;
    if (!cbrp_read_message(bytes, size, &message))
        return;
    if (message.type == CBRP_DATA) {
        cbrp_data_bounce(cbrp, &message);
    } else if (cbrp->config->repair && message.repairs++ < cbrp->config->max_repairs) {
        if (message.type == CBRP_REQUEST)
            cbrp_request_relay(cbrp, &message);
        else if (is_routed_reply(&message))
            cbrp_reply_relay(cbrp, &message);
    }
}

/* The index of the oldest letter for the peer, or the count of letters. */
static size_t first_for(const struct cbrp *cbrp, ipv4 peer)
{
    size_t index = 0;
    while (index < cbrp->letters.count && cbrp->letters.items[index].peer != peer)
        index++;
    return index;
}

static void give_up_on(struct cbrp *cbrp, ipv4 peer)
{
    for (size_t index; (index = first_for(cbrp, peer)) < cbrp->letters.count;) {
        struct cbrp_letter letter = take_letter(cbrp, index);
        bounce(cbrp, peer, letter.bytes, letter.size);
        memory_free(letter.bytes);
    }
}

static void send_again(struct cbrp *cbrp, struct cbrp_letter *letter)
{
    node_count(cbrp->node, CBRP_COUNT_RETRANSMISSIONS, 1);
    letter->retries++;
    letter->due = cbrp_now(cbrp) + (patience(cbrp) << MIN(letter->retries, BACKOFF_DOUBLINGS_MAX));
    letter->bytes[1] |= CBRP_AGAIN;
    transmit(cbrp, letter->peer, letter->bytes, letter->size);
}

/* The oldest letter probes a silent next hop for all the others, which wait for the outcome. */
void cbrp_link_timeout(void *context)
{
    struct cbrp *cbrp = context;
    for (size_t i = 0; i < cbrp->letters.count;) {
        struct cbrp_letter *letter = &cbrp->letters.items[i];
        if (letter->due > cbrp_now(cbrp)) {
            node_wake_by(cbrp->node, &cbrp->letter_timer, letter->due);
            i++;
        } else if (first_for(cbrp, letter->peer) != i) {
            i++;
        } else if (letter->retries < (unsigned)cbrp->config->ack_retries) {
            send_again(cbrp, letter);
        } else {
            give_up_on(cbrp, letter->peer);
        }
    }
}

/* The radio hears no acknowledgement across a one-way link, whether or not the frame arrived. */
void cbrp_link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    struct cbrp *cbrp = instance;
    struct ip_packet ip;
    if (ip_parse(packet, size, &ip) && ip.destination_port == CBRP_ROUTING_PORT &&
        !cbrp_is_blind_hop(cbrp, neighbour))
        bounce(cbrp, neighbour, ip.payload, ip.payload_size);
}
