/* Someone else's program in a node: a routing daemon, or a check. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* The node's own folder, as an absolute path. Free it with memory_free. */
char *program_folder(const struct member *member);

/* The text with {name}, {address}, {index}, {interface} and {dir} replaced. Free it likewise. */
char *program_expand(const struct member *member, const char *text);

/* The session's inside_list_hosts, which it goes on owning. */
int program_hosts(struct netns *netns);

struct program {
    const word_array *command; /* not yet expanded */
    const char *folder;        /* to work in; empty for the controller's own */
    int output;                /* for both its streams */
    uint32_t key;              /* for keeper_reap */
};

/* `ended` becomes readable when the program ends. */
bool program_start(struct member *member, const struct program *program, int *ended, pid_t *pid,
                   struct error *error);
