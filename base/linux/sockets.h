/* Socket chores that the daemon and the controller share. */
#pragma once

#include <linux/filter.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "base/base.h"

struct sockaddr_in socket_address(ipv4 address, uint16_t port);

/* These leave the cause of a failure in errno. */
bool socket_set(int socket, int level, int option, int value);
bool socket_bind_to_port(int socket, uint16_t port);
bool socket_bind_to_device(int socket, const char *name);
bool socket_attach_filter(int socket, struct sock_filter *code, size_t length);

/* Asks for a large receive buffer, and settles for what the host allows. */
void socket_enlarge(int socket);

/* How many datagrams the socket has had no room for, since it was opened. */
uint32_t socket_overflows(int socket);

/* A received message's control data of this kind, copied to `value`; false if it has none. */
bool socket_control(struct msghdr *message, int level, int type, void *value, size_t size);

/* Appends control data to a message. Its buffer must have room beyond `msg_controllen`. */
void socket_add_control(struct msghdr *message, int level, int type, const void *value,
                        size_t size);

/* The real time at which a message reached a socket that has SO_TIMESTAMPNS. */
nanos socket_arrival(struct msghdr *message);

/* Closes the descriptor unless it is -1, and sets it to -1. */
void descriptor_close(int *descriptor);

/* Closes every descriptor from `first` up. */
void descriptor_close_from(int first);

/* The kernel then gives the socket's datagrams the IP id 0, in place of a random one. */
void socket_forbid_fragments(int socket);
