/* What the parts of a live mesh share. */
#pragma once

#include "emulator/engine/netns/netem/netem.h"
#include "emulator/engine/netns/netns.h"
#include "emulator/engine/netns/reactor.h"
#include "emulator/live/letter.h"
#include "emulator/live/live.h"
#include "emulator/run/run.h"

/* One connection, which makes one request. */
struct client {
    struct live *live;
    struct sensor connection;
    pid_t pid;
    struct letter request;  /* its body is NULL until it has come */
    struct member *awaited; /* the node whose daemon has yet to describe itself */
    struct tap *tap;        /* of a capture */
    bool is_inside;         /* it runs a command in a node */
    bool awaits_end;
};

struct live {
    const char *name;
    struct registration registration;
    int starter; /* -1 once the nodes are up, and have reached the first pause */
    bool endless;
    bool ending;
    bool json;
    char *folder;
    ARRAY(int) inherited; /* other descriptors, from one of which the scenario may be read */
    int first_streams[2]; /* the starter's, until the nodes are up */

    struct run *run;
    struct netns *netns; /* while the run is under way */
    struct sensor listener;
    ARRAY(struct client *) clients;
    struct client *advancer; /* the one that awaits the next pause */
    nanos next_chores;       /* in real time */

    bool (*progress)(void *context, nanos now, double speed); /* the session's own */
    void *progress_context;
};

/* ---- clients.c ---- */

void clients_accept(void *context); /* the live mesh */

/* Sends off all but those that await the end. */
void clients_dismiss(struct live *live);

void client_free(struct client *client);

/* Sends the reply, and discards it. */
void client_reply(struct client *client, struct letter reply);

/* The node that the request names under `key`. */
bool client_find_node(const struct client *client, const char *key, uint32_t *node,
                      struct error *error);

/* ---- The requests. Each either replies, now or later, or returns false to refuse. ---- */

/* steering.c */
bool steering_set_link(struct client *client, struct error *error);
bool steering_move_node(struct client *client, struct error *error);
bool steering_switch_node(struct client *client, struct error *error);

/* pausing.c */
bool pausing_advance(struct client *client, struct error *error);

/* Answers that request, if the mesh has paused again or has ended. */
void pausing_review(struct live *live, bool ended);

/* If the client that has gone was waiting for that, the mesh pauses where it is. */
void pausing_forget(struct client *client);

/* views.c */
json_t *views_describe_mesh(const struct live *live);
bool views_show(struct client *client, struct error *error);

/* Answers those that await this node. `text` is NULL if its daemon has been stopped. */
void views_take_description(void *context, struct member *member, const char *text, size_t size);

/* tap.c */
bool tap_open(struct client *client, struct error *error);

/* Sends the client its counts and what it has yet to read, and frees its tap. */
void tap_close(struct client *client);
