/*
 * The longest time for which a flow lost every packet although a path existed: from sending the
 * first such packet until sending one that arrived, or one for which there was no path.
 */
#pragma once

#include "emulator/observe/tracker.h"

/* All zero before the flow's first packet. */
struct outage {
    bool is_open;
    nanos since;
    nanos longest; /* of those that are over */
};

/* Takes the flow's packets in the order sent. */
void outage_add(struct outage *outage, const struct ledger *ledger, uint32_t id);

/*
 * In seconds, of the outages that `earlier` holds and those that the scope's packets of the flow
 * begin. One that never ends lasts as long as the flow sends.
 */
double outage_of_flow(const struct run *run, uint32_t flow, const struct scope *scope,
                      struct outage earlier);
