#include "tests/unit/olsr/fixture.h"

#include <criterion/criterion.h>
#include <jansson.h>

#include "base/address_range.h"
#include "node/lib/olsr/envelope.h"

struct bench bench;

static void record_packet(UNUSED void *context, const struct datagram *datagram)
{
    struct bench_packet packet = {.time = node_now(&bench.node), .size = datagram->size};
    memcpy(packet.bytes, datagram->bytes, datagram->size);
    ARRAY_PUSH(NULL, &bench.sent, packet);
}

static void record_route(UNUSED void *context, UNUSED struct route_change change)
{
    bench.route_changes++;
}

void bench_start_as(unsigned number, const struct protocol *protocol, uint32_t cluster,
                    const char *const *options)
{
    static const struct node_host host = {.send = record_packet, .route_changed = record_route};
    bench = (struct bench){.config = protocol_new_config(protocol)};
    for (; options && *options; options += 2) {
        struct error error;
        const struct option_spec *option = option_find(protocol->options, options[0]);
        cr_assert(option && option_set(option, bench.config, options[1], &error), "%s", *options);
    }
    bench.node = (struct node){.address = HOST(number),
                               .cluster = cluster,
                               .protocol = protocol,
                               .config = bench.config,
                               .host = &host,
                               .stats = &bench.stats};
    node_seed(&bench.node, 1, 0);
    node_start(&bench.node, 0);
}

void bench_start(const struct protocol *protocol, uint32_t cluster, const char *const *options)
{
    bench_start_as(ME, protocol, cluster, options);
}

void bench_stop(void)
{
    node_stop(&bench.node);
    memory_free(bench.config);
    ARRAY_FREE(&bench.sent);
}

void bench_run(double seconds)
{
    timer_queue_run(&bench.node.timers, node_now(&bench.node) + nanos_from_seconds(seconds));
}

void bench_receive(unsigned sender, const uint8_t *bytes, size_t size)
{
    uint8_t *exact = memory_copy(NULL, bytes, size);
    node_receive(&bench.node, &(struct datagram){.peer = HOST(sender),
                                                 .port = bench.node.protocol->ports[0].number,
                                                 .ttl = 1,
                                                 .broadcast = true,
                                                 .bytes = exact,
                                                 .size = size});
    memory_free(exact);
    node_run_timers(&bench.node);
}

void bench_message(unsigned sender, struct olsr_message message)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer packet = writer_of(bytes, sizeof bytes);
    if (bench.node.protocol->uses_clusters)
        olsr_envelope_write(&packet, (struct olsr_envelope){.cluster = bench.sender_cluster});
    writer_u16(&packet, OLSR_PACKET_HEADER_SIZE + OLSR_MESSAGE_HEADER_SIZE + message.size);
    writer_u16(&packet, bench.packet_sequence++);
    olsr_message_write(&packet, &message);
    cr_assert(!packet.failed);
    bench_receive(sender, bytes, packet.size);
}

static void write_hosts(struct writer *body, const unsigned *hosts)
{
    for (; hosts && *hosts; hosts++)
        writer_u32(body, HOST(*hosts));
}

void bench_write_set(struct writer *body, const unsigned *hosts)
{
    struct address_set set = {0};
    for (; hosts && *hosts; hosts++)
        address_set_add(NULL, &set, HOST(*hosts));
    address_range_write(&set, 0, body);
    address_set_free(&set);
}

static void write_block(struct writer *body, uint8_t code, const unsigned *hosts)
{
    if (!hosts)
        return;
    size_t start = body->size;
    writer_u32(body, (uint32_t)code << 24);
    write_hosts(body, hosts);
    writer_patch16(body, start + 2, body->size - start);
}

void bench_hello(unsigned sender, struct bench_hello hello)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    writer_u32(&body, 0x0500 | (hello.willingness ? MAX(hello.willingness, 0) : 3));
    write_block(&body, 1, hello.heard);
    write_block(&body, 3, hello.lost);
    write_block(&body, 6, hello.symmetric);
    write_block(&body, 10, hello.mprs);
    bench_message(sender, (struct olsr_message){.type = OLSR_HELLO,
                                                .ttl = 1,
                                                .originator = HOST(sender),
                                                .validity = 6 * SECOND,
                                                .body = bytes,
                                                .size = body.size});
}

void bench_tc(unsigned sender, unsigned originator, uint16_t sequence, uint16_t ansn,
              const unsigned *advertised)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    writer_u32(&body, (uint32_t)ansn << 16);
    write_hosts(&body, advertised);
    bench_message(sender, (struct olsr_message){.type = OLSR_TC,
                                                .ttl = 254,
                                                .hops = 1,
                                                .sequence = sequence,
                                                .originator = HOST(originator),
                                                .validity = 15 * SECOND,
                                                .body = bytes,
                                                .size = body.size});
}

unsigned bench_next_hop(unsigned destination)
{
    ipv4 next_hop = route_table_lookup(&bench.node.routes, HOST(destination));
    return next_hop ? next_hop - HOST(0) : 0;
}

static struct olsr_packet open_sent(const struct bench_packet *sent)
{
    struct olsr_packet packet;
    size_t envelope = bench.node.protocol->uses_clusters ? OLSR_ENVELOPE_SIZE : 0;
    cr_assert(olsr_packet_open(sent->bytes + envelope, sent->size - envelope, &packet));
    return packet;
}

size_t bench_count_sent(uint8_t type, struct olsr_message *last)
{
    size_t count = 0;
    ARRAY_EACH (sent, &bench.sent) {
        struct olsr_packet packet = open_sent(sent);
        for (struct olsr_message message; olsr_packet_next(&packet, &message);) {
            count += message.type == type;
            if (last && message.type == type)
                *last = message;
        }
    }
    return count;
}

struct olsr_message bench_await(uint8_t type)
{
    struct olsr_message message = {0};
    nanos limit = node_now(&bench.node) + 5 * SECOND;
    bench.sent.count = 0;
    while (!bench_count_sent(type, &message))
        cr_assert(timer_queue_step(&bench.node.timers, limit), "no message of type %d", type);
    return message;
}

static void find_link_code(const struct olsr_message *hello, unsigned host, int *code)
{
    struct reader blocks = olsr_message_after(hello, OLSR_HELLO_HEADER_SIZE);
    for (struct olsr_link_block block; olsr_link_block_next(&blocks, &block);)
        while (block.addresses.left)
            if (reader_u32(&block.addresses) == HOST(host))
                *code = olsr_link_code(block.link, block.neighbour);
}

int bench_link_code(unsigned host)
{
    int code = -1;
    ARRAY_EACH (sent, &bench.sent) {
        struct olsr_packet packet = open_sent(sent);
        for (struct olsr_message message; olsr_packet_next(&packet, &message);)
            if (message.type == OLSR_HELLO)
                find_link_code(&message, host, &code);
    }
    return code;
}

void bench_expect_description(const char *list, size_t index, const char *expected)
{
    char *text = node_describe(&bench.node);
    json_t *description = json_loads(text, 0, NULL);
    json_t *item = json_loads(expected, 0, NULL);
    cr_expect(json_equal(json_array_get(json_object_get(description, list), index), item), "%s",
              text);
    json_decref(item);
    json_decref(description);
    memory_free(text);
}
