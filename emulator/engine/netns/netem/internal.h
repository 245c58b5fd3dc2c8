/* What the parts of the netem medium share. */
#pragma once

#include <sys/queue.h>

#include "emulator/engine/netns/netem/leaf.h"
#include "emulator/engine/netns/netem/netem.h"
#include "emulator/engine/netns/netem/ruleset.h"
#include "emulator/medium/air.h"

/* One direction between two ports, as the kernel has it. It is remembered once the link is gone. */
struct link {
    uint32_t update;    /* the last one that found it in the world */
    bool open;          /* it is in the nftables map */
    bool changing;      /* it is being opened or closed, so a frame may meet either state */
    struct shape shape; /* of its leaf; with no limit, it has none */

    /* The tap's view of its queue. Frames are numbered as they enter; all counts may wrap. */
    uint32_t entered;
    uint32_t left;         /* copies */
    uint32_t last_left;    /* the number of the frame that left last */
    uint32_t shortfall;    /* over the frames that are accounted for: 1 less the copies that left */
    nanos unordered_until; /* frames that were due by then may be overtaken after a change */
    nanos empty_by;        /* if the kernel is on time */
};

struct port {
    struct map links; /* the receiver's port -> struct link */
    bool present;     /* its node is on its network */
    bool has_root;
    nanos down_from, down_until; /* its last outage */
};

/* A frame's way to one receiver. */
struct crossing {
    nanos due_by; /* if the kernel is on time */
    uint32_t receiver;
    uint32_t number;      /* on the link */
    uint32_t left_before; /* the link's `left` as it entered */
    uint8_t copies_seen;
    uint8_t copies_intact;
    bool lossy;    /* the link had random loss then */
    bool doubtful; /* the link was changing then */
    bool settled;
};

/* A frame, from when it enters the hub until its run has been told its fate. */
struct flight {
    TAILQ_ENTRY(flight) order;
    struct flight *next_alike; /* a later one with the same key */
    uint64_t key;
    struct frame *frame;
    uint32_t sender; /* a port */
    nanos sent_at;
    bool reported; /* the run knows of it */
    struct fate fate;
    size_t unsettled;
    size_t crossing_count;
    struct crossing crossings[];
};

enum report_kind {
    REPORT_SENT,
    REPORT_HEARD,
    REPORT_SETTLED, /* a flight's last, which frees it */
};

struct report {
    nanos time;
    struct flight *flight;
    enum report_kind kind;
    uint32_t receiver;
};

struct netem {
    struct run *run;
    const struct scenario *scenario;
    struct timer_queue *queue;
    struct lag *lag;
    size_t node_count; /* each network has a bridge, and a port's number for each of them */
    size_t port_count;
    struct port *ports;
    bool needs_leaves;

    uint32_t update; /* counts them */
    passage_array opened, closed;
    struct lag update_times;
    nanos longest_update;

    TAILQ_HEAD(, flight) flights; /* those with no fate yet, in the order sent */
    struct map flights_by_key;    /* -> the first struct flight * */
    struct timer sweep;
    nanos blind_until;

    ARRAY(struct report) reports; /* in time order, from `next_report` on */
    size_t next_report;
    struct timer report_timer;

    struct netlink route;
    struct nft nft;
};

/* Of the node that sends from this port. */
static inline const struct radio *netem_radio(const struct netem *netem, uint32_t port)
{
    return network_node_radio(netem->scenario, port / netem->node_count, port % netem->node_count);
}

static inline struct link *netem_link(const struct netem *netem, uint32_t from, uint32_t to)
{
    return map_get(&netem->ports[from].links, to);
}

/* ---- tap.c: pairs what leaves the hub with what entered it ---- */

void tap_init(struct netem *netem);

/* Gives every flight a fate: lost if it is overdue, and otherwise unfinished. */
void tap_finish(struct netem *netem);

/* ---- reports.c: the tap is read ahead of the runs, which hear of things at their time ---- */

void reports_init(struct netem *netem);
void reports_add(struct netem *netem, struct report report);

/* Passes on only the fates. What was heard after the runs' end is still in flight for them. */
void reports_finish(struct netem *netem);
