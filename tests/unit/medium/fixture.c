#include "tests/unit/medium/fixture.h"

#include <criterion/criterion.h>

#include "emulator/load/load.h"
#include "emulator/model/address.h"

static void settled(void *context, UNUSED struct frame *frame, const struct fate *fate)
{
    struct rig *rig = context;
    rig->settled++;
    rig->total.attempts += fate->attempts;
    rig->total.heard += fate->heard;
    rig->total.duplicates += fate->duplicates;
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        rig->total.missed[reason] += fate->missed[reason];
}

static void arrived(void *context, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct rig *rig = context;
    for (size_t i = 0; i < count; i++) {
        struct rig_node *node = &rig->nodes[nodes[i]];
        if (!node->heard++)
            node->first_heard_at = rig->queue.now;
        node->last_heard_at = rig->queue.now;
        node->heard_at_sum += rig->queue.now;
        if (node->relay_to != NO_NODE)
            rig_send(rig, nodes[i], node->relay_to, frame_packet_size(frame));
    }
}

static void failed(void *context, struct frame *frame)
{
    ((struct rig *)context)->nodes[frame->sender].failures++;
}

struct rig *rig_new(const char *yaml)
{
    static const struct air_listener listener = {settled, arrived, failed, NULL};
    struct rig *rig = memory_alloc(NULL, sizeof *rig);
    struct error error;
    rig->scenario =
        scenario_load(&(struct scenario_request){.source = "rig.yaml", .text = yaml}, &error);
    cr_assert(rig->scenario, "%s", error.text);
    rig->world = world_new(rig->scenario);
    rig->air = air_new(rig->scenario, 0, rig->world, &rig->queue, &listener, rig);
    for (size_t node = 0; node < RIG_NODES_MAX; node++)
        rig->nodes[node].relay_to = NO_NODE;
    rig_run(rig, SECOND);
    return rig;
}

void rig_free(struct rig *rig)
{
    air_free(rig->air);
    cr_assert_eq(rig->settled, rig->sent);
    cr_assert_eq(timer_queue_next(&rig->queue), NEVER);
    timer_queue_free(&rig->queue);
    world_free(rig->world);
    scenario_free(rig->scenario);
    memory_free(rig);
}

void rig_send(struct rig *rig, uint32_t from, uint32_t to, size_t size)
{
    uint8_t bytes[FRAME_SIZE_MAX] = {0};
    address_to_mac(to == FRAME_BROADCAST ? IPV4_BROADCAST : address_of_node(to), 0, bytes);
    struct frame *frame =
        frame_new(from, 0, rig->scenario->nodes.count, bytes, ETHERNET_HEADER_SIZE + size);
    rig->sent++;
    air_send(rig->air, frame);
    frame_release(frame);
}

void rig_run(struct rig *rig, nanos duration)
{
    timer_queue_run(&rig->queue, rig->queue.now + duration);
}
