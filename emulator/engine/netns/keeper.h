/*
 * The keeper is the first process of the session's PID namespace. It creates the network
 * namespaces, starts the daemons, and hands the controller sockets that lead inside, so the
 * controller itself stays where it is. Holding almost no descriptors, it starts the last daemon as
 * fast as the first. When the controller goes, so does the keeper, and with it everything else.
 */
#pragma once

#include <sys/types.h>

#include "emulator/engine/netns/kernel/veth.h"

struct keeper {
    pid_t pid; /* of its parent, which stays outside; 0 when it is not running */
    int socket;
    pid_t speaker; /* its own, once it has spoken */
    int nursery;   /* the channel of that child of its: see nursery.h. -1 until it is needed */
};

/* Every daemon inherits `memory`. `hub` is an unbound packet socket in the hub's namespace. */
bool keeper_start(struct keeper *keeper, int memory, int *hub, struct error *error);

/*
 * Returns when every process has gone, with the seconds of processor time that they used: NAN if
 * the keeper was killed, as the count goes with it.
 */
double keeper_stop(struct keeper *keeper);

/* Says how many nodes are about to be created, so that it can work ahead. */
bool keeper_expect_nodes(struct keeper *keeper, uint32_t count, uint8_t ttl, struct error *error);

/*
 * Creates a node. Its namespace lasts as long as `netlink`, a socket in it.
 */
bool keeper_create_node(struct keeper *keeper, const struct veth_plan *veths, uint8_t ttl,
                        int *netlink, struct error *error);

/* Opens a socket, as socket(2) would, in the namespace of `inside`: any socket that is in it. */
bool keeper_open_socket(struct keeper *keeper, int inside, int domain, int type, int protocol,
                        int *socket, struct error *error);

/*
 * Runs hopd in a node. `channel` is the other end of its HOSTING_CHANNEL_FD. Unless `output` is -1,
 * both its streams go there.
 */
bool keeper_spawn(struct keeper *keeper, uint32_t port, int netlink, int output,
                  char *const *arguments, int *channel, pid_t *pid, struct error *error);

/* Enters a child that the nursery has given the keeper, and finds its id outside. */
bool keeper_adopt(struct keeper *keeper, uint32_t port, pid_t inside, pid_t *pid,
                  struct error *error);

/* A PID namespace for a node's programs. The first of them gets `first_pid`, if that is above 2. */
bool keeper_create_home(struct keeper *keeper, pid_t first_pid, int *home, struct error *error);

enum keeper_run_descriptor {
    KEEPER_RUN_NETLINK,
    KEEPER_RUN_OUTPUT, /* for both of the program's streams */
    KEEPER_RUN_HOSTS,
    KEEPER_RUN_HOME,
    KEEPER_RUN_INVITATION, /* for hold_enter; -1 on the real clock */
    KEEPER_RUN_DESCRIPTORS,
};

/*
 * Runs someone else's program. `words` are the folder to work in, the node's name and its folder;
 * the paths for inside_cover and then the further environment, each ended by an empty word; and the
 * arguments. `ended` becomes readable when the program ends.
 */
bool keeper_run(struct keeper *keeper, uint32_t key, const int descriptors[KEEPER_RUN_DESCRIPTORS],
                char *const *words, int *ended, pid_t *pid, struct error *error);

struct process_state {
    bool ended;
    int status;   /* then, as waitpid gives it */
    bool lingers; /* it, or another of its process group, is still there */
};

/* Signals the process group of the program with this port or key. Signal 0 only asks. */
bool keeper_signal(struct keeper *keeper, uint32_t key, int signal, struct process_state *state,
                   struct error *error);

/* Prepares a node for someone else's daemon. */
bool keeper_admit_daemon(struct keeper *keeper, int netlink, const struct veth_plan *veths,
                         bool ipv6, struct error *error);

/* Kills the program with this port or key, and its process group, and gives its status as waitpid
 * would. */
bool keeper_reap(struct keeper *keeper, uint32_t port, int *status, struct error *error);
