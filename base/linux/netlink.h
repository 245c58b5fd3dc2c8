/* Routing netlink requests, sent in batches. The kernel answers only those that fail. */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "base/error.h"

enum {
    NETLINK_BUFFER_SIZE = 8192,
};

struct netlink {
    struct mnl_socket *socket;
    struct nlmsghdr *last; /* the batch's last request; NULL while it is empty */
    int failure;           /* the first errno since the last netlink_commit */
    _Alignas(struct nlmsghdr) char batch[NETLINK_BUFFER_SIZE];
};

/* `groups` are the notifications to receive. */
bool netlink_open(struct netlink *netlink, unsigned groups, struct error *error);

/* The same with a socket of another namespace, which it takes over even on failure. */
bool netlink_adopt(struct netlink *netlink, int socket, struct error *error);
void netlink_close(struct netlink *netlink);

/* Adds a request to the batch. The caller may append up to 192 bytes of attributes. */
struct nlmsghdr *netlink_add(struct netlink *netlink, uint16_t type, uint16_t flags,
                             const void *header, size_t header_size);

/* Carries out the batch, and returns 0 or the first errno. Deleting what is absent succeeds. */
int netlink_commit(struct netlink *netlink);

/* Commits, then passes each answer to the query to `visit`. Returns 0 or an errno. */
int netlink_query(struct netlink *netlink, uint16_t type, uint16_t flags, const void *header,
                  size_t header_size, mnl_cb_t visit, void *context);

/* Passes on the waiting notifications. False if some were lost. */
bool netlink_read_notifications(struct netlink *netlink, mnl_cb_t visit, void *context);

/* The attribute after a header of this size, or NULL. */
const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t header_size,
                                       uint16_t type);

/* The value of a 32-bit attribute, or 0. */
uint32_t netlink_u32(const struct nlmsghdr *message, size_t header_size, uint16_t type);
