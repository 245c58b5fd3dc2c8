/* The record of packets: its agreement with the ledger, its bound, and damage to it. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emulator/cli/trace.h"
#include "emulator/observe/trail_writer.h"
#include "tests/support/command.h"
#include "tests/support/mesh.h"

static const char lossy_line[] =
    "radio: {profile: 80211b, loss: 40%, channel: {retries: 1}}\n"
    "groups: [{name: n, count: 5, area: {width: 1000, height: 1}, placement: grid}]\n"
    "traffic: [{from: n-0, to: n-4, start: 20s, interval: 50ms}]\n";

static struct mesh *record(struct mesh *mesh, nanos duration, uint64_t bytes_max)
{
    struct error error;
    struct trail_writer *trail = trail_open(mesh->run, "sim", scratch_folder(), bytes_max, &error);
    cr_assert(trail, "%s", error.text);
    mesh_run(mesh, duration);
    cr_assert(trail_close(trail, &error), "%s", error.text);
    return mesh;
}

static struct inquiry inquire(uint32_t packet)
{
    struct inquiry inquiry;
    struct error error;
    cr_assert(inquiry_make(&inquiry, scratch_folder(), 0, packet, &error), "%s", error.text);
    return inquiry;
}

static off_t file_size(void)
{
    struct stat status;
    cr_assert_eq(stat(scratch_path(TRAIL_FILE), &status), 0);
    return status.st_size;
}

static void expect_agreement(const struct inquiry *inquiry, const struct ledger *ledger)
{
    for (uint32_t id = 0; id < inquiry->endings.count; id++) {
        const struct ending *ending = &inquiry->endings.items[id];
        const struct packet *packet = ledger_packet(ledger, id);
        cr_assert_eq(ending->outcome, ledger_outcome(ledger, id));
        cr_assert_eq(ending->sent_at, packet->sent_at);
        if (ending->outcome == PACKET_DELIVERED)
            cr_assert(ending->delivered_at == packet->delivered_at && ending->hops == packet->hops);
        if (ending->outcome == PACKET_DROPPED)
            cr_assert(ending->reason == packet->reason && ending->node == packet->dropped_at);
    }
}

Test(trail, each_packet_ends_as_in_the_ledger_despite_retransmissions)
{
    struct mesh *mesh =
        record(MESH("vsr", .yaml = lossy_line), 60 * SECOND + MILLISECOND, TRAIL_BYTES_MAX);
    struct inquiry inquiry = inquire(NO_PACKET);
    cr_assert_eq(inquiry.endings.count, 801);
    for (size_t outcome = PACKET_IN_FLIGHT; outcome <= PACKET_DROPPED; outcome++)
        cr_expect_gt(inquiry_count(&inquiry, outcome), 0);
    expect_agreement(&inquiry, mesh->ledger);
    inquiry_free(&inquiry);
    mesh_free(mesh);
}

Test(trail, a_full_record_keeps_whole_stories_of_the_earliest_packets)
{
    struct mesh *mesh = record(MESH("olsr", .yaml = lossy_line), 120 * SECOND, 8000);
    cr_expect(file_size() > 7500 && file_size() <= 8000);
    struct inquiry inquiry = inquire(NO_PACKET);
    cr_expect_not(inquiry_is_complete(&inquiry, &(struct error){0}));
    cr_expect_eq(inquiry.trail.cut_at, NEVER);
    cr_expect_eq(inquiry.trail.full_at, mesh_packet(mesh, inquiry.endings.count)->sent_at);
    expect_agreement(&inquiry, mesh->ledger);
    inquiry_free(&inquiry);
    mesh_free(mesh);
}

/* The daemons have not met yet, so these routes stay. */
static struct mesh *make_loop(void)
{
    struct mesh *mesh =
        MESH("olsr", .yaml = "ttl: 255\nnodes: [a, b, c]\nlinks: [{between: [a, b]}]\n"
                             "traffic: [{from: a, to: c, start: 1ms, max-packets: 1}]\n");
    node_set_route(mesh_node(mesh, 0), address_of_node(2), address_of_node(1));
    node_set_route(mesh_node(mesh, 1), address_of_node(2), address_of_node(0));
    return mesh;
}

Test(trail, a_looping_packet_dies_once_after_255_hops)
{
    mesh_free(record(make_loop(), 2 * MILLISECOND, TRAIL_BYTES_MAX));
    struct inquiry inquiry = inquire(0);
    cr_assert_eq(inquiry.story.entries.count, 1 + 255 + 1);
    cr_expect_eq(inquiry.story.entries.items[255].retransmission, 0);
    cr_expect_eq(inquiry.endings.items[0].reason, DROP_TTL);
    cr_expect_eq(inquiry.endings.items[0].node, 1);
    inquiry_free(&inquiry);
}

Test(trail, not_even_one_long_story_passes_the_bound)
{
    mesh_free(record(make_loop(), 2 * MILLISECOND, 1000));
    cr_expect_leq(file_size(), 1000);
    struct inquiry inquiry = inquire(0);
    cr_expect_eq(inquiry.trail.cut_at, MILLISECOND);
    inquiry_free(&inquiry);
}

/* As under netem, where a node can drop a packet before its frame's fate is known. */
Test(trail, a_loss_counts_once_no_copy_is_left_on_the_air)
{
    struct mesh *mesh = make_loop();
    struct ledger *ledger = mesh->ledger;
    struct trail_writer *trail =
        trail_open(mesh->run, "netns", scratch_folder(), TRAIL_BYTES_MAX, &(struct error){0});
    struct frame frame = {.addressee = 1,
                          .packet = ledger_send(ledger, 0, 0, 0, 1, TRAFFIC_SIZE_MIN)};
    ledger_transmit(ledger, &frame);
    ledger_recount_on_air(ledger, &frame, 1);
    ledger_arrive(ledger, &frame, 1, 0);
    ledger_drop(ledger, frame.packet, 1, DROP_NO_ROUTE);
    ledger_recount_on_air(ledger, &frame, -1);
    trail_close(trail, &(struct error){0});
    struct inquiry inquiry = inquire(0);
    cr_expect_eq(inquiry_count_drops(&inquiry, DROP_NO_ROUTE), 1);
    cr_expect_eq(inquiry.story.entries.count, 3);
    inquiry_free(&inquiry);
    mesh_free(mesh);
}

static bool tell_of(uint32_t packet, FILE *sink)
{
    struct inquiry inquiry;
    bool read = inquiry_make(&inquiry, scratch_folder(), 0, packet, &(struct error){0});
    if (read) {
        trace_print_text(sink, &inquiry);
        trace_print_json(sink, &inquiry);
    }
    inquiry_free(&inquiry);
    return read;
}

/* The sanitizers are what watch over this. */
Test(trail, damage_is_refused_or_read_safely)
{
    mesh_free(record(MESH("vsr", .yaml = lossy_line), 60 * SECOND, 1200));
    int file = open(scratch_path(TRAIL_FILE), O_RDWR | O_CLOEXEC);
    size_t size = (size_t)file_size();
    FILE *sink = fopen("/dev/null", "we");
    struct rng rng = rng_stream(1, "damage", 0);
    size_t refused = 0;
    for (size_t at = 0; at < size; at += 2) {
        uint8_t kept, damaged = rng_below(&rng, at % 3 ? 256 : 16);
        cr_assert(pread(file, &kept, 1, (off_t)at) == 1 &&
                  pwrite(file, &damaged, 1, (off_t)at) == 1);
        refused += !tell_of(at % 4 ? NO_PACKET : 0, sink);
        cr_assert(pwrite(file, &kept, 1, (off_t)at) == 1);
    }
    close(file);
    fclose(sink);
    cr_expect(refused > size / 20 && refused < size / 2, "%zu of %zu", refused, size / 2);
}

Test(trail, a_packet_that_turns_up_unannounced_has_no_hops_and_no_wait)
{
    struct mesh *mesh = make_loop();
    struct trail_writer *trail =
        trail_open(mesh->run, "netns", scratch_folder(), TRAIL_BYTES_MAX, &(struct error){0});
    uint32_t id = ledger_send(mesh->ledger, 0, 0, 0, 1, TRAFFIC_SIZE_MIN);
    ledger_deliver(mesh->ledger, id, 2, 0);
    cr_assert(trail_close(trail, &(struct error){0}));
    mesh_free(mesh);
    struct inquiry inquiry = inquire(0);
    cr_expect_eq(inquiry.endings.items[0].hops, 0);
    cr_expect_eq(inquiry.story.entries.items[1].waited, STORY_UNKNOWN);
    inquiry_free(&inquiry);
}
