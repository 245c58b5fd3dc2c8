/*
 * The inside of the netns engine. Each run has namespaces, a hub and a timer queue of its own, and
 * is put together from three choices: a clock, a fabric that carries frames, and for each node the
 * kind of its daemon.
 */
#pragma once

#include "emulator/engine/netns/keeper.h"
#include "emulator/engine/netns/kernel/hub.h"
#include "emulator/engine/netns/reactor.h"
#include "emulator/engine/session.h"
#include "emulator/engine/waking.h"
#include "node/hopd/hosting.h"

/* How long a daemon may leave its work undone, in real time, before it counts as frozen. */
#define DAEMON_PATIENCE (10 * SECOND)

/* All zero as a wait for a daemon begins. */
struct patience {
    nanos last; /* in real time */
    nanos waited;
};

/* A node: a namespace, and the daemon in it. */
struct member {
    struct netns *netns;
    uint32_t node;
    const struct protocol *protocol;
    nanos tick; /* the protocol's */
    struct hosting_slot *slot;
    struct nl_sock *netlink;
    struct interface_list interfaces;
    interface_set down;     /* those that are known to be */
    struct sensor news;     /* of its interfaces; closed until interfaces_watch */
    struct address overlay; /* of length 0 until it is known */
    struct sensor traffic;  /* closed unless it is an end of a flow */
    uint32_t traffic_overflows;

    const struct daemon_ops *daemon;
    struct sensor channel; /* closed while the node is stopped; readable when the daemon ends */
    pid_t pid;             /* of its first command */
    int home;              /* the PID namespace of other people's programs; -1 until one is run */
    bool ready;
    bool started;
    struct route_table routes; /* a mirror of the daemon's */
    struct foreign *foreign;   /* of someone else's daemon */
    ARRAY(char) description;   /* as much as has come */

    /* On the step clock. */
    struct waking waking;
    nanos deadline;          /* the daemon's, as of its last rest */
    uint32_t data_seen;      /* frames, since the daemon last emptied its sockets */
    int processor;           /* to which the daemon is tied, or -1 */
    struct holding *holding; /* once someone else's program has been started in it */
    uint32_t fragmented;     /* datagrams */

    /* On the real clock. */
    nanos overdue_since; /* the scenario time that it is stuck at */
    struct patience patience;
};

struct netns {
    struct session *session;
    struct run *run;
    const struct scenario *scenario;
    const struct clock_ops *clock;
    const struct fabric_ops *fabric;
    struct engine_ops operations;
    struct timer_queue queue;

    char *hopd;
    struct hosting_memory *memory;
    size_t memory_size;
    struct keeper keeper;
    struct hub hub;
    struct netem *netem; /* of that fabric */
    int reactor;         /* see reactor.h */
    int hosts;           /* see program_hosts */

    struct member *members;
    size_t member_count;
    size_t set_up_steps;         /* that are done */
    bool has_ipv6_hosts;         /* see endpoint.h */
    struct map arp;              /* of arp.c */
    struct transfers *transfers; /* while the run is under way */
    struct check_run *checks;    /* likewise */

    /* On the step clock. */
    int processor;            /* to which the run's thread is tied */
    uint32_t frames_taken;    /* from the node that is being served */
    uint32_t frames_answered; /* by the controller itself */
    char *library;            /* the preloaded one, once a program needs it */
    bool screens;             /* see screen.h */
    const struct frame *delivering;

    /* On the real clock. */
    size_t arrival_count; /* on the queue */
    nanos hub_lossless;   /* the hub had lost nothing uncounted by then */
    struct lag lag;

    bool failed;
    struct error failure; /* the first */
    bool crashed;         /* that is a daemon's own fault */
    bool escaped;         /* that is a program which cannot be held */
    bool stop_warned;
};

/* Something for a daemon to deal with: one of hosting.h's messages from a controller. */
struct grant {
    enum hosting_message_type type;
    uint32_t value;
    const void *bytes;
    size_t size;
    uint32_t interface;
};

/* ---- The three seams. Whatever returns nothing reports a failure through member_fail. ---- */

/* A kind of routing daemon: hopd (hosted.c), or someone else's (foreign.c). */
struct daemon_ops {
    /* It does nothing before HOSTING_START, so it can be launched long before the clock starts. */
    bool waits_to_start;
    /* It learns of a data packet only if its kernel cannot forward it, or on its tick. */
    bool leaves_data_alone;

    bool (*create)(struct member *member, struct error *error); /* optional, as is `destroy` */
    void (*destroy)(struct member *member);
    /* Starts its process, and sets `channel` and `pid`. `hear` sets `ready`, unless this does. */
    bool (*launch)(struct member *member, struct error *error);
    void (*hear)(struct member *member); /* whatever waits on its channel */
    /* Optional, on the real clock: passes the grant on, without waiting. False if there was no
     * room. */
    bool (*tell)(struct member *member, struct grant grant);
    /*
     * On the step clock: lets it work at the queue's present time. Returns when it is at rest, with
     * `deadline` set, and with what it sent collected by step_collect. NULL for one that is held.
     */
    void (*serve)(struct member *member, struct grant grant);

    /* The rest are optional. */
    void (*read_routes)(struct member *member); /* into `routes` and its slot's table size */
    /* Whether it has dealt with a frame of the node's own, which then stays off the air. */
    bool (*answer_frame)(struct member *member, uint32_t network, const uint8_t *bytes,
                         size_t size);
};

/* What makes scenario time pass: step.c or real.c. */
struct clock_ops {
    void (*begin)(struct netns *netns);
    void (*advance)(struct netns *netns, nanos until, nanos limit); /* as in race.h */
    void (*end)(struct netns *netns);

    void (*grant)(struct member *member, struct grant grant);
    void (*deliver)(void *netns, struct frame *frame, const uint32_t *nodes, size_t count);
    void (*send)(void *netns, const struct flow *flow, const uint8_t *payload, size_t size);
    void (*overhear)(void *netns, struct frame *frame, uint32_t node);
    void (*stop)(struct member *member); /* its daemon has been stopped */

    /* hopd has reported a HOSTING_DROP. */
    void (*take_drop)(struct member *member, const struct hosting_message *message, size_t size);
    void (*read_traffic)(void *member); /* when that socket is readable; NULL to leave it */
};

/* What carries frames between the hub's ports: the controller or the kernel (fabrics.c). */
struct fabric_ops {
    unsigned sightings; /* of one frame by the hub, roughly */
    bool (*open)(struct netns *netns, struct error *error);
    /* The hub has seen a frame that is none of the controller's business. */
    void (*see)(struct member *member, const struct hub_frame *frame, nanos time);

    /* Only the kernel's has these. */
    bool (*add_port)(struct member *member, uint32_t network, struct error *error);
    bool (*start)(struct netns *netns, struct error *error); /* all ports are there */
    void (*update_links)(void *netns);
    void (*stop_port)(struct member *member, uint32_t network);
    bool (*restart_port)(struct member *member, uint32_t network, struct error *error);
    void (*miss)(struct netns *netns, nanos time); /* the hub missed some frames by then */
    bool (*finish)(struct netns *netns, struct error *error);
    void (*close)(struct netns *netns);
};

extern const struct daemon_ops hosted_daemon, foreign_daemon;
extern const struct clock_ops step_clock, real_clock;
extern const struct fabric_ops air_fabric, netem_fabric;

static inline uint32_t netns_port(const struct netns *netns, uint32_t node, uint32_t network)
{
    return network * (uint32_t)netns->member_count + node;
}

static inline uint32_t netns_network_of(const struct netns *netns, const struct hub_frame *frame)
{
    return frame->port / (uint32_t)netns->member_count;
}

/* At whose port the hub saw the frame; NULL for one of the hub's own. */
static inline struct member *netns_member_of(const struct netns *netns,
                                             const struct hub_frame *frame)
{
    return netns_network_of(netns, frame) < network_count(netns->scenario)
               ? &netns->members[frame->port % netns->member_count]
               : NULL;
}

/* Returns false. */
static inline bool netns_fail(struct netns *netns, const struct error *error)
{
    if (!netns->failed)
        netns->failure = *error;
    netns->failed = true;
    return false;
}

/* ---- member.c. A function that returns false has failed the run. ---- */

static inline bool member_is_running(const struct member *member)
{
    return member->channel.descriptor >= 0;
}

/* Fails the run, naming the node. Returns false. */
bool member_fail(struct member *member, const struct error *error);

void member_init(struct member *member, struct netns *netns, uint32_t node);
bool member_create(struct member *member);
void member_destroy(struct member *member); /* also for one that was not, or not wholly, created */
bool member_launch(struct member *member);
bool member_await_ready(struct member *member);
void member_start(struct member *member); /* a daemon that is ready, at the queue's present */
void member_stop(struct member *member);
void member_restart(struct member *member); /* under the protocol that the run now gives it */

/*
 * Call it at least every SESSION_PROGRESS_INTERVAL of a wait. It fails the run if that has been
 * interrupted meanwhile, or with the complaint after DAEMON_PATIENCE.
 */
bool member_keep_patience(struct member *member, struct patience *patience, const char *complaint);

/* In ending.c: fails the run with the way in which the daemon ended. */
void member_mourn(struct member *member);

/* Answers a frame of the node's that is not for the air, such as ARP, and says whether it did. */
bool member_answer_frame(struct member *member, const struct hub_frame *frame);

/* The daemon's proportional set size in bytes, or NAN. */
double member_memory(const struct member *member);

/* ---- hosted.c ---- */

/* The answer goes to the session's attendant. False, with no failure, if hopd is too far behind. */
bool hosted_ask_for_description(struct member *member);

/* ---- operations.c ---- */

/* How a run reaches its nodes. The engine argument is its struct netns. */
struct engine_ops operations_for(const struct netns *netns);
