/* Figures over a set of data packets: the whole run, a flow, a node or a second. */
#pragma once

#include "emulator/observe/ledger.h"

/* All zero is an empty tally. sent = delivered + in_flight + dropped. */
struct tally {
    uint64_t sent;
    uint64_t delivered;
    uint64_t in_flight;
    uint64_t dropped;
    uint64_t drops[DROP_REASON_COUNT];
    uint64_t loops;
    uint64_t deliverable; /* sent while a true path existed */
    uint64_t deliverable_delivered;
    uint64_t delivered_bytes;
    uint64_t hops_sum;
    uint64_t hops_count; /* the delivered packets that could be followed */
    double stretch_sum;
    uint64_t stretch_count;
    double delay_sum_ms;
};

void tally_add(struct tally *tally, const struct ledger *ledger, uint32_t id);

/* Adds those of the scope's packets that the ledger still has. */
void tally_add_scope(struct tally *tally, const struct ledger *ledger, const struct scope *scope);

/* NAN, which is written as null, when there is nothing to divide by. */
double tally_ratio(double part, double whole);

/*
 * The delay that each share of the scope's `delivered` packets did not exceed (nearest rank). NAN
 * if none was delivered, or the ledger has forgotten some.
 */
void tally_delay_percentiles(const struct ledger *ledger, const struct scope *scope,
                             uint64_t delivered, const double *shares, double *delays_ms,
                             size_t count);
