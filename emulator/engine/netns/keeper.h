/*
 * The keeper is the first process of the session's PID namespace. It creates the network
 * namespaces, starts the daemons, and hands the controller sockets that lead inside, so the
 * controller itself stays where it is. Holding almost no descriptors, it starts the last daemon as
 * fast as the first. When the controller goes, so does the keeper, and with it everything else.
 */
#pragma once

#include <sys/types.h>

#include "base/error.h"

struct keeper {
    pid_t pid; /* of its parent, which stays outside; 0 when it is not running */
    int socket;
    pid_t speaker; /* its own, once it has spoken */
};

/* Every daemon inherits `memory`. `hub` is an unbound packet socket in the hub's namespace. */
bool keeper_start(struct keeper *keeper, int memory, int *hub, struct error *error);

/*
 * Returns when every process has gone, with the seconds of processor time that they used: NAN if
 * the keeper was killed, as the count goes with it.
 */
double keeper_stop(struct keeper *keeper);

/*
 * Creates a node. Its namespace lasts as long as `netlink`, a socket in it. Unless `traffic` is
 * NULL, that becomes a UDP socket on TRAFFIC_PORT.
 */
bool keeper_create_node(struct keeper *keeper, uint32_t port, ipv4 address, uint8_t ttl,
                        int *netlink, int *traffic, struct error *error);

/* Opens a socket, as socket(2) would, in the namespace of `inside`: any socket that is in it. */
bool keeper_open_socket(struct keeper *keeper, int inside, int domain, int type, int protocol,
                        int *socket, struct error *error);

/* Runs a program in a node. `channel` is the other end of its HOSTING_CHANNEL_FD. */
bool keeper_spawn(struct keeper *keeper, uint32_t port, int netlink, char *const *arguments,
                  int *channel, pid_t *pid, struct error *error);

/*
 * Runs someone else's program. `descriptors` are the node's netlink socket, the file for both of
 * the program's streams, and the list of hosts. `words` are the folder to work in, the node's name,
 * and then the arguments. `ended` becomes readable when the program ends.
 */
bool keeper_run(struct keeper *keeper, uint32_t key, const int descriptors[3], char *const *words,
                int *ended, pid_t *pid, struct error *error);

/* Prepares a node for someone else's daemon. */
bool keeper_admit_daemon(struct keeper *keeper, int netlink, bool ipv6, struct error *error);

/* Kills the program with this port or key, and its process group, and gives its status as waitpid
 * would. */
bool keeper_reap(struct keeper *keeper, uint32_t port, int *status, struct error *error);
