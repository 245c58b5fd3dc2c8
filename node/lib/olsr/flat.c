#include "node/lib/olsr/flat.h"

void olsr_flat_route_changed(void *context, ipv4 destination, ipv4 next_hop)
{
    if (next_hop)
        node_set_route(context, destination, next_hop);
    else
        node_remove_route(context, destination);
}

void olsr_flat_routes_calculated(void *context)
{
    struct node *node = context;
    node_set_table_size(node, olsr_route_count(node->instance));
}

void olsr_flat_stop(void *instance)
{
    olsr_free(instance);
}

void olsr_flat_receive(void *instance, const struct datagram *datagram)
{
    olsr_receive(instance, datagram->peer, datagram->bytes, datagram->size);
}

void olsr_flat_link_failed(void *instance, ipv4 neighbour, UNUSED const uint8_t *packet,
                           UNUSED size_t size)
{
    olsr_link_failed(instance, neighbour);
}

void olsr_flat_inspect(const struct datagram *datagram, struct inspection *inspection)
{
    olsr_packet_inspect(datagram->bytes, datagram->size, OLSR_HNA, inspection);
}

void olsr_flat_outline(const void *instance, struct outline *place)
{
    olsr_outline(instance, place);
}

void olsr_flat_describe(const void *instance, struct description *description)
{
    describe_begin_list(description, "neighbours");
    olsr_describe_links(instance, description);
    describe_end(description);
    olsr_describe_tables(instance, description);
}

const char *const olsr_flat_roles[] = {OLSR_ROLE_NAMES, NULL};
const char *const olsr_flat_message_types[] = {OLSR_MESSAGE_NAMES, NULL};
