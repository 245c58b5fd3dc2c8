/* How the keeper starts someone else's program. */
#pragma once

#include "emulator/engine/netns/keeper_protocol.h"

/* Carries out KEEPER_CREATE_HOME. Returns the new PID namespace, or -1. */
int keeper_program_create_home(const struct keeper_message *request, struct error *error);

/*
 * Carries out KEEPER_RUN in the caller's network namespace. The program leads a session of its own.
 * Returns its process, or -1, without waiting for its mounts, which would hold up the session.
 */
pid_t keeper_program_start(struct keeper_message *request, struct error *error);
