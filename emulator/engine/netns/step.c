/*
 * The step clock: scenario time stands still while a node works. Each thing that the run asks for
 * is carried through the node's kernel and daemon before the call returns, as in the simulator. So
 * both see the same events in the same order, however busy the host is.
 *
 * A daemon works on the processor of the run's thread, and so does the kernel for them both. That
 * lets hub_settle speak for it all, and is faster than waking another processor.
 */
#include "emulator/engine/netns/step.h"

#include <sys/socket.h>
#include <unistd.h>

#include "base/linux/processor.h"
#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/endpoint.h"
#include "emulator/engine/netns/holding.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/screen.h"
#include "emulator/engine/race.h"
#include "emulator/model/address.h"

/* How long the run's thread keeps to one processor, in real time, before it looks for a better. */
#define SITTING (25 * MILLISECOND)
#define VISITOR_PAUSE (10 * MILLISECOND)

enum {
    /* A frame passes the kernel's backlog on its way in, and what answers it on its way out. */
    BACKLOG_PASSES = 2,
    DATA_UNREAD_MAX = 64, /* frames, far fewer than a socket holds */
};

static bool passes_screen(struct member *sender, const struct hub_frame *frame)
{
    return !sender->netns->screens || screen_pass(sender, (uint8_t *)frame->bytes, frame->size);
}

static void pass_on(struct netns *netns, const struct member *served, struct hub_frame frame)
{
    struct member *sender = netns_member_of(netns, &frame);
    if (!sender || !member_is_running(sender) || holding_put_off(sender, &frame) ||
        !passes_screen(sender, &frame))
        return;
    if (member_answer_frame(sender, &frame)) {
        netns->frames_answered++;
    } else {
        netns->frames_taken += sender == served;
        sender->data_seen += waking_see(&sender->waking, sender->protocol, frame.bytes, frame.size);
        run_transmit(netns->run, sender->node, netns_network_of(netns, &frame), frame.bytes,
                     frame.size);
    }
}

/* Takes the hub's next frame, if there is one. */
static bool take_frame(struct netns *netns, const struct member *served)
{
    struct hub_frame frame;
    if (!hub_peek(&netns->hub, &frame))
        return false;
    pass_on(netns, served, frame);
    hub_release(&netns->hub);
    return true;
}

/* `passes` have been made already. To answer a frame may set others moving, so they count anew. */
static bool collect(struct member *member, uint32_t count, unsigned passes)
{
    struct netns *netns = member->netns;
    while (netns->frames_taken < count) {
        uint32_t answered = netns->frames_answered;
        if (take_frame(netns, member))
            passes = netns->frames_answered == answered ? passes : 0;
        else if (passes++ < BACKLOG_PASSES)
            hub_settle(&netns->hub);
        else
            return false;
    }
    return true;
}

bool step_collect(struct member *member, uint32_t count)
{
    return collect(member, count, 0);
}

static bool collect_afresh(struct member *member, uint32_t count)
{
    member->netns->frames_taken = 0;
    return step_collect(member, count);
}

bool step_read_traffic(struct member *member)
{
    uint8_t payload[UDP_PAYLOAD_MAX];
    bool any = false;
    for (ssize_t size; (size = endpoint_read(member, payload, NULL)) >= 0; any = true)
        run_receive_payload(member->netns->run, member->node, payload, (size_t)size);
    return any;
}

static void serve(struct member *member, struct grant grant)
{
    if (member->netns->failed || !member_is_running(member) || !member->daemon->serve)
        return;
    member->netns->frames_taken = 0;
    member->daemon->serve(member, grant);
}

static void follow_kernel(struct member *member)
{
    interfaces_read_news(member);
    collect_afresh(member, STEP_ALL_FRAMES);
    serve(member, (struct grant){.type = HOSTING_INPUT});
    step_read_traffic(member);
}

/*
 * Held programs look for input only when they are served. Returns whether they have worked since
 * the kernel was last followed, which is then for the caller to do.
 */
static bool serve_programs(struct member *member)
{
    if (!holding_serve(member))
        return false;
    ARRAY_EACH (frame, &member->holding->put_off)
        pass_on(member->netns, NULL, *frame);
    holding_forget_frames(member);
    bool worked = true;
    while (worked && hold_expects_more(member->holding->hold)) {
        follow_kernel(member);
        worked = holding_serve(member);
    }
    run_note_work(member->netns->run, member->node);
    return worked;
}

/* Ends every dealing with a node. */
static void leave(struct member *member)
{
    if (serve_programs(member))
        follow_kernel(member);
    if (member->data_seen >= DATA_UNREAD_MAX) {
        member->data_seen = 0;
        serve(member, (struct grant){.type = HOSTING_CHATTER});
    }
    if (member_is_running(member))
        waking_plan(&member->waking, member->deadline);
    if (member->daemon->serve)
        run_note_work(member->netns->run, member->node);
}

void step_visit(struct member *member)
{
    follow_kernel(member);
    leave(member);
}

void step_attend(struct member *member)
{
    leave(member);
}

/* A visitor that has had one answer is likely to ask again at once. */
static void receive_visitors(struct member *member)
{
    nanos start = stopwatch_now();
    for (nanos real = start, last = 0; real - start < SESSION_PROGRESS_INTERVAL;
         real = stopwatch_now()) {
        if (holding_visit(member)) {
            member->holding->visited = true;
            follow_kernel(member);
            member->holding->visited = false;
            last = real;
        } else if (real - last < VISITOR_PAUSE) {
            usleep(VISITOR_PAUSE / MICROSECOND / 10);
        } else {
            return;
        }
    }
}

/* Returns how many frames of the chatter, from `first` on, fit in the node's socket together. */
static size_t write_chatter(struct member *member, size_t first)
{
    struct netns *netns = member->netns;
    struct frame **frames = member->waking.chatter.items + first;
    size_t count = 0;
    for (uint32_t cost = 0;
         first + count < member->waking.chatter.count && cost < HOSTING_UNREAD_MAX;)
        cost += hosting_cost(frames[count++]->size);
    interfaces_write(member, frames, count);
    hub_settle(&netns->hub);
    return count;
}

static void wake(void *context)
{
    struct member *member = context;
    for (size_t done = 0; done < member->waking.chatter.count;) {
        if (done)
            serve(member, (struct grant){.type = HOSTING_CHATTER});
        done += write_chatter(member, done);
    }
    bool has_input = member->waking.chatter.count || member->waking.saw_data;
    waking_clear(&member->waking);
    member->data_seen = 0;
    serve(member, (struct grant){HOSTING_WAKE, .value = has_input});
    leave(member);
}

static void grant_and_leave(struct member *member, struct grant grant)
{
    if (grant.type == HOSTING_START)
        waking_init(&member->waking, &member->netns->queue, member->tick,
                    address_of_node(member->node), wake, member);
    serve(member, grant);
    leave(member);
}

/* A packet of the scenario's that is not for this node comes out of it, or is its daemon's. */
static bool follow_onward(struct member *member)
{
    if (member->protocol->forwarding != FORWARD_BY_HEADER && collect_afresh(member, 1))
        return true;
    if (member->protocol->forwarding == FORWARD_BY_TABLE)
        return false;
    serve(member, (struct grant){.type = HOSTING_INPUT});
    return true;
}

static void follow_data(struct member *member, const struct frame *frame)
{
    struct netns *netns = member->netns;
    if (frame->ip.destination != address_of_node(member->node)) {
        if (!follow_onward(member) && frame->ip.ttl > 1)
            run_drop_packet(netns->run, member->node, frame_packet(frame), frame->ip.size,
                            DROP_NO_ROUTE);
    } else if (!step_read_traffic(member)) {
        hub_settle(&netns->hub);
        step_read_traffic(member);
    }
}

/* The frame has been written to them all. Most daemons only take note of one, and send nothing. */
static void serve_held_receivers(struct netns *netns, const uint32_t *nodes, size_t count)
{
    hub_settle(&netns->hub);
    for (size_t i = 0; i < count; i++) {
        struct member *member = &netns->members[nodes[i]];
        if (member->daemon->serve)
            continue;
        if (netns->delivering->kind == FRAME_DATA || netns->delivering->addressee == member->node)
            step_read_traffic(member);
        serve_programs(member);
    }
    collect(&netns->members[nodes[0]], STEP_ALL_FRAMES, 1);
}

/* Who takes in a packet for any other address is for the kernels to say. */
static bool is_for_a_node(const struct netns *netns, const struct frame *frame)
{
    return frame->is_ip && address_to_node(frame->ip.destination) < netns->member_count;
}

/* hopd is given only the mesh's addresses, so the kernel is silent about a packet for another. */
static bool is_dead_end(const struct member *member, const struct frame *frame)
{
    struct address to = address_from_ipv4(frame->ip.destination);
    return frame->kind == FRAME_DATA && frame->is_ip && frame->ip.ttl > 1 &&
           frame->addressee == member->node && member->daemon->leaves_data_alone &&
           member->protocol->forwarding != FORWARD_BY_TABLE &&
           !prefix_contains((struct prefix){MESH_PREFIX, MESH_PREFIX_LENGTH},
                            frame->ip.destination) &&
           !scenario_node_has_address(member->netns->scenario, member->node, &to);
}

static void deliver(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct netns *netns = engine;
    bool any_held = false;
    netns->delivering = frame;
    for (size_t i = 0; i < count && !netns->failed; i++) {
        struct member *member = &netns->members[nodes[i]];
        const struct protocol_port *port = frame_port(frame, member->protocol);
        if (waking_hold(&member->waking, port, frame))
            continue;
        if (!interfaces_write(member, &frame, 1))
            continue;
        member->data_seen +=
            waking_see(&member->waking, member->protocol, frame->bytes, frame->size);
        if (!member->daemon->serve) {
            any_held = true;
        } else if (port) {
            hub_settle(&netns->hub);
            grant_and_leave(member, (struct grant){.type = HOSTING_INPUT});
        } else if (frame->kind == FRAME_DATA && member->daemon->leaves_data_alone &&
                   is_for_a_node(netns, frame)) {
            follow_data(member, frame);
            leave(member);
        } else {
            if (is_dead_end(member, frame))
                run_drop_packet(netns->run, member->node, frame_packet(frame), frame->ip.size,
                                DROP_NO_ROUTE);
            step_visit(member);
        }
    }
    if (any_held)
        serve_held_receivers(netns, nodes, count);
    netns->delivering = NULL;
}

static void send_payload(void *engine, const struct flow *flow, const uint8_t *payload, size_t size)
{
    struct netns *netns = engine;
    struct member *member = &netns->members[flow->from];
    if (netns->failed || !endpoint_send(member, flow, payload, size))
        return;
    if (member->daemon->leaves_data_alone) {
        follow_onward(member);
        leave(member);
    } else {
        step_visit(member);
    }
}

static void overhear(void *engine, struct frame *frame, uint32_t node)
{
    struct netns *netns = engine;
    if (netns->failed || !hub_send_to_one(&netns->hub, &frame, 1, node))
        return;
    netns->delivering = frame;
    step_visit(&netns->members[node]);
    netns->delivering = NULL;
}

static void take_drop(struct member *member, const struct hosting_message *message, size_t size)
{
    step_collect(member, message->header.frames);
    run_drop_packet(member->netns->run, member->node, message->bytes, size, message->header.value);
}

static void stop(struct member *member)
{
    waking_cancel(&member->waking);
}

static void begin(struct netns *netns)
{
    struct processor_seat seat;
    netns->screens |= netns->scenario->checks.count;
    netns->processor = processor_take_seat(&seat);
    for (size_t i = 0; i < netns->member_count; i++) {
        struct error error;
        struct member *member = &netns->members[i];
        for (unsigned j = 0; j < member->interfaces.count; j++)
            if (!veth_await_answers(member->netlink, member->interfaces.networks[j], &error))
                member_fail(member, &error);
        member_start(member);
    }
    processor_leave_seat(&seat);
}

static void advance(struct netns *netns, nanos until, nanos limit)
{
    do {
        struct processor_seat seat;
        netns->processor = processor_take_seat(&seat);
        reactor_serve(netns->reactor);
        /* Sent by a program that a user has put in a node. */
        for (size_t i = 0; i < netns->hub.capacity && take_frame(netns, NULL); i++)
            continue;
        for (size_t i = 0; i < netns->member_count && !until; i++)
            receive_visitors(&netns->members[i]);
        nanos rise = stopwatch_now() + SITTING;
        race_turn_queue(netns->run, &netns->queue, until, MIN(limit, rise), &netns->failed);
        processor_leave_seat(&seat);
    } while (!netns->failed && netns->queue.now < MIN(until, run_deadline(netns->run)) &&
             stopwatch_now() < limit && !session_is_interrupted(netns->session));
    run_host_dropped(netns->run, hub_take_overflows(&netns->hub), 0);
}

static void end(struct netns *netns)
{
    for (size_t i = 0; i < netns->member_count; i++)
        stop(&netns->members[i]);
}

const struct clock_ops step_clock = {
    .begin = begin,
    .advance = advance,
    .end = end,
    .grant = grant_and_leave,
    .deliver = deliver,
    .send = send_payload,
    .overhear = overhear,
    .stop = stop,
    .take_drop = take_drop,
};
