/* VSR's messages, one to a datagram. docs/protocols/vsr.md gives the layouts. */
#pragma once

#include "base/wire.h"
#include "node/core/protocol.h"

enum {
    VSR_HELLO_PORT = 6690,
    VSR_CONTROL_PORT = 6691,
    VSR_DATA_PORT = 6692,

    VSR_K_CDS_MAX = 3,
    VSR_K_CLUSTER_MAX = 5,
    VSR_HELLO_CLUSTERS_MAX = 63,
    VSR_JOIN_PATH_MAX = 2 * VSR_K_CDS_MAX + 1,
    VSR_ROUTE_MAX = 255,
    VSR_DATA_ROUTE_MAX = 32,
    VSR_DATA_HEADER_MAX = 18 + 4 * VSR_DATA_ROUTE_MAX,
    VSR_NUMBERS = 64,
    VSR_MISSING_BITS = 16,
    VSR_FAR = 255, /* a distance that is not known */
};

/* A message's first byte is its type plus one. */
enum vsr_type {
    VSR_HELLO,
    VSR_LEADER_HELLO,
    VSR_JOIN_REQUEST,
    VSR_JOIN_OFFER,
    VSR_JOIN_ACCEPT,
    VSR_REQUEST,
    VSR_REPLY,
    VSR_ERROR,
    VSR_ACK,
    VSR_DATA,
    VSR_POLL,
    VSR_NO_TYPE,
    VSR_POLL_COUNTED = VSR_DATA, /* its place among the control messages, of which data is none */
};

enum vsr_role {
    VSR_IDLE,
    VSR_ACTIVE,
    VSR_DOMINATEE,
    VSR_DOMINATOR
};

/* A node's place in the structure. It opens every hello, and is all of a leader hello. */
struct vsr_status {
    uint16_t serial; /* orders the two kinds of hello, which are read at different times */
    enum vsr_role role;
    bool leaf; /* the node's dominator, or the node itself, has no backbone child */
    bool lone; /* a head with no other dominator in its cluster */
    uint8_t weight;
    uint8_t changes;       /* neighbours gained and lost lately */
    uint8_t distance;      /* hops to the backbone */
    uint8_t reach;         /* the greatest `distance` among a dominatee and those below it */
    uint8_t head_distance; /* a dominator's hops to its head; VSR_FAR while it looks for one */
    uint8_t beat_age;      /* in eighths of the leader's interval */
    uint16_t beat;         /* the number of the latest leader hello */
    ipv4 parent;
    ipv4 head;
    ipv4 leader; /* 0 while cut off from it */
    ipv4 rival;  /* the highest leader that the node and its dominatees see around them */
};

struct vsr_contender {
    uint8_t weight;
    ipv4 address; /* 0: nobody */
};

struct vsr_link {
    ipv4 address;
    ipv4 head;
    bool symmetric;
    bool doubtful;
};

/* How a hello's sender stands to a cluster. Each is also the hops that reaching it counts for. */
enum {
    VSR_MEMBER,
    VSR_GATEWAY,
    VSR_NEAR_GATEWAY,     /* a neighbour in its own cluster is a gateway */
    VSR_DOUBTFUL_GATEWAY, /* its only links into that cluster are doubtful */
};

struct vsr_adjacency {
    ipv4 head;
    uint8_t hops;
};

/* A hello's two lists, searched as they came: a dense network leaves no time to unpack them. */
struct vsr_lists {
    const uint8_t *bytes;
    uint16_t size;
    uint16_t link_count;
    uint8_t cluster_count;
    bool short_addresses; /* they share their first two bytes with `origin` */
    ipv4 origin;
};

struct vsr_hello {
    ipv4 origin;
    uint8_t relays_left;
    struct vsr_status status;
    struct vsr_contender contenders[VSR_K_CLUSTER_MAX - 2]; /* [i]: the heaviest within i + 1 */
    struct vsr_lists lists;
};

/* What a dominator has of the backbone, and so what would be better. */
struct vsr_claim {
    ipv4 leader;
    uint16_t beat;
    bool orphan;
};

struct vsr_join {
    enum vsr_type type;
    uint32_t id;
    uint8_t attempt;
    struct vsr_claim claim;
    uint8_t count;
    ipv4 path[VSR_JOIN_PATH_MAX]; /* the requester first */
};

struct vsr_route {
    uint8_t count;
    uint8_t position; /* of the cluster that the packet has reached */
    bool partial;     /* the destination lies beyond the last cluster */
    ipv4 clusters[VSR_ROUTE_MAX];
};

/* Data, or a route request, reply or error. */
struct vsr_packet {
    enum vsr_type type;
    bool wants_ack;
    uint8_t number; /* counts what the sender has given to this next hop, modulo VSR_NUMBERS */
    uint8_t hops;
    uint8_t tries; /* a request's earlier attempts; the repairs of any other packet */
    uint32_t id;
    ipv4 source; /* the node that wrote this header */
    ipv4 destination;
    ipv4 target;      /* the node that a reply or an error is about */
    uint32_t request; /* a reply: the id of the request that it answers */
    uint32_t visited; /* data: a bit, chosen by address, for each node that has sent it */
    struct vsr_route route;
    const uint8_t *payload; /* data: the IP packet */
    size_t payload_size;
};

/* An acknowledgement of the packet so named, or a poll that asks for one. */
struct vsr_ack {
    ipv4 source;
    uint32_t id;
    uint8_t number; /* a poll: that packet's */
    uint16_t
        missing; /* an acknowledgement: bit i is set if the ith packet before it did not come */
};

/* VSR_NO_TYPE unless the datagram starts with a type that belongs on its port. */
enum vsr_type vsr_type_of(const struct datagram *datagram);
uint16_t vsr_port_of(enum vsr_type type);
void vsr_inspect(const struct datagram *datagram, struct inspection *inspection);

/* `links` are in rising order of address. Those that do not fit are left out. */
void vsr_write_hello(struct writer *writer, const struct vsr_hello *hello,
                     const struct vsr_adjacency *clusters, size_t cluster_count,
                     const struct vsr_link *links, size_t link_count);
void vsr_write_relayed_hello(struct writer *writer, const struct datagram *hello);
void vsr_write_leader_hello(struct writer *writer, const struct vsr_status *status);
void vsr_write_join(struct writer *writer, const struct vsr_join *join);
void vsr_write_packet(struct writer *writer, const struct vsr_packet *packet);
void vsr_write_ack(struct writer *writer, struct vsr_ack ack);
void vsr_write_poll(struct writer *writer, struct vsr_ack poll);

/* Each takes a datagram of its own type, and leaves pointers into it. False if malformed. */
bool vsr_read_hello(const struct datagram *datagram, struct vsr_hello *hello);
bool vsr_read_leader_hello(const struct datagram *datagram, struct vsr_status *status);
bool vsr_read_join(const struct datagram *datagram, struct vsr_join *join);
bool vsr_read_packet(const struct datagram *datagram, struct vsr_packet *packet);
bool vsr_read_ack(const struct datagram *datagram, struct vsr_ack *ack);
bool vsr_read_poll(const struct datagram *datagram, struct vsr_ack *poll);

struct vsr_adjacency vsr_lists_cluster_at(const struct vsr_lists *lists, size_t index);
struct vsr_link vsr_lists_link_at(const struct vsr_lists *lists, size_t index);
bool vsr_lists_find_link(const struct vsr_lists *lists, ipv4 address, struct vsr_link *link);
