#include "node/core/protocol.h"

#include <string.h>

#include "base/memory.h"

const struct protocol *protocol_find(const char *name)
{
    for (size_t i = 0; protocols[i]; i++)
        if (strcmp(protocols[i]->name, name) == 0)
            return protocols[i];
    return NULL;
}

const struct protocol_port *protocol_find_port(const struct protocol *protocol, uint16_t number)
{
    for (const struct protocol_port *port = protocol->ports; port->number; port++)
        if (port->number == number)
            return port;
    return NULL;
}

const struct protocol_port probe_port = {PORT_PROBE, .ticked = false};

const struct protocol_port *protocol_port_for(const struct protocol *protocol,
                                              const struct ip_packet *packet)
{
    static const struct protocol_port raw = {PORT_RAW, .ticked = false};
    if (protocol->ip_protocol && packet->protocol == protocol->ip_protocol)
        return &raw;
    /* Another daemon's descriptor has no `receive`, and no node that would probe. */
    if (protocol->receive && packet->destination_port == PORT_PROBE)
        return &probe_port;
    return protocol_find_port(protocol, packet->destination_port);
}

void *protocol_new_config(const struct protocol *protocol)
{
    void *config = memory_alloc(NULL, protocol->config_size);
    option_set_defaults(protocol->options, config);
    return config;
}

nanos protocol_tick(const struct protocol *protocol, const void *config)
{
    return protocol->tick ? protocol->tick(config) : 0;
}

bool protocol_forms_clusters(const struct protocol *protocol, const void *config)
{
    const struct option_spec *option = option_find(protocol->options, "clustering");
    return protocol->uses_clusters && option && option->kind == QUANTITY_CLUSTERING &&
           !*((const bool *)config + option->offset);
}

size_t protocol_mtu(const struct protocol *protocol)
{
    return LINK_MTU - protocol->header_size;
}
