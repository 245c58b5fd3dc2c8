/* Someone else's program in a node: a routing daemon, or a check. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* The node's own folder, as an absolute path. Free it with memory_free. */
char *program_folder(const struct member *member);

/* Whether its daemon's streams go to a file there: that of hopd does only under `wrap`. */
bool program_has_log(const struct member *member);
char *program_log_path(const struct member *member); /* free it likewise */

/* Empties the folder, but for the log of an earlier start, and opens the log. -1 on failure. */
int program_open_log(const struct member *member, struct error *error);

/* The paths that are the node's own, for inside_cover. Free them with words_free. */
word_array program_list_covers(const struct member *member);

/* Appends the words, with their placeholders filled in. */
void program_add_words(const struct member *member, const word_array *words, word_array *command);

/* The session's inside_list_hosts, which it goes on owning. */
int program_hosts(struct netns *netns);

/* Sets `member->home`, unless that is done. program_start does so too, but the clock may be
 * running. */
bool program_prepare(struct member *member, struct error *error);

struct program {
    const word_array *command;            /* not yet expanded */
    const char *folder;                   /* to work in; empty for the controller's own */
    int output;                           /* for both its streams */
    uint32_t key;                         /* for keeper_reap */
    const struct scenario_daemon *daemon; /* whose command it is, or NULL */
    nanos patience;                       /* see holding_invite */
};

/* `ended` becomes readable when the program ends. */
bool program_start(struct member *member, const struct program *program, int *ended, pid_t *pid,
                   struct error *error);
