/*
 * A scenario as read and checked: names resolved, defaults filled in, imports merged. Nothing here
 * is random yet: the world draws positions and flows from the seed.
 */
#pragma once

#include "base/names.h"
#include "base/text.h"
#include "emulator/model/address.h"
#include "emulator/model/radio.h"
#include "node/core/protocol.h"

#define SCENARIO_FORMAT 1
#define METRES_MAX 1e8 /* of any coordinate, either side of 0 */
#define TCP_CONGESTION_DEFAULT "cubic"
#define NO_NODE UINT32_MAX
#define NO_GROUP UINT32_MAX
#define NO_CLUSTER UINT32_MAX

enum {
    SCENARIO_NODES_MAX = 60000,
    SCENARIO_LINKS_MAX = 2000000, /* listed directions */
    SCENARIO_NETWORKS_MAX = 256,  /* the first included */
    SCENARIO_INTERFACES_MAX = 8,  /* of one node */
    SCENARIO_PROTOCOLS_MAX = 32,  /* in one run */
    SCENARIO_FLOWS_MAX = 100000,
    SCENARIO_TCP_FLOWS_MAX = 10000,
    SCENARIO_PACKETS_MAX = 50000000, /* offered by all flows together, on average */
    SCENARIO_SECONDS_MAX = 30 * 24 * 3600,
    TRAFFIC_SIZE_MIN = 8, /* a packet's flow and number */
    /* An exponential size is cut to this, which fits under every protocol's header. */
    TRAFFIC_DRAWN_SIZE_MAX = UDP_PAYLOAD_MAX - PROTOCOL_HEADER_MAX,
};

struct point {
    double x, y, z; /* metres */
};

struct area {
    double x, y, width, height;
};

/* "2", "2..6" or "exp(2)", in seconds, metres a second or bytes. */
struct draw {
    bool exponential; /* with mean `low` */
    double low;
    double high;
};

/* Between waypoints a node moves in a straight line. Two at the same time are a jump. */
struct waypoint {
    nanos at;
    struct point position;
};

typedef ARRAY(struct waypoint) waypoint_array;

enum mobility_model {
    MOBILITY_STATIC,
    MOBILITY_RANDOM_WAYPOINT,
    MOBILITY_GAUSS_MARKOV,
    MOBILITY_REFERENCE_POINT,
    MOBILITY_MANHATTAN,
};

struct mobility {
    enum mobility_model model;
    struct draw speed; /* uniform, above 0 */
    struct draw pause; /* uniform; random waypoint and reference point */

    double alpha;               /* Gauss-Markov: memory, 0 to 1 */
    nanos update_interval;      /* Gauss-Markov, reference point */
    double speed_deviation;     /* Gauss-Markov, m/s */
    double direction_deviation; /* Gauss-Markov, radians */

    uint32_t group_size; /* reference point: the nodes that share one; 0 for all */
    double radius_m;     /* reference point: how far a member strays from it */

    uint32_t blocks_x, blocks_y; /* Manhattan */
    double turn_probability;     /* Manhattan: of turning, left or right, at a crossing */
};

enum placement {
    PLACEMENT_RANDOM,
    PLACEMENT_GRID,
};

struct scenario_group {
    char *name;
    uint32_t first; /* its nodes are consecutive */
    uint32_t count;
    struct area area;
    enum placement placement;
    struct mobility mobility;
};

/* What sets a node, or all of a group, apart. All zero: it is as the scenario says. */
struct node_traits {
    const struct protocol *protocol;
    void **configs;                  /* one for each of protocols[], or NULL for the scenario's */
    struct radio *radio;             /* on the first network */
    bool no_radio;                   /* it is not on the first network */
    ARRAY(struct address) addresses; /* beside its own. Several nodes may have the same one */
    word_array wrap;                 /* put before its daemon's command */
};

struct scenario_node {
    char *name;
    uint32_t group;   /* or NO_GROUP */
    uint32_t cluster; /* or NO_CLUSTER. Either every node has one, or none has */
    /* Outside a group: in time order, the node waiting at the first and last. Empty: no position.
     */
    waypoint_array path;
    /* Rising times at which a traced node leaves the field, comes back, leaves, and so on. */
    ARRAY(nanos) absences;
    /* Where pictures put a node that has no position. It has no bearing on links. */
    bool drawn;
    struct point drawn_at;

    const struct node_traits *traits;          /* or NULL; see scenario_traits */
    uint8_t networks[SCENARIO_INTERFACES_MAX]; /* the further ones that it is on, until a 0 */
};

void scenario_node_free(struct scenario_node *node);

/*
 * One direction of a link. A pair that is listed at all ignores distance: it has the directions
 * listed and no other. Each direction is listed once. A negative value means the radio's own.
 */
struct scenario_link {
    uint32_t from, to;
    double loss;
    nanos delay;
    nanos jitter;
    double rate_bps;
};

/* Two nodes meet or part. Their pair is among the links, and is apart until it first meets. */
struct scenario_contact {
    nanos at;
    uint32_t a, b;
    bool up;
};

/* A further radio channel, or a switched wire. See network.h. */
struct scenario_network {
    char *name;
    bool is_wire;
    struct radio radio;                /* a wire's has independent links and no range */
    ARRAY(uint32_t) nodes;             /* rising */
    ARRAY(struct scenario_link) links; /* of a wire: every pair, both ways */
};

/* It is as high as any node. */
struct wall {
    struct point from, to;
    double loss_db;
};

enum endpoint_kind {
    ENDPOINT_NODE,
    ENDPOINT_GROUP,
    ENDPOINT_ANY,
    ENDPOINT_SAME_GROUP, /* a destination only */
};

struct endpoint {
    enum endpoint_kind kind;
    uint32_t index; /* of the node or group */
};

/* `count` flows. Each can be given two different ends. */
struct scenario_traffic {
    struct endpoint from, to;
    char *place; /* "FILE:LINE" of one that not every protocol can carry; else NULL */
    bool ipv6;
    bool to_address;        /* it goes to `address`, of which `to` is the first owner */
    struct address address; /* one of a node's further ones */
    uint32_t count;
    struct draw start;    /* drawn once for each flow */
    nanos stop;           /* NEVER for the end of the run */
    struct draw size;     /* of the UDP payload, drawn for each packet */
    struct draw interval; /* drawn for each packet */
    uint64_t max_packets; /* 0 for no limit */
    bool tcp;             /* it sends as fast as it can, and the three above do not apply */
    uint64_t bytes;       /* TCP: after which it ends; 0 for no limit */
    char congestion[16];  /* TCP: the kernel's name for the algorithm */
};

enum event_kind {
    EVENT_LINK_DOWN, /* cuts the pair, whatever its distance */
    EVENT_LINK_UP,   /* ends the cut */
    EVENT_NODE_STOP, /* as a crash: no farewell, and all state is lost */
    EVENT_NODE_START,
    EVENT_LINK, /* replaces the pair's override */
    EVENT_MOVE, /* puts the node elsewhere at once, at the same height, and for good */
};

/* A negative value leaves the scenario's own. A cut or a stopped node still leaves no link. */
struct link_override {
    bool forced; /* it is linked both ways, whatever the scenario and the distance say */
    double loss;
    nanos delay;
    nanos jitter;
    double rate_bps; /* here 0 does, too */
};

struct scenario_event {
    nanos at;
    enum event_kind kind;
    uint32_t a, b; /* `b` is NO_NODE for a node's event */
    struct link_override override;
    double x, y;
    const char *network;             /* of a link's event: the name of one, or NULL for all */
    const struct protocol *protocol; /* EVENT_NODE_START: restarts it under this, unless NULL */
};

typedef ARRAY(struct scenario_event) event_array;

enum comparison {
    COMPARE_LESS,
    COMPARE_AT_MOST,
    COMPARE_EQUAL,
    COMPARE_UNEQUAL,
    COMPARE_AT_LEAST,
    COMPARE_GREATER,
};

#define EVERY_FLOW UINT32_MAX

/* A part of a run. A data packet belongs to the time at which it was sent. */
struct scope {
    uint32_t flow;
    nanos from;
    nanos until; /* not included */
};

#define SCOPE_WHOLE_RUN ((struct scope){EVERY_FLOW, 0, NEVER})

static inline bool scope_has_window(const struct scope *scope)
{
    return scope->from > 0 || scope->until != NEVER;
}

struct expectation {
    char *text;   /* as written */
    char *place;  /* "FILE:LINE", for messages */
    char *figure; /* a dotted path into the summary */
    enum comparison comparison;
    double value;
    struct scope scope;
};

#define DAEMON_LOG "daemon.log"

struct daemon_file {
    char *name;
    char *text;
};

/* Someone else's routing daemon. Its words and files still hold placeholders such as {dir}. */
struct scenario_daemon {
    struct protocol protocol; /* with a name, and no code */
    bool bundled;             /* it is one of the recipes, as it stands */
    ARRAY(word_array) commands;
    ARRAY(struct daemon_file) files; /* one with an absolute name stands in for the machine's */
    word_array private_folders;
    word_array environment; /* NAME=VALUE */
    word_array path;        /* further folders with its programs */
    char *package;          /* or NULL, as the next */
    char *overlay;
    nanos stop_timeout; /* negative if not given */
    bool ipv6;
    uint32_t port; /* of its own packets; 0 if not given */
};

/* NULL for one of our own protocols. */
static inline const struct scenario_daemon *scenario_daemon_of(const struct protocol *protocol)
{
    return protocol->start ? NULL : CONTAINER_OF(protocol, struct scenario_daemon, protocol);
}

/* Whether the path is within one of its private folders. */
bool scenario_daemon_hides(const struct scenario_daemon *daemon, const char *path);

/* Whether its `environment` has this variable. */
bool scenario_daemon_sets(const struct scenario_daemon *daemon, const char *name);

#define CHECK_NONZERO (-1)

struct scenario_check {
    char *title;
    char *place; /* "FILE:LINE", for messages */
    nanos at;
    nanos timeout;
    uint32_t node;
    word_array command;
    int status;   /* that it must exit with, or CHECK_NONZERO */
    char *output; /* text that it must print, or NULL */
};

struct scenario {
    char *name;
    nanos duration;
    nanos drain;  /* after `duration`, how long packets under way may still arrive */
    uint32_t ttl; /* of the packets that the nodes' applications send; 0: see run_ttl */
    uint64_t seed;
    const struct protocol *protocol;
    struct radio radio;                      /* of the first network */
    ARRAY(struct scenario_network) networks; /* the further ones, numbered from 1 */
    ARRAY(struct node_traits *) traits;      /* that nodes point to */
    uint32_t cluster_size;                   /* the nodes in a derived leaf; 0 for the usual */
    ARRAY(struct scenario_group) groups;
    ARRAY(struct scenario_node) nodes;
    struct names node_names;
    ARRAY(struct scenario_link) links;
    ARRAY(struct wall) walls;
    ARRAY(struct scenario_contact) contacts; /* in time order */
    ARRAY(struct scenario_traffic) traffic;
    event_array events; /* in time order */
    ARRAY(struct expectation) expectations;
    ARRAY(struct scenario_daemon) daemons;
    ARRAY(struct scenario_check) checks;
    word_array inputs;   /* the path of every file that was read */
    word_array notes;    /* what was read, skipped or assumed */
    word_array warnings; /* likely mistakes */
    void **configs;      /* one for each of protocols[] */
    bool follows_seed;   /* another seed would have given it other assumed flows */
    struct scenario_source *source;
};

size_t scenario_count_tcp_flows(const struct scenario *scenario);

/* The protocol's options in this scenario; NULL for someone else's daemon. */
void *scenario_config(const struct scenario *scenario, const struct protocol *protocol);

uint32_t scenario_find_node(const struct scenario *scenario, const char *name); /* or NO_NODE */

const struct node_traits *scenario_traits(const struct scenario *scenario, uint32_t node);

/* The protocol's options at one node. */
const void *scenario_node_config(const struct scenario *scenario, uint32_t node,
                                 const struct protocol *protocol);

/* What the node starts with, in a run of `usual`. */
const struct protocol *scenario_node_protocol(const struct scenario *scenario, uint32_t node,
                                              const struct protocol *usual);

typedef ARRAY(const struct protocol *) protocol_array;

/* Every protocol that some node has at some time in a run of `usual`. Free it with ARRAY_FREE. */
protocol_array scenario_list_protocols(const struct scenario *scenario,
                                       const struct protocol *usual);

/* Whether it is `usual`, or a node or an event names it. */
bool scenario_runs_protocol(const struct scenario *scenario, const struct protocol *usual,
                            const struct protocol *protocol);

/* One of its mesh addresses, or a further one. */
bool scenario_node_has_address(const struct scenario *scenario, uint32_t node,
                               const struct address *address);
