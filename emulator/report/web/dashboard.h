/* --serve: prepares what browsers ask for between a session's events, and publishes it. */
#pragma once

#include "emulator/report/summary.h"
#include "emulator/report/web/server.h"

struct dashboard;

/* Takes the port, as server_open does. The runs have recorders, and have not begun. */
struct dashboard *dashboard_open(const struct session *session,
                                 const struct run_conditions *conditions, int port,
                                 struct error *error);
unsigned dashboard_port(const struct dashboard *dashboard);

/*
 * For the session's `progress`. It keeps its own pace, and its work to a small share of the time.
 * The first call after the runs begin starts the server; if that fails it returns false, once.
 */
bool dashboard_update(struct dashboard *dashboard, nanos now, double speed, struct error *error);

/* Gives the folder's report to the browsers that are watching, if any are, for 4 s at most. */
void dashboard_finish(struct dashboard *dashboard, const char *folder);

void dashboard_close(struct dashboard *dashboard); /* takes NULL; before the runs are freed */
