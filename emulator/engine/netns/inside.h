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

/* In a node's folder: what its programs find in place of some of the machine's files and folders.
 */
#define PRIVATE_FOLDER "private"

/* After that: puts those in place, in this order. NULL ends them. On failure it exits as below. */
void inside_cover(const char *node_folder, char *const *paths);

/*
 * PATH as inside_execute has it, and then the `further` folders, unless that is NULL. A relative
 * one is taken from each of the others. Free it with memory_free.
 */
char *inside_search_path(const word_array *further);

/* Whether the program is in those folders. */
bool inside_can_find(const char *program, const word_array *further);

enum {
    /* As a shell has them. */
    EXIT_CANNOT_RUN = 126,
    EXIT_NOT_FOUND = 127,
};

/* As execvp, but it also looks in the sbin folders. On failure it says why, and exits as above. */
_Noreturn void inside_execute(char *const *arguments);
