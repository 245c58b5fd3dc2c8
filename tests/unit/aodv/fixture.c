#include "tests/unit/aodv/fixture.h"

struct aodv_bench aodv_bench;

static struct node *const node = &aodv_bench.node;

static void record_send(UNUSED void *context, const struct datagram *datagram)
{
    struct aodv_sent sent = {.at = node_now(node), .peer = datagram->peer};
    cr_assert_eq(datagram->port, 654);
    cr_assert(aodv_message_read(datagram->bytes, datagram->size, datagram->ttl, &sent.message));
    ARRAY_PUSH(NULL, &aodv_bench.sent, sent);
}

static void record_forward(UNUSED void *context, ipv4 next_hop, const uint8_t *packet, size_t size)
{
    ARRAY_PUSH(NULL, &aodv_bench.forwarded, (struct aodv_forwarded){next_hop, packet[size - 1]});
}

static void record_drop(UNUSED void *context, UNUSED const uint8_t *packet, UNUSED size_t size,
                        enum drop_reason reason)
{
    aodv_bench.drops[reason]++;
}

static void set_option(void *config, const char *name, const char *value)
{
    struct error error;
    const struct option_spec *option = option_find(aodv_protocol.options, name);
    cr_assert(option, "no option %s", name);
    cr_assert(option_set(option, config, value, &error), "%s", error.text);
}

void aodv_bench_start(unsigned how, const char *const *options)
{
    static const struct node_host host = {
        .send = record_send, .forward = record_forward, .drop = record_drop};
    void *config = protocol_new_config(&aodv_protocol);
    set_option(config, "jitter", "0s");
    for (options++; *options; options += 2)
        set_option(config, options[0], options[1]);
    *node = (struct node){.address = ME,
                          .link_feedback = how & WITH_FEEDBACK,
                          .protocol = &aodv_protocol,
                          .config = config,
                          .host = &host,
                          .stats = &aodv_bench.stats};
    node_seed(node, 1, 0);
    node_start(node, 0);
    if (!(how & JUST_BOOTED))
        aodv_wait(100 * SECOND);
}

void aodv_bench_stop(void)
{
    node_stop(node);
    memory_free((void *)node->config);
    ARRAY_FREE(&aodv_bench.sent);
    ARRAY_FREE(&aodv_bench.forwarded);
}

void aodv_wait(nanos time)
{
    timer_queue_run(&node->timers, node_now(node) + time);
}

void aodv_forget(void)
{
    aodv_bench.sent.count = 0;
    aodv_bench.forwarded.count = 0;
}

void aodv_give(ipv4 neighbour, bool broadcast, const struct aodv_message *message)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    aodv_message_write(&writer, message);
    node_receive(node, &(struct datagram){neighbour, AODV_PORT, message->ttl, broadcast,
                                          .bytes = bytes, .size = writer.size});
}

void aodv_give_request(ipv4 neighbour, uint8_t ttl, struct aodv_request request)
{
    request.id = request.id ? request.id : 1000 + ++aodv_bench.requests_made;
    request.originator = request.originator ? request.originator : SOURCE;
    request.destination = request.destination ? request.destination : TARGET;
    aodv_give(neighbour, true, &(struct aodv_message){AODV_RREQ, ttl, .request = request});
}

void aodv_give_reply(ipv4 neighbour, struct aodv_reply reply)
{
    reply.originator = reply.originator ? reply.originator : SOURCE;
    reply.destination = reply.destination ? reply.destination : TARGET;
    reply.lifetime_ms = reply.lifetime_ms ? reply.lifetime_ms : 20000;
    aodv_give(neighbour, false, &(struct aodv_message){AODV_RREP, 1, .reply = reply});
}

void aodv_give_error(ipv4 neighbour, ipv4 destination, uint32_t sequence, bool no_delete)
{
    struct aodv_error error = {no_delete, 1, {{destination, sequence}}};
    aodv_give(neighbour, false, &(struct aodv_message){AODV_RERR, 1, .error = error});
}

void aodv_give_hello(ipv4 neighbour)
{
    struct aodv_reply hello = {
        .destination = neighbour, .destination_sequence = 1, .lifetime_ms = 2000};
    aodv_give(neighbour, true, &(struct aodv_message){AODV_RREP, 1, .reply = hello});
}

void aodv_give_ack(ipv4 neighbour)
{
    aodv_give(neighbour, false, &(struct aodv_message){.type = AODV_RREP_ACK, .ttl = 1});
}

static size_t make_data(uint8_t *packet, ipv4 source, ipv4 destination)
{
    uint8_t number = aodv_bench.packets_made++;
    return ip_build_udp(packet, &(struct ip_packet){.source = source,
                                                    .destination = destination,
                                                    .ttl = 64,
                                                    .source_port = 9,
                                                    .destination_port = 9,
                                                    .payload = &number,
                                                    .payload_size = 1});
}

void aodv_give_data(ipv4 source, ipv4 destination)
{
    uint8_t packet[LINK_MTU];
    size_t size = make_data(packet, source, destination);
    ipv4 next_hop = aodv_kernel_route(destination);
    if (next_hop)
        record_forward(NULL, next_hop, packet, size);
    if (next_hop || destination == ME)
        aodv_protocol.packet_seen(node->instance, source, destination);
    else
        aodv_protocol.route_packet(node->instance, packet, size);
}

void aodv_fail_data(ipv4 neighbour, ipv4 source, ipv4 destination)
{
    uint8_t packet[LINK_MTU];
    size_t size = make_data(packet, source, destination);
    aodv_protocol.link_failed(node->instance, neighbour, packet, size);
}

void aodv_fail_message(const struct aodv_sent *sent)
{
    uint8_t bytes[UDP_PAYLOAD_MAX], packet[LINK_MTU];
    struct writer writer = writer_of(bytes, sizeof bytes);
    aodv_message_write(&writer, &sent->message);
    size_t size = ip_build_udp(packet, &(struct ip_packet){.source = ME,
                                                           .destination = sent->peer,
                                                           .ttl = 1,
                                                           .source_port = AODV_PORT,
                                                           .destination_port = AODV_PORT,
                                                           .payload = bytes,
                                                           .payload_size = writer.size});
    aodv_protocol.link_failed(node->instance, sent->peer, packet, size);
}

void aodv_join_route(uint8_t hops)
{
    aodv_give_request(
        LEFT, 30,
        (struct aodv_request){.hops = 4, .originator_sequence = 5, .unknown_sequence = true});
    aodv_give_reply(RIGHT, (struct aodv_reply){.hops = hops - 1, .destination_sequence = 10});
    aodv_give_ack(LEFT);
    cr_assert_eq(aodv_kernel_route(TARGET), RIGHT);
    aodv_forget();
}

size_t aodv_sent_count(enum aodv_type type)
{
    size_t count = 0;
    ARRAY_EACH (sent, &aodv_bench.sent)
        count += sent->message.type == type;
    return count;
}

const struct aodv_sent *aodv_sent_at(enum aodv_type type, size_t index)
{
    ARRAY_EACH (sent, &aodv_bench.sent)
        if (sent->message.type == type && index-- == 0)
            return sent;
    cr_assert_fail("too few messages of type %d", type);
    abort();
}

const struct aodv_sent *aodv_sent_only(enum aodv_type type)
{
    cr_assert_eq(aodv_sent_count(type), 1, "%zu of type %d", aodv_sent_count(type), type);
    return aodv_sent_at(type, 0);
}

ipv4 aodv_kernel_route(ipv4 destination)
{
    return route_table_lookup(&node->routes, destination);
}
