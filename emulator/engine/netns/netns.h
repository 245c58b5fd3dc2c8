/*
 * The inside of the netns engine. One thread turns one timer queue for all the session's runs.
 * Whatever comes from a node is put on that queue at the scenario time when it happened, so the
 * model sees the true order and spacing of events even while the controller is behind.
 */
#pragma once

#include "emulator/engine/netns/keeper.h"
#include "emulator/engine/netns/kernel/hub.h"
#include "emulator/engine/netns/netem/netem.h"
#include "emulator/engine/netns/pacer.h"
#include "emulator/engine/session.h"
#include "node/hopd/hosting.h"

/* How long a daemon may leave its work undone, in real time, before it counts as frozen. */
#define DAEMON_PATIENCE (10 * SECOND)

/* One run's nodes. */
struct network {
    struct netns *netns;
    struct run *run;
    struct member *members;      /* consecutive, as are their ports */
    struct transfers *transfers; /* while the run is under way */
    struct check_run *checks;    /* likewise */
};

/* A node: a namespace, and the daemon in it. */
struct member {
    struct network *network;
    uint32_t node;
    uint32_t port;
    struct hosting_slot *slot;
    struct nl_sock *netlink;
    int traffic; /* -1 unless it is an end of a flow */
    int channel; /* -1 while the node is stopped */
    pid_t pid;
    bool ready;
    struct route_table routes; /* a mirror of the daemon's */
    uint32_t traffic_overflows;
    struct foreign *foreign; /* NULL if its daemon is hopd */
    ARRAY(char) description; /* as much as has come */

    struct timer wake;
    nanos overdue_since; /* the scenario time that it is stuck at */
    nanos overdue_for;   /* in real time */
};

struct netns {
    struct session *session;
    const struct scenario *scenario;
    char *hopd;
    struct network *networks;
    struct member *members;
    size_t member_count;

    struct hosting_memory *memory;
    size_t memory_size;
    struct keeper keeper;
    struct hub hub;
    struct netem *netem; /* NULL with the air medium */
    int poller;          /* epoll, over the channels and the traffic sockets */
    int reactor;         /* for everything else: see reactor.h */
    int hosts;           /* see program_hosts */

    size_t arrival_count; /* on the queue */
    struct timer_queue queue;
    struct pacer pacer;
    struct lag lag;
    nanos watched; /* in real time */

    bool failed;
    struct error failure; /* the first */
};

/* Returns false. */
static inline bool netns_fail(struct netns *netns, const struct error *error)
{
    if (!netns->failed)
        netns->failure = *error;
    netns->failed = true;
    return false;
}

static inline bool member_is_running(const struct member *member)
{
    return member->channel >= 0;
}

/* ---- member.c. A function that returns false has failed the session. ---- */

/* Fails the session, naming the node. Returns false. */
bool member_fail(struct member *member, const struct error *error);

bool member_create(struct member *member);
void member_destroy(struct member *member); /* also for one that was not, or not wholly, created */
bool member_spawn(struct member *member);
bool member_await_ready(struct member *member, bool in_set_up); /* which can be interrupted */
void member_stop(struct member *member);

/* Fails the session with the way in which the daemon ended. */
void member_mourn(struct member *member);

void member_wake(struct member *member);

/* The answer goes to the session's attendant. False, with no failure, if hopd is too far behind. */
bool member_ask_for_description(struct member *member);

/* The daemon's proportional set size in bytes, or NAN. */
double member_memory(const struct member *member);

/* ---- arrivals.c: from the nodes to the queue ---- */

/* Has arrivals_read_sockets watch the member's channel or its traffic socket. */
bool arrivals_listen(struct member *member, int socket, struct error *error);

/*
 * `cause`, unless it is NULL, has just been handed a packet. What its kernel did about that took no
 * time in the model, so it counts as happening at the queue's present. With netem, all time is
 * real.
 */
void arrivals_read_hub(struct netns *netns, const struct member *cause);
void arrivals_read_traffic(struct member *member, bool just_handed);

void arrivals_read_channel(struct member *member);
void arrivals_read_sockets(struct netns *netns);

/* Frees those that are still on the queue, and empties it. */
void arrivals_discard(struct netns *netns);

/* ---- operations.c: from a run to its nodes. The engine argument is a struct network. ---- */

const struct engine_ops *netns_operations(const struct netns *netns);

/* ---- watch.c ---- */

/* Wakes the daemons that need it, notices a frozen one, and paces the clock. Says when next. */
nanos watch_members(struct netns *netns, nanos real);

void watch_init_member(struct member *member);

/* The 99th percentile of the controller's lag or of the daemons', whichever is worse. */
nanos watch_lag(const struct netns *netns);
