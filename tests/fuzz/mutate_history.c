/* Alters a history stimulus by stimulus, as a change of one byte's place would garble all after. */
#include "base/wire.h"
#include "emulator/model/address.h"
#include "tests/fuzz/history_format.h"
#include "tests/support/recording.h"

enum {
    /* Playing a history costs far more than altering it, so each try alters much. */
    ALTERATIONS_MAX = 12,
    CROWD_MAX = 400,
};

struct edit {
    struct history history;
    struct mutation *mutation;
    size_t index;
};

static uint32_t draw(struct edit *edit, uint64_t limit)
{
    return rng_below(&edit->mutation->rng, limit);
}

static struct stimulus *chosen(struct edit *edit)
{
    return &edit->history.stimuli.items[edit->index];
}

static ipv4 draw_address(struct edit *edit)
{
    const ipv4 odd[] = {0, IPV4_BROADCAST, 0x7f000001, 0xdfffffff, MESH_PREFIX, chosen(edit)->peer};
    if (draw(edit, 3) == 0)
        return odd[draw(edit, COUNT_OF(odd))];
    return address_of_node(draw(edit, 3) ? draw(edit, RECORDING_NODES + 2) : edit->history.node);
}

static void insert(struct edit *edit, size_t index, struct stimulus stimulus)
{
    history_add(&edit->history, stimulus);
    struct stimulus *items = edit->history.stimuli.items;
    size_t last = edit->history.stimuli.count - 1;
    stimulus = items[last];
    memmove(items + index + 1, items + index, (last - index) * sizeof *items);
    items[index] = stimulus;
}

static void scramble_bytes(struct edit *edit)
{
    struct stimulus *stimulus = chosen(edit);
    stimulus->bytes = memory_resize(NULL, stimulus->bytes, LINK_MTU);
    size_t capacity = draw(edit, 2) && stimulus->size ? stimulus->size : LINK_MTU;
    stimulus->size = edit->mutation->scramble(stimulus->bytes, stimulus->size, capacity);
}

static void set_extreme(struct edit *edit)
{
    static const uint8_t extremes[] = {0, 1, 2, 0x7f, 0x80, 0xfe, 0xff};
    struct stimulus *stimulus = chosen(edit);
    size_t at = draw(edit, stimulus->size), width = (size_t)1 << draw(edit, 3);
    memset(stimulus->bytes + at, extremes[draw(edit, COUNT_OF(extremes))],
           MIN(width, stimulus->size - at));
}

static void replace_address(struct edit *edit)
{
    struct stimulus *stimulus = chosen(edit);
    for (size_t at = draw(edit, stimulus->size); at + sizeof(ipv4) <= stimulus->size; at++) {
        if (stimulus_mask_of(wire_load32(stimulus->bytes + at))) {
            wire_store32(stimulus->bytes + at, draw_address(edit));
            return;
        }
    }
    stimulus->peer = draw_address(edit);
}

/* Repeats the tail up to a size near the limit. A 16-bit length that ran to the end follows. */
static void stretch(struct edit *edit)
{
    struct stimulus *stimulus = chosen(edit);
    size_t old = stimulus->size, period = 1 + draw(edit, 16);
    if (period > old)
        return;
    size_t room = LINK_MTU - old, spare = draw(edit, draw(edit, 2) ? 64 : room);
    size_t added = (room - MIN(spare, room)) / period * period;
    uint8_t *bytes = stimulus->bytes = memory_resize(NULL, stimulus->bytes, LINK_MTU);
    for (size_t at = 0; at + 2 <= old; at++) {
        size_t length = wire_load16(bytes + at);
        if (length <= old && length + at + 2 >= old && length + at <= old + 2)
            wire_store16(bytes + at, length + added);
    }
    for (; stimulus->size < old + added; stimulus->size++)
        bytes[stimulus->size] = bytes[stimulus->size - period];
}

static void change_envelope(struct edit *edit)
{
    struct stimulus *stimulus = chosen(edit);
    stimulus->broadcast ^= draw(edit, 3) == 0;
    stimulus->unsealed ^= draw(edit, 8) == 0;
    stimulus->port += draw(edit, 4) == 0;
    stimulus->ttl = draw(edit, 2) ? stimulus->ttl : draw(edit, 4) - 1;
}

static void change_wait(struct edit *edit)
{
    chosen(edit)->wait = draw(edit, (uint64_t)1 << draw(edit, 28)) * MICROSECOND;
}

/* The copy is the one chosen next, so the true message can still do its work. */
static void repeat(struct edit *edit)
{
    struct stimulus copy = *chosen(edit);
    copy.wait = 0;
    if (draw(edit, 2))
        edit->index = draw(edit, edit->history.stimuli.count + 1);
    insert(edit, edit->index, copy);
}

static void add_crowd(struct edit *edit)
{
    struct stimulus real = *chosen(edit);
    uint64_t mask = ~stimulus_mask_of(address_of_node(edit->history.node));
    mask &= draw(edit, 2) ? UINT64_MAX : ~stimulus_mask_of(real.peer);
    real.wait = 0;
    for (uint32_t left = draw(edit, draw(edit, 16) ? 8 : CROWD_MAX); left; left--) {
        uint8_t buffer[LINK_MTU];
        insert(edit, edit->index + 1, stimulus_forge(&real, mask, left * RECORDING_NODES, buffer));
    }
}

static void add_local_event(struct edit *edit)
{
    static const uint8_t payload[UDP_PAYLOAD_MAX];
    uint8_t packet[LINK_MTU];
    struct stimulus event = {1 + draw(edit, STIMULUS_KIND_COUNT - 1), .bytes = packet};
    struct ip_packet ip = {.source = draw_address(edit),
                           .destination = draw_address(edit),
                           .ttl = draw(edit, 4) - 1,
                           .payload = payload,
                           .payload_size = draw(edit, 8) ? 8 : sizeof payload};
    event.peer = event.kind == STIMULUS_CLUSTER ? draw(edit, 1 << draw(edit, 17)) : ip.source;
    if (event.kind == STIMULUS_DATA) {
        event.size = ip_build_udp(packet, &ip);
    } else if (event.kind == STIMULUS_PACKET_SEEN) {
        wire_store32(packet, ip.source);
        wire_store32(packet + sizeof(ipv4), ip.destination);
        event.size = 2 * sizeof(ipv4);
    }
    insert(edit, edit->index + 1, event);
}

/* Short histories are quick to play, so it often takes out many. */
static void cut(struct edit *edit)
{
    struct stimulus *items = chosen(edit);
    size_t after = edit->history.stimuli.count - edit->index;
    size_t count = draw(edit, 2) ? 1 : 1 + draw(edit, after);
    if (count == edit->history.stimuli.count)
        return;
    for (size_t i = 0; i < count; i++)
        memory_free(items[i].bytes);
    memmove(items, items + count, (after - count) * sizeof *items);
    edit->history.stimuli.count -= count;
    edit->index = MIN(edit->index, edit->history.stimuli.count - 1);
}

static void change_node(struct edit *edit)
{
    struct history *history = &edit->history;
    history->link_feedback ^= draw(edit, 4) == 0;
    history->wrapping ^= draw(edit, 4) == 0;
    history->flipped_mask ^= 1 << draw(edit, 16);
}

void mutate_history(struct mutation *mutation)
{
    static void (*const alterations[])(struct edit *) = {
        scramble_bytes,  scramble_bytes,  scramble_bytes,  scramble_bytes, set_extreme,
        set_extreme,     replace_address, replace_address, stretch,        change_envelope,
        change_wait,     repeat,          repeat,          add_crowd,      cut,
        add_local_event, change_node,
    };
    struct edit edit = {history_decode(mutation->bytes, mutation->size), mutation, 0};
    if (!edit.history.stimuli.count)
        history_add(&edit.history, (struct stimulus){.peer = address_of_node(1)});
    edit.index = draw(&edit, edit.history.stimuli.count);
    for (uint32_t left = 1 + draw(&edit, ALTERATIONS_MAX); left; left--) {
        alterations[draw(&edit, COUNT_OF(alterations))](&edit);
        if (draw(&edit, 3))
            edit.index = draw(&edit, edit.history.stimuli.count);
    }
    mutation->size = history_encode(&edit.history, mutation->bytes, mutation->capacity);
    history_free(&edit.history);
}
