/* The interfaces that hopd routes on, and the one address that it has on them all. */
#pragma once

#include <net/ethernet.h>
#include <net/if.h>

#include "base/array.h"
#include "base/ip.h"
#include "base/linux/netlink.h"
#include "node/core/neighbour_links.h"

struct interface {
    const char *name;
    int index;
    uint8_t mac[ETH_ALEN];
    bool up;
    bool carrier;
    bool addressed; /* it has the node's address */
    bool gone;      /* or renamed */
    ipv4 stranger;  /* an address that none of the interfaces had at the start */
};

struct interfaces {
    struct interface items[NODE_INTERFACES_MAX]; /* the best first */
    size_t count;
    ipv4 address;
    struct prefix subnet; /* the widest that the address has */
    ARRAY(ipv4) first_addresses;
};

/* `names` ends in NULL. Free the interfaces even after a failure. */
bool interfaces_find(struct interfaces *interfaces, char *const *names, struct netlink *netlink,
                     struct error *error);
void interfaces_free(struct interfaces *interfaces);

/* Moves Wi-Fi cards behind the others, keeping the order otherwise. */
void interfaces_prefer_wires(struct interfaces *interfaces);

/* Asks the kernel afresh what state they are in. Returns 0 or an errno. */
int interfaces_examine(struct interfaces *interfaces, struct netlink *netlink);

/* NULL if it is not one of them. */
const struct interface *interfaces_with_index(const struct interfaces *interfaces, int index);

static inline bool interface_is_usable(const struct interface *interface)
{
    return interface->up && interface->carrier && interface->addressed && !interface->gone;
}
