/*
 * A mesh that stays up: a session of one run that, between its events, serves requests from a
 * control socket. Nothing that a client does or fails to do makes it wait.
 */
#pragma once

#include "emulator/engine/session.h"
#include "emulator/live/registry.h"

/* `starter` is a socket that is sent the mesh's description once it is up, or has paused. */
struct live *live_new(const char *name, const struct registration *registration, int starter,
                      bool endless);

/*
 * As netns_run_session. Meanwhile both standard streams go to mesh.log in the run's folder;
 * afterwards, to whoever asked for the end. An endless session that is ended so is complete.
 */
enum session_outcome live_run_session(struct live *live, struct session *session,
                                      struct error *error);

/* Of the results, as an absolute path. */
const char *live_folder(const struct live *live);

/* Whether the summary was asked for as JSON. */
bool live_wants_json(const struct live *live);

/* Gives up the name, passes the exit status to whoever asked for the end, and frees `live`. */
void live_finish(struct live *live, int status);
