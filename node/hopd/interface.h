/* The interface that hopd routes on. */
#pragma once

#include <net/if.h>

#include "base/array.h"
#include "base/linux/netlink.h"

/* A length of 0 holds every address. */
struct prefix {
    ipv4 address;
    unsigned length;
};

static inline ipv4 prefix_mask(unsigned length)
{
    return length ? UINT32_MAX << (32 - length) : 0;
}

static inline bool prefix_contains(struct prefix prefix, ipv4 address)
{
    return (address & prefix_mask(prefix.length)) == prefix.address;
}

struct saved_setting {
    char name[80];
    long value;
};

struct interface {
    const char *name;
    int index;
    ipv4 address; /* its first */
    struct prefix subnet;
    bool usable; /* it is up and has a carrier */
    bool gone;
    ARRAY(struct saved_setting) saved;
};

bool interface_find(struct interface *interface, const char *name, struct netlink *netlink,
                    struct error *error);

/* Applies relay_settings to this or another interface, with a warning for any that is refused. */
void interface_enable_relaying(struct interface *interface, const char *name);

/* Undoes every interface_enable_relaying. */
void interface_restore(struct interface *interface);

/*
 * Follows the notifications on `events`, which is open for RTMGRP_LINK. Returns whether the
 * interface has become usable again, in which case the kernel has forgotten routes through it.
 */
bool interface_follow(struct interface *interface, struct netlink *events);
