/* Creating the namespaces of a session. Errors give the cause and what to do about it. */
#pragma once

#include "emulator/engine/netns/kernel/veth.h"

/* Whether this process lacks the privileges to do without a user namespace. */
bool namespaces_need_user(void);
bool namespaces_become_root(struct error *error); /* in a new user namespace */

/*
 * Moves the caller, which must have one thread, into a new network namespace, and if need be into
 * a user namespace where it is root. Its next child is the first process of a new PID namespace.
 */
bool namespaces_enter(struct error *error);

/* For that child: a /proc of its own, if the host allows it. A container's is often read-only. */
bool namespaces_mount_proc(void);

/*
 * Only if that succeeded: has the kernel forget the names that it has looked up there. It keeps the
 * like-named sysctl folders of all namespaces in one hash chain, so each new namespace would take
 * longer to set up than the last.
 */
void namespaces_tidy_proc(void);

/* Moves the caller into another new network namespace, in which IPv6 is off. */
bool namespaces_new_network(struct error *error);

/* Makes the caller's network namespace one that only passes frames on. */
bool namespaces_make_hub(struct error *error);

/* Makes the caller's network namespace a router, before its interface is created. */
bool namespaces_make_router(int ttl, struct error *error);

/* Prepares the caller's network namespace, a node's, for someone else's daemon. */
bool namespaces_admit_daemon(const struct veth_plan *veths, bool ipv6, struct error *error);

/* Reports that `action` failed with errno `cause`, and names the limit if one was reached. */
bool namespaces_explain(struct error *error, const char *action, int cause);
