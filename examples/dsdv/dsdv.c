/* The whole protocol: its two messages, its two tables and its descriptor. */
#include "dsdv.h"

#include "base/wire.h"
#include "node/core/node.h"

enum {
    PORT = 6599,
    /* Forged addresses must not grow memory without limit, and a hello must fit a datagram. */
    NEIGHBOURS_MAX = 300,
    DESTINATIONS_MAX = 1024,
    LIFETIME = 6, /* in intervals */
};

/* A message is its type, and then items of one size. */
enum {
    HELLO,
    ROUTES,
    TYPE_COUNT
};
static const size_t item_sizes[] = {[HELLO] = 4, [ROUTES] = 7};
static const char *const message_types[] = {[HELLO] = "HELLO", [ROUTES] = "ROUTES", NULL};

struct config {
    nanos interval;
};

static const struct option_spec options[] = {
    {"interval", QUANTITY_TIME, offsetof(struct config, interval), "2s", 0.1, 600,
     "time between advertisements"},
    {0},
};

enum {
    COUNT_MALFORMED
};
static const struct counter_spec counters[] = {
    [COUNT_MALFORMED] = {"malformed", false, "messages that could not be read"},
    {0},
};

struct neighbour {
    nanos expires;
    bool hears_us;
};

struct destination {
    nanos expires;
    uint16_t sequence;
    uint8_t hops;
};

struct dsdv {
    struct node *node;
    nanos interval;
    uint16_t sequence;
    struct timer timer;
    struct map neighbours;   /* address -> struct neighbour */
    struct map destinations; /* address -> struct destination */
};

static void broadcast(struct dsdv *dsdv, const struct writer *message)
{
    node_send(dsdv->node, &(struct datagram){IPV4_BROADCAST, PORT, .bytes = message->bytes,
                                             .size = message->size});
}

static void send_hello(struct dsdv *dsdv)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer hello = writer_of(bytes, sizeof bytes);
    writer_u8(&hello, HELLO);
    MAP_EACH (struct neighbour, neighbour, &dsdv->neighbours)
        writer_u32(&hello, map_key_of(&dsdv->neighbours, neighbour));
    broadcast(dsdv, &hello);
}

static void add_route(struct dsdv *dsdv, struct writer *message, ipv4 address,
                      const struct destination *destination)
{
    if (writer_room(message) < item_sizes[ROUTES]) {
        broadcast(dsdv, message);
        message->size = 1;
    }
    writer_u32(message, address);
    writer_u16(message, destination->sequence);
    writer_u8(message, destination->hops);
}

static void send_routes(struct dsdv *dsdv)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer message = writer_of(bytes, sizeof bytes);
    writer_u8(&message, ROUTES);
    add_route(dsdv, &message, dsdv->node->address,
              &(struct destination){.sequence = dsdv->sequence++});
    MAP_EACH (struct destination, destination, &dsdv->destinations)
        if (destination->expires > node_now(dsdv->node))
            add_route(dsdv, &message, map_key_of(&dsdv->destinations, destination), destination);
    broadcast(dsdv, &message);
}

/* A dead route's number is kept for a while, so that a neighbour's copy cannot bring it back. */
static void expire(struct dsdv *dsdv)
{
    nanos now = node_now(dsdv->node);
    MAP_EACH (struct neighbour, neighbour, &dsdv->neighbours)
        if (neighbour->expires <= now)
            map_remove(&dsdv->neighbours, map_key_of(&dsdv->neighbours, neighbour));
    MAP_EACH (struct destination, destination, &dsdv->destinations) {
        ipv4 address = map_key_of(&dsdv->destinations, destination);
        if (destination->expires <= now)
            node_remove_route(dsdv->node, address);
        if (destination->expires + LIFETIME * dsdv->interval <= now)
            map_remove(&dsdv->destinations, address);
    }
    node_set_table_size(dsdv->node, dsdv->destinations.count);
}

static void each_interval(void *context)
{
    struct dsdv *dsdv = context;
    expire(dsdv);
    send_hello(dsdv);
    send_routes(dsdv);
    node_set_timer(dsdv->node, &dsdv->timer,
                   dsdv->interval - node_jitter(dsdv->node, dsdv->interval / 4));
}

static void receive_hello(struct dsdv *dsdv, ipv4 sender, struct reader *items)
{
    struct neighbour *neighbour = map_put_within(&dsdv->neighbours, sender, NEIGHBOURS_MAX, NULL);
    if (!neighbour)
        return;
    *neighbour = (struct neighbour){.expires = node_now(dsdv->node) + LIFETIME * dsdv->interval};
    while (items->left)
        neighbour->hears_us |= reader_u32(items) == dsdv->node->address;
}

static void receive_routes(struct dsdv *dsdv, ipv4 sender, struct reader *items)
{
    const struct neighbour *neighbour = map_get(&dsdv->neighbours, sender);
    while (neighbour && neighbour->hears_us && items->left) {
        ipv4 address = reader_u32(items);
        uint16_t sequence = reader_u16(items);
        unsigned hops = reader_u8(items) + 1u;
        if (address == dsdv->node->address || hops > UINT8_MAX)
            continue;
        bool added;
        struct destination *known =
            map_put_within(&dsdv->destinations, address, DESTINATIONS_MAX, &added);
        if (known && (added || sequence_newer(sequence, known->sequence, 16) ||
                      (sequence == known->sequence && hops < known->hops))) {
            *known = (struct destination){node_now(dsdv->node) + LIFETIME * dsdv->interval,
                                          sequence, hops};
            node_set_route(dsdv->node, address, sender);
        }
    }
}

static bool is_valid(const struct datagram *datagram)
{
    return datagram->size && datagram->bytes[0] < TYPE_COUNT &&
           (datagram->size - 1) % item_sizes[datagram->bytes[0]] == 0;
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct dsdv *dsdv = instance;
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    if (!is_valid(datagram))
        node_count(dsdv->node, COUNT_MALFORMED, 1);
    else if (reader_u8(&reader) == HELLO)
        receive_hello(dsdv, datagram->peer, &reader);
    else
        receive_routes(dsdv, datagram->peer, &reader);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    if (is_valid(datagram))
        inspection_add(inspection, datagram->bytes[0], datagram->size);
}

static nanos tick(const void *config)
{
    return ((const struct config *)config)->interval / 8;
}

static void *start(struct node *node, const void *config)
{
    struct dsdv *dsdv = memory_alloc(&node->memory, sizeof *dsdv);
    dsdv->node = node;
    dsdv->interval = ((const struct config *)config)->interval;
    dsdv->sequence = (uint16_t)node->first_sequence;
    map_init(&dsdv->neighbours, &node->memory, sizeof(struct neighbour));
    map_init(&dsdv->destinations, &node->memory, sizeof(struct destination));
    timer_init(&dsdv->timer, each_interval, dsdv);
    node_set_timer(node, &dsdv->timer, node_jitter(node, dsdv->interval));
    return dsdv;
}

static void stop(void *instance)
{
    struct dsdv *dsdv = instance;
    map_free(&dsdv->neighbours);
    map_free(&dsdv->destinations);
    memory_free(dsdv);
}

static void describe(const void *instance, struct description *out)
{
    const struct dsdv *dsdv = instance;
    describe_begin_list(out, "neighbours");
    MAP_EACH (struct neighbour, neighbour, &dsdv->neighbours) {
        describe_begin_object(out, NULL);
        describe_address(out, "address", map_key_of(&dsdv->neighbours, neighbour));
        describe_flag(out, "two_way", neighbour->hears_us);
        describe_end(out);
    }
    describe_end(out);
}

const struct protocol dsdv_protocol = {
    .name = "dsdv",
    .summary = "A sequenced distance vector",
    .forwarding = FORWARD_BY_TABLE,
    .ports = {{PORT, .ticked = true}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct config),
    .tick = tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .describe = describe,
};
