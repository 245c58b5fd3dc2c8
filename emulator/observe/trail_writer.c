#include "emulator/observe/trail_writer.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/rng.h"
#include "base/text.h"
#include "base/wire.h"

enum {
    NUMBER_SIZE_MAX = 10,
    COLLISION_NUMBERS = 6,
    RECORD_SIZE_MAX = (2 + TRAIL_FIELD_COUNT + COLLISION_NUMBERS) * NUMBER_SIZE_MAX,
    /* One more step, and the marks. */
    CLOSING_ROOM = 2 * RECORD_SIZE_MAX,
    ROUTES_SIZE_MAX = (7 + 2 * TRAIL_ROUTES_LISTED) * NUMBER_SIZE_MAX,
    BUFFER_SIZE = 1 << 16,
};

struct loss {
    uint32_t packet, node;
    ipv4 destination;
};

struct trail_writer {
    struct run *run;
    struct ledger *ledger;
    char *path;
    FILE *stream;
    int failure; /* errno of the first write that failed */
    uint64_t bytes;
    uint64_t bytes_max;
    uint32_t packets; /* in the file: the ids below this */
    nanos time;       /* of the last record */
    nanos full_at;    /* or NEVER */
    bool cut;
    struct timer_queue *queue;
    struct timer routes_timer;
    ARRAY(struct loss) losses; /* whose routes are yet to be written */
    struct map listed;         /* node -> uint64_t: a hash of its routes as last listed */
    char buffer[BUFFER_SIZE];
};

static void put_byte(struct trail_writer *trail, uint8_t byte)
{
    if (!trail->failure && putc_unlocked(byte, trail->stream) == EOF)
        trail->failure = errno;
    trail->bytes++;
}

static void put_number(struct trail_writer *trail, uint64_t number)
{
    for (; number >= 0x80; number >>= 7)
        put_byte(trail, (uint8_t)number | 0x80);
    put_byte(trail, (uint8_t)number);
}

static void put_letters(struct trail_writer *trail, const char *text)
{
    for (; *text; text++)
        put_byte(trail, *text);
}

static void put_text(struct trail_writer *trail, const char *text)
{
    put_number(trail, strlen(text));
    put_letters(trail, text);
}

static void put_header(struct trail_writer *trail, const char *engine)
{
    const struct run *run = trail->run;
    put_letters(trail, TRAIL_MAGIC);
    put_number(trail, TRAIL_FORMAT);
    put_text(trail, run_protocol(run)->name);
    put_text(trail, engine);
    put_number(trail, run_protocol(run)->forwarding);
    put_number(trail, DROP_REASON_COUNT);
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        put_text(trail, drop_reason_name(reason));
    put_number(trail, run_scenario(run)->nodes.count);
    ARRAY_EACH (node, &run_scenario(run)->nodes)
        put_text(trail, node->name);
    put_number(trail, run_flow_count(run));
    ARRAY_EACH (flow, run_flows(run)) {
        put_number(trail, flow->from);
        put_number(trail, flow->to);
    }
    put_number(trail, network_count(run_scenario(run)));
    for (uint32_t network = 0; network < network_count(run_scenario(run)); network++)
        put_text(trail, network_name(run_scenario(run), network));
}

static void put_head(struct trail_writer *trail, unsigned head)
{
    nanos now = MAX(run_now(trail->run), trail->time);
    put_number(trail, head);
    put_number(trail, now - trail->time);
    trail->time = now;
}

static uint32_t number_in_flow(const struct ledger_flow *flow, uint32_t id)
{
    size_t low = 0, high = flow->packets.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (flow->packets.items[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return flow->first + low;
}

static void put_collision(struct trail_writer *trail, const struct signal_name *other)
{
    const struct ledger *ledger = trail->ledger;
    put_number(trail, other->kind);
    if (other->kind == SIGNAL_NONE)
        return;
    put_number(trail, other->sender);
    put_number(trail, (uint32_t)(other->addressee + TRAIL_PEER_BIAS));
    put_number(trail, trail->time - other->began);
    if (other->packet == NO_PACKET || other->packet < ledger->first) {
        put_number(trail, 0);
        return;
    }
    uint32_t flow = ledger_packet(ledger, other->packet)->flow;
    put_number(trail, flow + 1);
    put_number(trail, number_in_flow(&ledger->flows.items[flow], other->packet));
}

static void put_step(struct trail_writer *trail, const struct ledger_step *step)
{
    const struct ledger *ledger = trail->ledger;
    const struct packet *packet = ledger_packet(ledger, step->packet);
    put_head(trail, step->kind | ledger_outcome(ledger, step->packet) << TRAIL_OUTCOME_SHIFT |
                        (step->decisive ? TRAIL_DECISIVE : 0));
    uint64_t fields[TRAIL_FIELD_COUNT] = {
        [TRAIL_AGE] = trail->packets - 1 - step->packet,
        [TRAIL_NODE] = step->frame ? step->frame->sender : step->node,
        [TRAIL_PEER] = (uint32_t)(step->node + TRAIL_PEER_BIAS),
        [TRAIL_TOOK] = step->frame ? trail->time - step->frame->sent_at : 0,
        [TRAIL_ATTEMPTS] = step->frame ? step->frame->attempts : 0,
        [TRAIL_NETWORK] = step->frame ? step->frame->network : 0,
        [TRAIL_REASON] = step->reason,
        [TRAIL_FLOW] = packet->flow,
        [TRAIL_SIZE] = packet->size,
        [TRAIL_HOPS] = step->kind == STEP_SENT ? packet->shortest : packet->hops,
    };
    for (size_t field = 0; field < TRAIL_FIELD_COUNT; field++)
        if (trail_has_field(step->kind, field))
            put_number(trail, fields[field]);
    if (trail_has_field(step->kind, TRAIL_TOOK))
        put_collision(trail, step->frame ? &step->frame->collided_with : &(struct signal_name){0});
}

static uint32_t next_hop(const struct trail_writer *trail, const struct route_table *table, ipv4 to)
{
    uint32_t node = address_to_node(route_table_lookup(table, to));
    return node < run_scenario(trail->run)->nodes.count ? node : NO_NODE;
}

static void list_routes(struct trail_writer *trail, uint32_t node, const struct route_table *table)
{
    uint32_t pairs[TRAIL_ROUTES_LISTED][2], count = 0;
    uint64_t hash = 1;
    ROUTE_TABLE_EACH (route, table) {
        if (table->count > TRAIL_ROUTES_LISTED)
            break;
        ipv4 destination = route.destination;
        pairs[count][0] = address_to_node(destination);
        pairs[count][1] = next_hop(trail, table, destination);
        if (pairs[count][0] < run_scenario(trail->run)->nodes.count && pairs[count][1] != NO_NODE) {
            hash += rng_next(&(struct rng){map_pair_key(pairs[count][0], pairs[count][1])});
            count++;
        }
    }
    uint64_t *last = map_put(&trail->listed, node, NULL);
    bool is_news = *last != hash;
    *last = hash;
    put_number(trail, is_news ? count + 1 : 0);
    for (size_t i = 0; is_news && i < count; i++) {
        put_number(trail, pairs[i][0]);
        put_number(trail, pairs[i][1]);
    }
}

/* Once the nodes have dealt with the losses: only then do both engines show the same tables. */
static void put_routes(void *context)
{
    struct trail_writer *trail = context;
    ARRAY_EACH (loss, &trail->losses) {
        if (trail->full_at != NEVER ||
            trail->bytes + ROUTES_SIZE_MAX + CLOSING_ROOM > trail->bytes_max)
            break;
        const struct route_table *table = run_node_routes(trail->run, loss->node);
        put_head(trail, TRAIL_ROUTES);
        put_number(trail, trail->packets - 1 - loss->packet);
        put_number(trail, loss->node);
        put_number(trail, table->count);
        put_number(trail, (uint32_t)(next_hop(trail, table, loss->destination) + TRAIL_PEER_BIAS));
        list_routes(trail, loss->node, table);
    }
    trail->losses.count = 0;
}

/* Only IPv4 tables are read, and of another daemon's only the routes to nodes. */
static void note_loss(struct trail_writer *trail, const struct ledger_step *step)
{
    uint32_t node = step->frame ? step->frame->sender : step->node;
    struct address to =
        flow_destination(run_flow(trail->run, ledger_packet(trail->ledger, step->packet)->flow));
    if (!trail->queue || to.is_ipv6 || step->reason == DROP_NODE_DOWN ||
        run_node_protocol(trail->run, node)->forwarding == FORWARD_BY_HEADER)
        return;
    if (scenario_daemon_of(run_node_protocol(trail->run, node)) &&
        address_to_node(wire_load32(to.bytes)) >= run_scenario(trail->run)->nodes.count)
        return;
    ARRAY_PUSH(NULL, &trail->losses, (struct loss){step->packet, node, wire_load32(to.bytes)});
    if (!timer_is_set(&trail->routes_timer))
        timer_set(trail->queue, &trail->routes_timer, trail->queue->now);
}

static void began(void *context, struct timer_queue *queue)
{
    struct trail_writer *trail = context;
    trail->queue = queue;
    timer_init(&trail->routes_timer, put_routes, trail);
}

static void ending(void *context)
{
    struct trail_writer *trail = context;
    if (trail->queue)
        timer_cancel(trail->queue, &trail->routes_timer);
    trail->queue = NULL;
}

static const struct run_listener listener = {.began = began, .ending = ending};

static void note_step(void *context, const struct ledger_step *step)
{
    struct trail_writer *trail = context;
    bool no_room = trail->bytes + CLOSING_ROOM > trail->bytes_max;
    bool little_room = no_room || trail->bytes > trail->bytes_max - trail->bytes_max / 16;
    if (trail->full_at == NEVER && (step->kind == STEP_SENT ? little_room : no_room)) {
        put_head(trail, TRAIL_MARK_FULL);
        trail->full_at = trail->time;
    }
    trail->packets += step->kind == STEP_SENT && trail->full_at == NEVER;
    if (step->packet >= trail->packets || trail->cut)
        return;
    trail->cut = no_room;
    if (trail->cut)
        put_head(trail, TRAIL_MARK_CUT);
    else
        put_step(trail, step);
    if (step->decisive && step->kind != STEP_DELIVERED)
        note_loss(trail, step);
}

struct trail_writer *trail_open(struct run *run, const char *engine, const char *folder,
                                uint64_t bytes_max, struct error *error)
{
    char *path = text_format("%s/" TRAIL_FILE, folder);
    FILE *stream = fopen(path, "we");
    if (!stream) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        memory_free(path);
        return NULL;
    }
    struct trail_writer *trail = memory_alloc(NULL, sizeof *trail);
    trail->run = run;
    trail->ledger = ledger_of(run);
    trail->path = path;
    trail->stream = stream;
    trail->bytes_max = bytes_max;
    trail->full_at = NEVER;
    setvbuf(stream, trail->buffer, _IOFBF, sizeof trail->buffer);
    put_header(trail, engine);
    trail_flush(trail);
    map_init(&trail->listed, NULL, sizeof(uint64_t));
    run_subscribe(run, &listener, trail);
    ledger_listen(trail->ledger, (struct ledger_listener){note_step, trail});
    return trail;
}

void trail_flush(struct trail_writer *trail)
{
    if (!trail->failure && fflush(trail->stream) != 0)
        trail->failure = errno;
}

bool trail_describe_cut(const struct trail_writer *trail, struct error *note)
{
    error_set(note, "%s reached its size limit: packets sent from %.3f s on cannot be traced",
              trail->path, nanos_to_seconds(trail->full_at));
    return trail->full_at != NEVER;
}

bool trail_close(struct trail_writer *trail, struct error *error)
{
    put_head(trail, TRAIL_MARK_END);
    if (fclose(trail->stream) != 0 && !trail->failure)
        trail->failure = errno;
    bool whole = !trail->failure ||
                 error_set(error, "%s is incomplete: %s", trail->path, strerror(trail->failure));
    ledger_stop_listening(trail->ledger, trail);
    run_unsubscribe(trail->run, trail);
    ARRAY_FREE(&trail->losses);
    map_free(&trail->listed);
    memory_free(trail->path);
    memory_free(trail);
    return whole;
}
