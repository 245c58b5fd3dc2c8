/*
 * What a routing protocol is: a descriptor, and a state machine with no I/O. An instance owns all
 * its state, takes time and random numbers from its node, and acts only through node/core/node.h.
 * A host never calls an instance from inside one of that instance's own actions.
 */
#pragma once

#include "base/ip.h"
#include "node/core/description.h"
#include "node/core/option.h"

struct node;

enum {
    PROTOCOL_PORTS_MAX = 4,
    PROTOCOL_COUNTERS_MAX = 32,
    PROTOCOL_MESSAGE_TYPES_MAX = 32,
    PROTOCOL_HEADER_MAX = 192,
    PORT_RAW = 0,      /* as a datagram's port: see `ip_protocol` */
    PORT_PROBE = 6539, /* the node's own, under any protocol: see neighbour_links.h */
};

enum forwarding {
    FORWARD_BY_TABLE,  /* the kernel forwards, and drops what it has no route for */
    FORWARD_ON_DEMAND, /* the kernel forwards, and gives `route_packet` what it has no route for */
    FORWARD_BY_HEADER, /* every packet that the node originates goes to `route_packet` */
};

struct protocol_port {
    uint16_t number; /* UDP, the same at both ends; 0 ends the list */
    /*
     * Periodic chatter. It is handed over in batches, on the protocol's tick and before any timer
     * fires, because waking hundreds of daemons for each frame is what overloads a host.
     */
    bool ticked;
};

/*
 * A UDP datagram to or from a neighbour. On PORT_RAW it is a whole IP packet instead, of at most
 * LINK_MTU bytes: `ttl` and `broadcast` mean nothing, and the sender is not known, so it is 0.
 */
struct datagram {
    ipv4 peer; /* the sender, or the addressee, which may be IPV4_BROADCAST */
    uint16_t port;
    uint8_t ttl;    /* the IP header's; when sending, 0 means 1 */
    bool broadcast; /* when receiving: it was addressed to everyone */
    const uint8_t *bytes;
    size_t size;       /* when sending, at most UDP_PAYLOAD_MAX */
    uint8_t interface; /* for hosts only: the one that it came in on, or is to leave by */
};

struct counter_spec {
    const char *name; /* in snake_case; NULL ends the list */
    /* A level (node_set_level), reported as the network's total averaged over time. */
    bool level;
    const char *help;
};

/* What the observer needs to know about a datagram. It starts as zeros. */
struct inspection {
    struct {
        uint32_t messages;
        uint32_t bytes;
    } by_type[PROTOCOL_MESSAGE_TYPES_MAX]; /* indexed as `message_types` */
    const uint8_t *inner;                  /* the IP packet that it carries, if it is data */
    size_t inner_size;
    /* If not 0, `inner` is only a payload of this IP protocol, and shares the outer IP header. */
    uint8_t inner_protocol;
};

static inline void inspection_add(struct inspection *inspection, unsigned type, size_t bytes)
{
    inspection->by_type[type].messages++;
    inspection->by_type[type].bytes += bytes;
}

struct protocol {
    const char *name;
    const char *summary;
    enum forwarding forwarding;
    /* FORWARD_BY_HEADER: the most added to a packet, with IP and UDP; <= PROTOCOL_HEADER_MAX. */
    size_t header_size;
    bool uses_clusters; /* it is told its cluster, unless its option `clustering` says otherwise */
    bool announces;     /* it has the mesh route node->announced to this node */
    struct protocol_port ports[PROTOCOL_PORTS_MAX + 1];
    /*
     * Optional, with FORWARD_BY_HEADER: an IP protocol number of its own. Each such packet that a
     * neighbour sends to this node, or to all, arrives at once on PORT_RAW, whatever its addresses.
     * The kernel neither forwards nor answers it.
     */
    uint8_t ip_protocol;
    /* With that: the neighbour that sent such a packet, or 0. Reads any bytes, with no instance. */
    ipv4 (*raw_sender)(const struct datagram *datagram);
    const char *const *message_types; /* in capitals; NULL ends the list */
    const struct counter_spec *counters;

    const struct option_spec *options;
    size_t config_size;
    /* Optional: refuses options that contradict each other. */
    bool (*check_config)(const void *config, struct error *error);
    /* Needed with a ticked port or `packet_seen`. 0 hands everything over at once. */
    nanos (*tick)(const void *config);
    /* Optional: the most hops that a route can have, so that `hopyard check` can warn. */
    unsigned (*hop_limit)(const void *config);

    /* Reads any bytes, with no instance. */
    void (*inspect)(const struct datagram *datagram, struct inspection *inspection);

    void *(*start)(struct node *node, const void *config); /* `config` outlives the instance */
    void (*stop)(void *instance); /* frees everything and takes no action */

    /* The bytes are untrusted, and valid only during the call, as in all the events below. */
    void (*receive)(void *instance, const struct datagram *datagram);

    /* Not FORWARD_BY_TABLE: a valid IP packet to send, deliver, hold or drop. */
    void (*route_packet)(void *instance, const uint8_t *packet, size_t size);

    /*
     * Optional: the kernel sent, forwarded or accepted unicast data between these addresses, at
     * most one tick ago. Several packets may be reported as one.
     */
    void (*packet_seen)(void *instance, ipv4 source, ipv4 destination);

    /*
     * Optional, and only with link feedback: the radio gave up sending this IP packet to
     * `neighbour`. It is data or one of the protocol's own datagrams (see ip_parse). Data counts as
     * lost on the link unless the protocol sends it again. With FORWARD_BY_TABLE the node does,
     * if its route has changed once the timers that are due have fired.
     */
    void (*link_failed)(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size);

    /* With `uses_clusters`: node->cluster has changed. */
    void (*cluster_changed)(void *instance);

    /*
     * For a protocol that gives nodes a structure: the names of their roles, the plainest first and
     * the most prominent last, ended by NULL; and this node's place. It is asked twice a second.
     */
    const char *const *roles;
    void (*outline)(const void *instance, struct outline *outline);

    /* Its tables. One is always "neighbours", a list of objects that each have an "address". */
    void (*describe)(const void *instance, struct description *description);
};

/* Every protocol, the default first. NULL ends the list. Only plugin.c adds to it. */
extern const struct protocol *protocols[];

/* Whether the packet goes to a port or IP protocol of any of them. */
bool protocols_claim(const struct ip_packet *packet);

const struct protocol *protocol_find(const char *name);

/* The port with this number, or NULL if it is not the protocol's. */
const struct protocol_port *protocol_find_port(const struct protocol *protocol, uint16_t number);

extern const struct protocol_port probe_port;

/* The port on which the protocol's node receives this packet, or NULL if it is the kernel's. */
const struct protocol_port *protocol_port_for(const struct protocol *protocol,
                                              const struct ip_packet *packet);

/* A configuration holding the defaults. Free it with memory_free. */
void *protocol_new_config(const struct protocol *protocol);

/* How often ticked input is handed over; 0 for at once. */
nanos protocol_tick(const struct protocol *protocol, const void *config);

/* Whether the protocol has the option `clustering`, and that is "distributed". */
bool protocol_forms_clusters(const struct protocol *protocol, const void *config);

/* The largest IP packet that applications can send unfragmented. */
size_t protocol_mtu(const struct protocol *protocol);
