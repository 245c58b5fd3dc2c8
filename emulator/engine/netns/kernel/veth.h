/*
 * A node's interfaces, and their peers in the hub: ports. Each function works through the netlink
 * socket of a namespace, from wherever the caller is. An interface is named by its network. That
 * the user has deleted one is no failure.
 */
#pragma once

#include "base/error.h"
#include "emulator/model/address.h"
#include "node/core/neighbour_links.h"

#define PORT_NAME_FORMAT "port%u"

enum {
    LOOPBACK_INDEX = 1,
    /* Chosen, so that nothing need be looked up, and clear of a namespace's built-in tunnels. */
    FIRST_INTERFACE_INDEX = 100,
    FIRST_PORT_INDEX = 1000,
};

static inline int veth_index(uint32_t network)
{
    return FIRST_INTERFACE_INDEX + (int)network;
}

/* Any other interface gives a number that is no network's. */
static inline uint32_t veth_network_of(int index)
{
    return (uint32_t)(index - FIRST_INTERFACE_INDEX);
}

struct veth {
    char name[16];
    uint32_t network;
    uint32_t port;
};

struct veth_plan {
    ipv4 address;
    unsigned count;
    struct veth veths[NODE_INTERFACES_MAX];
};

struct nl_sock;

/* A socket in the caller's network namespace; NULL on failure. Free it with nl_socket_free. */
struct nl_sock *veth_open_socket(struct error *error);

/* The same from another process's descriptor, which it takes over even on failure. */
struct nl_sock *veth_adopt_socket(int descriptor, struct error *error);

/* A descriptor for the network namespace of a socket, or -1 with the cause in errno. */
int veth_namespace_of(int socket);

/* Creates the pairs, gives the node its address, and brings everything up. */
bool veth_create(struct nl_sock *hub, struct nl_sock *node, const struct veth_plan *plan,
                 struct error *error);

/* Taking an interface down makes the kernel forget its routes and neighbours. */
bool veth_take_down(struct nl_sock *node, uint32_t network, struct error *error);
bool veth_bring_up(struct nl_sock *node, uint32_t network, ipv4 address, struct error *error);

/* It may be there already. `alias` is a label, or NULL. It brings no route with it. */
bool veth_add_address(struct nl_sock *node, int index, const struct address *address,
                      const char *alias, struct error *error);

/* A static route that leads nowhere, as a gateway has for a daemon to redistribute. */
bool veth_add_own_prefix(struct nl_sock *node, const struct address *address, struct error *error);

/* The first address of any device that is more than link-local; left as it is if there is none. */
void veth_find_address(struct nl_sock *node, const char *device, struct address *address);

/* Has the node wait for an answer to ARP for as long as it takes, and not by the real clock. */
bool veth_await_answers(struct nl_sock *node, uint32_t network, struct error *error);

/* A permanent entry, which does not count against the limit that all namespaces share. */
bool veth_add_entry(struct nl_sock *node, uint32_t network, const struct address *neighbour,
                    const uint8_t mac[MAC_SIZE], struct error *error);

struct veth_state {
    bool running;
    size_t mtu;
    uint64_t dropped; /* frames that it could not pass to the hub */
};

bool veth_read_state(struct nl_sock *node, uint32_t network, struct veth_state *state,
                     struct error *error);

/* Removes the routes that need no interface, and the rules, that a program has left. */
void veth_forget_routing(struct nl_sock *node);
