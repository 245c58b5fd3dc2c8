/*
 * The dashboard's HTTP server: on loopback only, read-only, and in a thread of its own. It never
 * touches a run. It hands out the documents last published, notes what was asked for, and reads
 * lost packets from the runs' folders.
 */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/text.h"

enum {
    SERVER_USUAL_PORT = -1, /* 8040, or any if that is taken */
    SERVER_NODES_MAX = 8,
};

enum server_document {
    SERVER_NOW,
    SERVER_HISTORY,
    SERVER_DOCUMENT_COUNT,
};

struct server_demand {
    bool wanted[SERVER_DOCUMENT_COUNT]; /* asked for since it was published */
    nanos last_active;                  /* when one was last asked for; or 0 */
    uint32_t nodes[SERVER_NODES_MAX];   /* whose routes were lately asked for */
    size_t node_count;
};

struct server;

/* Takes the port, or any if it is 0. Callers wait in the backlog until server_start. */
struct server *server_open(int port, struct error *error);
unsigned server_port(const struct server *server);

/*
 * Starts the thread, which takes no signals. Call it once the process has finished forking. It
 * takes over the runs' `folders`.
 */
bool server_start(struct server *server, word_array folders, struct error *error);

/*
 * Takes over `document`, no part of which may change afterwards. Once it is `lifetime` old, a
 * caller is told to ask again.
 */
void server_publish(struct server *server, enum server_document which, json_t *document,
                    nanos lifetime);

struct server_demand server_read_demand(struct server *server);

void server_close(struct server *server);
