/* Reliable, ordered delivery. What comes after a gap is not kept: a repair repeats it all. */
#include "node/lib/imep/state.h"

#include <assert.h>

enum {
    UNICAST_REPAIRS_MAX = 3, /* the radio retries these; more neighbours share one broadcast */
};

static bool is_after(uint16_t a, uint16_t b)
{
    return sequence_newer(a, b, 16);
}

static size_t index_of(const struct imep *imep, uint16_t number)
{
    return (uint16_t)(number - imep->oldest);
}

static bool is_owed(const struct imep *imep, const struct imep_link *link)
{
    return imep_link_is_up(link) && link->owed != imep->next;
}

static void remove_objects(struct imep *imep, size_t index, size_t count)
{
    struct imep_object *at = imep->objects.items + index;
    imep->objects.count -= count;
    memmove(at, at + count, (imep->objects.count - index) * sizeof *at);
}

/* Between attempts at one gap. A neighbour's queue may hold the last one for this long. */
static nanos next_attempt(const struct imep *imep)
{
    return node_now(imep->node) + MAX(imep->config->beacon_interval / 2, imep_block_window(imep));
}

/* ---- Sending ---- */

/* A neighbour that lacks the object will see that from `owed`, and start the link afresh. */
static void abandon_oldest(struct imep *imep)
{
    MAP_EACH (struct imep_link, link, &imep->links)
        link->owed += link->owed == imep->oldest;
    imep->next += imep->next == imep->oldest;
    imep->oldest++;
    remove_objects(imep, 0, 1);
}

void imep_send(struct imep *imep, uint64_t key, const uint8_t *object, size_t size)
{
    assert(size > 0 && size <= IMEP_OBJECT_MAX);
    for (size_t i = index_of(imep, imep->next); i < imep->objects.count; i++) {
        if (imep->objects.items[i].key == key) {
            remove_objects(imep, i, 1);
            break;
        }
    }
    if (imep->objects.count == IMEP_OBJECTS_MAX)
        abandon_oldest(imep);
    struct imep_object queued = {.key = key, .size = size};
    memcpy(queued.bytes, object, size);
    ARRAY_PUSH(&imep->node->memory, &imep->objects, queued);
    imep_schedule_block(imep);
}

/* Writes those from `index` up to `end` that fit, and returns the index of the next. */
static size_t write_objects(const struct imep *imep, size_t index, size_t end,
                            struct writer *writer)
{
    for (; index < end && imep->objects.items[index].size < writer_room(writer); index++) {
        const struct imep_object *object = &imep->objects.items[index];
        writer_u8(writer, object->size);
        writer_bytes(writer, object->bytes, object->size);
    }
    return index;
}

size_t imep_stream_unsent_size(const struct imep *imep)
{
    size_t size = 0;
    for (size_t i = index_of(imep, imep->next); i < imep->objects.count; i++)
        size += 1 + imep->objects.items[i].size;
    return size;
}

void imep_stream_write_unsent(struct imep *imep, struct writer *writer)
{
    size_t first = index_of(imep, imep->next);
    size_t end = write_objects(imep, first, imep->objects.count, writer);
    for (size_t i = first; i < end; i++, imep->next++)
        imep->objects.items[i].sent_at = node_now(imep->node);
}

nanos imep_stream_wait(const struct imep *imep, const struct imep_link *link)
{
    if (!is_owed(imep, link))
        return 0;
    return node_now(imep->node) - imep->objects.items[index_of(imep, link->owed)].sent_at;
}

void imep_stream_trim(struct imep *imep)
{
    size_t done = index_of(imep, imep->next);
    MAP_EACH (const struct imep_link, link, &imep->links)
        if (imep_link_is_up(link))
            done = MIN(done, index_of(imep, link->owed));
    if (done)
        remove_objects(imep, 0, done);
    imep->oldest += done;
    if (!imep->objects.count)
        ARRAY_FREE(&imep->objects);
}

/* ---- Sending again ---- */

/* A complaint that crossed the last repair is not a reason for another. */
static void request_repair(struct imep *imep, struct imep_link *link)
{
    if (!is_owed(imep, link) || node_now(imep->node) < link->next_repair)
        return;
    link->repair_due = true;
    imep_schedule_block(imep);
}

void imep_hurry(struct imep *imep, uint32_t neighbour)
{
    struct imep_link *link = map_get(&imep->links, neighbour);
    if (link)
        request_repair(imep, link);
}

static void send_repair(struct imep *imep, uint32_t neighbour, uint16_t first)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, imep->carrier.packet_max - IMEP_HEADER_SIZE);
    size_t end = write_objects(imep, index_of(imep, first), index_of(imep, imep->next), &writer);
    MAP_EACH (struct imep_link, link, &imep->links) {
        bool reached = neighbour == IMEP_EVERY_NEIGHBOUR || neighbour == link->neighbour;
        if (link->repair_due && reached && index_of(imep, link->owed) < end) {
            link->repair_due = false;
            link->next_repair = next_attempt(imep);
        }
    }
    node_count(imep->node, imep->owner.first_counter + IMEP_RETRANSMISSIONS, 1);
    imep->carrier.send(imep->carrier.context, neighbour,
                       &(struct imep_packet){.type = IMEP_BLOCK,
                                             .next = imep->next,
                                             .first = first,
                                             .objects = bytes,
                                             .objects_size = writer.size});
}

void imep_stream_repair(struct imep *imep)
{
    size_t count = 0;
    uint16_t first = imep->next;
    MAP_EACH (struct imep_link, link, &imep->links) {
        link->repair_due &= is_owed(imep, link);
        count += link->repair_due;
        if (link->repair_due && is_after(first, link->owed))
            first = link->owed;
    }
    if (count > UNICAST_REPAIRS_MAX)
        send_repair(imep, IMEP_EVERY_NEIGHBOUR, first);
    MAP_EACH (struct imep_link, link, &imep->links) {
        if (link->repair_due && count <= UNICAST_REPAIRS_MAX)
            send_repair(imep, link->neighbour, link->owed);
        else if (link->repair_due)
            imep_schedule_block(imep);
    }
}

/* ---- Receiving ---- */

/* Packets may overtake each other, so a number that is too old proves nothing. */
bool imep_stream_take_entry(struct imep *imep, struct imep_link *link,
                            const struct imep_entry *entry)
{
    if (!link->following) {
        link->following = link->entry_due = true;
        link->wanted = entry->owed;
    }
    if (is_after(entry->owed, link->wanted))
        return false;
    if (!entry->following)
        return true;
    link->followed = true;
    if ((uint16_t)(entry->wanted - link->owed) > (uint16_t)(imep->next - link->owed)) {
        link->entry_due = true;
        return is_after(link->owed, entry->wanted);
    }
    if (link->owed != entry->wanted)
        link->next_repair = 0;
    link->owed = entry->wanted;
    if (entry->missing)
        request_repair(imep, link);
    return true;
}

void imep_stream_take_objects(struct imep *imep, struct imep_link *link,
                              const struct imep_packet *packet)
{
    if (!link->following)
        return;
    struct reader objects = reader_of(packet->objects, packet->objects_size);
    for (uint16_t number = packet->first; objects.left; number++) {
        struct reader object = imep_object_take(&objects);
        if (number != link->wanted)
            continue;
        link->wanted++;
        link->next_complaint = 0;
        link->entry_due = true;
        imep->owner.deliver(imep->owner.context, link->neighbour, object.at, object.left);
    }
    link->missing = is_after(packet->next, link->wanted);
    if (link->missing && node_now(imep->node) >= link->next_complaint) {
        link->next_complaint = next_attempt(imep);
        link->entry_due = true;
        imep_schedule_block(imep);
    }
}
