/* Recognises the scenario's packets in what a run does, and enters their steps in a ledger. */
#pragma once

#include "emulator/observe/ledger.h"
#include "emulator/run/events.h"

void tracker_subscribe(struct run *run);
struct ledger *ledger_of(const struct run *run);
