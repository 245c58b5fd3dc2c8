/* Everything that follows from a batch of messages, or from the passing of time. */
#include "node/proto/hclsr/state.h"

void hclsr_update_now(struct hclsr *hclsr)
{
    node_wake_by(hclsr->node, &hclsr->update_timer, hclsr_now(hclsr));
}

/* It waits for a tick, on which the daemon wakes in any case. */
void hclsr_update_by(struct hclsr *hclsr, nanos due)
{
    if (due != NEVER && (!timer_is_set(&hclsr->update_timer) || due < hclsr->update_timer.due))
        node_wake_by(hclsr->node, &hclsr->update_timer,
                     node_next_tick(hclsr->node, MAX(due - 1, 0)));
}

void hclsr_routes_invalidate(struct hclsr *hclsr)
{
    if (hclsr->routes_stale)
        return;
    hclsr->routes_stale = true;
    if (hclsr->next_calculation <= hclsr_now(hclsr))
        hclsr_update_now(hclsr);
    else
        hclsr_update_by(hclsr, hclsr->next_calculation);
}

static void expire(struct hclsr *hclsr, nanos now)
{
    if (hclsr->neighbours_due <= now)
        hclsr_neighbours_expire(hclsr);
    if (hclsr->records_due <= now)
        hclsr_records_expire(hclsr);
    if (hclsr->locations_due <= now) {
        hclsr_locations_expire(hclsr);
        hclsr->locations_due = now + hclsr_hold(hclsr->config, 1);
        hclsr->routes_stale = true; /* section III-E's periodic calculation */
    }
}

void hclsr_update(void *context)
{
    struct hclsr *hclsr = context;
    nanos now = hclsr_now(hclsr);
    expire(hclsr, now);
    node_cancel_timer(hclsr->node, &hclsr->update_timer);
    hclsr_elections_run(hclsr);
    if (hclsr->routes_stale && hclsr->next_calculation <= now) {
        hclsr_routes_calculate(hclsr);
        if (hclsr->config->triggered_ctc)
            hclsr_ctcs_hasten_changed(hclsr);
    }
    hclsr_update_by(hclsr, hclsr->routes_stale ? hclsr->next_calculation : NEVER);
    hclsr_update_by(hclsr, hclsr->neighbours_due);
    hclsr_update_by(hclsr, hclsr->records_due);
    hclsr_update_by(hclsr, hclsr->locations_due);
}
