/*
 * hopd: one protocol instance, hosted on Linux interfaces. daemon.c sets it up and takes it down,
 * actions.c carries out what the protocol asks for, loop.c or steps.c gives the protocol its
 * events, and changes.c mends what others undo.
 */
#pragma once

#include "node/hopd/arguments.h"
#include "node/hopd/kernel_routes.h"
#include "node/hopd/raw_port.h"
#include "node/hopd/rules.h"
#include "node/hopd/settings.h"
#include "node/hopd/tun.h"
#include "node/hopd/uplink.h"

enum {
    DAEMON_PORTS_MAX = PROTOCOL_PORTS_MAX + 2, /* the protocol's, PORT_PROBE and PORT_RAW */
};

struct daemon {
    struct node node;
    struct uplink uplink;
    struct interfaces interfaces;
    struct kernel_routes routes;
    struct rules rules;
    struct settings settings; /* without a controller */
    struct port ports[DAEMON_PORTS_MAX];
    size_t port_count;
    ARRAY(int) locks; /* on the interfaces */

    /* Descriptors are -1 where the protocol has no use for them. */
    struct tun tun;
    int forwarder; /* a raw socket, for node_forward and PORT_RAW */
    int tap;
    int signals; /* without a controller */
    int spared;  /* see file_ban_impose */

    struct map seen;       /* see node_report_seen */
    struct map introduced; /* the (interface, neighbour) that it has made entries for */

    /* On the real clock. */
    nanos next_tick;
    nanos input_since; /* when the oldest input that it woke for came, as far as that is known */
    bool chatter_read; /* since it last woke */

    nanos last_complaint; /* in real time */
    bool stopping;
    bool failed;
    struct error failure;

    struct netlink netlink;
    struct netlink changes;
};

/* Runs until it is told to stop, and returns false if it could not. It reports its own errors. */
bool daemon_run(const struct arguments *arguments);

/* ---- actions.c ---- */

extern const struct node_host daemon_actions;

/* Puts the route changes made so far into the kernel. */
void daemon_commit_routes(struct daemon *daemon);

/* Reports frames that the machine lost at some time after `since`. */
void daemon_report_overflow(struct daemon *daemon, uint32_t count, nanos since);

/* ---- changes.c ---- */

/*
 * Under a controller this waits for HOSTING_WATCH: for every route that changes in any namespace,
 * the kernel walks past all the machine's listeners.
 */
bool daemon_listen_for_changes(struct daemon *daemon, struct error *error);
void daemon_begin_watching(struct daemon *daemon);
void daemon_read_changes(struct daemon *daemon);

/* Makes the kernel's rules and settings what they should be, and puts all routes in the batch. */
bool daemon_reconcile(struct daemon *daemon, struct error *error);

/* The same for a daemon that is running, which fails if it cannot go on. */
void daemon_repair(struct daemon *daemon);

/* ---- loop.c and steps.c: each runs a protocol that has just started, on one of the clocks ---- */

void daemon_loop(struct daemon *daemon);
void daemon_take_steps(struct daemon *daemon);
