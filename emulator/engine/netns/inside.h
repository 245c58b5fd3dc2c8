/* What someone else's program finds inside a node: its name, its fellows' names, its interfaces. */
#pragma once

#include "emulator/model/scenario.h"

/* A file in memory, in the format of /etc/hosts. -1 on failure, with the cause in errno. */
int inside_list_hosts(const struct scenario *scenario);

/*
 * For a process in the node's network and PID namespaces. Gives it mounts and a host name of its
 * own, as far as the host allows, and warns on standard error if names will not resolve.
 */
void inside_furnish(const char *node_name, int hosts);

/* Whether inside_execute would find the program. */
bool inside_can_find(const char *program);

enum {
    /* As a shell has them. */
    EXIT_CANNOT_RUN = 126,
    EXIT_NOT_FOUND = 127,
};

/* As execvp, but it also looks in the sbin folders. On failure it says why, and exits as above. */
_Noreturn void inside_execute(char *const *arguments);
