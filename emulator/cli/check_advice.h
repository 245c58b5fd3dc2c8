/* Settings that are valid, and will lose packets for a reason that a run's figures do not show. */
#pragma once

#include "emulator/world/world.h"

/* Adds to the scenario's warnings. */
void check_advise(struct scenario *scenario, struct world *world);
