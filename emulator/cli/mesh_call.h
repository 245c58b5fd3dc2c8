/* The client's side of a live mesh's control socket. */
#pragma once

#include "base/error.h"
#include "emulator/live/letter.h"

#define MESH_PATIENCE (30 * SECOND)

struct mesh_call {
    const char *name;
    nanos patience; /* for each reply; NEVER for no limit */
    bool timed_out;
    int connection;
    struct letter reply;
    struct error error;
};

/*
 * Connects, sends `request` and discards its body, and waits for the reply. These return an exit
 * status, with the reason for any but EXIT_OK in `error`. Close the call either way.
 */
int mesh_call_ask(struct mesh_call *call, struct letter request);
int mesh_call_await(struct mesh_call *call);
void mesh_call_close(struct mesh_call *call);

/* With a reply that holds the status of a mesh that has ended: waits until it has gone. */
int mesh_call_take_status(struct mesh_call *call);

/* Prints the reason for a status other than EXIT_OK, and returns the status. */
int mesh_call_report(const struct mesh_call *call, int status);

void mesh_print_json(const json_t *value);
