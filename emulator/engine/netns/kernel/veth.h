/*
 * A node's interface, and its peer in the hub: a port. Each function works through the netlink
 * socket of a namespace, from wherever the caller is. Ports are numbered from 0 across a session.
 */
#pragma once

#include "base/error.h"

#define MESH_INTERFACE "mesh0"
#define PORT_NAME_FORMAT "port%u"

enum {
    LOOPBACK_INDEX = 1,
    /* Chosen, so that nothing need be looked up, and clear of a namespace's built-in tunnels. */
    MESH_INTERFACE_INDEX = 100,
    FIRST_PORT_INDEX = 1000,
};

struct nl_sock;

/* A socket in the caller's network namespace; NULL on failure. Free it with nl_socket_free. */
struct nl_sock *veth_open_socket(struct error *error);

/* The same from another process's descriptor, which it takes over even on failure. */
struct nl_sock *veth_adopt_socket(int descriptor, struct error *error);

/* A descriptor for the network namespace of a socket, or -1 with the cause in errno. */
int veth_namespace_of(int socket);

/* Creates the pair, gives the node its addresses, and brings everything up. */
bool veth_create(struct nl_sock *hub, struct nl_sock *node, uint32_t port, ipv4 address,
                 struct error *error);

/* Taking the interface down makes the kernel forget its routes and neighbours. */
bool veth_take_down(struct nl_sock *node, struct error *error);
bool veth_bring_up(struct nl_sock *node, struct error *error);

/* Has the node wait for an answer to ARP for as long as it takes, and not by the real clock. */
bool veth_await_answers(struct nl_sock *node, struct error *error);

/* A permanent entry, which does not count against the limit that all namespaces share. */
bool veth_add_neighbour(struct nl_sock *node, ipv4 neighbour, struct error *error);

/* The same for any IPv4 or IPv6 address, given as its bytes. */
bool veth_add_entry(struct nl_sock *node, const uint8_t *bytes, size_t size,
                    const uint8_t *mac_bytes, struct error *error);

/* The frames that the node's interface could not pass to the hub. */
bool veth_count_drops(struct nl_sock *node, uint64_t *count, struct error *error);
