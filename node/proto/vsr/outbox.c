/* Sending, now or a little later. One timer serves everything that waits. */
#include "node/proto/vsr/state.h"

enum {
    LETTERS_MAX = 256
};

#define RELAY_JITTER (10 * MILLISECOND)
#define ECHO_WAIT (50 * MILLISECOND)

void vsr_send(struct vsr *vsr, ipv4 peer, const uint8_t *bytes, size_t size)
{
    node_send(vsr->node,
              &(struct datagram){
                  .peer = peer, .port = vsr_port_of(bytes[0] - 1), .bytes = bytes, .size = size});
}

nanos vsr_relay_jitter(struct vsr *vsr)
{
    return node_jitter(vsr->node, RELAY_JITTER);
}

static void post(struct vsr *vsr, ipv4 peer, const struct writer *message, nanos delay,
                 uint64_t subject)
{
    if (vsr->outbox.count == LETTERS_MAX)
        return;
    struct memory *account = &vsr->node->memory;
    nanos due = vsr_now(vsr) + delay;
    ARRAY_PUSH(account, &vsr->outbox,
               (struct vsr_letter){due, peer, subject,
                                   memory_copy(account, message->bytes, message->size),
                                   message->size});
    node_wake_by(vsr->node, &vsr->outbox_timer, due);
}

void vsr_send_later(struct vsr *vsr, ipv4 peer, const struct writer *message, nanos delay)
{
    post(vsr, peer, message, delay, 0);
}

void vsr_outbox_insist(struct vsr *vsr, ipv4 peer, const struct writer *message, uint64_t subject)
{
    post(vsr, peer, message, ECHO_WAIT + vsr_relay_jitter(vsr), subject);
}

static void discard(struct vsr *vsr, size_t index)
{
    memory_free(vsr->outbox.items[index].bytes);
    ARRAY_REMOVE(&vsr->outbox, index);
}

void vsr_outbox_echoed(struct vsr *vsr, ipv4 peer, uint64_t subject)
{
    for (size_t i = vsr->outbox.count; i-- > 0;)
        if (vsr->outbox.items[i].peer == peer && vsr->outbox.items[i].subject == subject)
            discard(vsr, i);
    if (!vsr->outbox.count)
        node_cancel_timer(vsr->node, &vsr->outbox_timer);
}

void vsr_outbox_flush(void *context)
{
    struct vsr *vsr = context;
    for (size_t i = vsr->outbox.count; i-- > 0;) {
        const struct vsr_letter *letter = &vsr->outbox.items[i];
        if (letter->due > vsr_now(vsr)) {
            node_wake_by(vsr->node, &vsr->outbox_timer, letter->due);
        } else {
            vsr_send(vsr, letter->peer, letter->bytes, letter->size);
            discard(vsr, i);
        }
    }
}
