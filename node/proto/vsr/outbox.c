/* Sending, now or a little later. */
#include "node/proto/vsr/state.h"

#define RELAY_JITTER (10 * MILLISECOND)
#define ECHO_WAIT (50 * MILLISECOND)

static struct datagram datagram_to(ipv4 peer, const uint8_t *bytes, size_t size)
{
    return (struct datagram){
        .peer = peer, .port = vsr_port_of(bytes[0] - 1), .bytes = bytes, .size = size};
}

void vsr_send(struct vsr *vsr, ipv4 peer, const uint8_t *bytes, size_t size)
{
    struct datagram datagram = datagram_to(peer, bytes, size);
    node_send(vsr->node, &datagram);
}

nanos vsr_relay_jitter(struct vsr *vsr)
{
    return node_jitter(vsr->node, RELAY_JITTER);
}

static void post(struct vsr *vsr, ipv4 peer, const struct writer *message, nanos delay,
                 uint64_t subject)
{
    struct datagram datagram = datagram_to(peer, message->bytes, message->size);
    send_queue_post(&vsr->outbox, &datagram, delay, subject);
}

void vsr_send_later(struct vsr *vsr, ipv4 peer, const struct writer *message, nanos delay)
{
    post(vsr, peer, message, delay, 0);
}

void vsr_outbox_insist(struct vsr *vsr, ipv4 peer, const struct writer *message, uint64_t subject)
{
    post(vsr, peer, message, ECHO_WAIT + vsr_relay_jitter(vsr), subject);
}

static bool is_echoed(const void *letter, const void *context)
{
    const struct posted_datagram *posted = letter, *echo = context;
    return posted->datagram.peer == echo->datagram.peer && posted->subject == echo->subject;
}

void vsr_outbox_echoed(struct vsr *vsr, ipv4 peer, uint64_t subject)
{
    struct posted_datagram echo = {.datagram.peer = peer, .subject = subject};
    send_queue_withdraw(&vsr->outbox, is_echoed, &echo);
}
