/* How loaded the channel is, judged by how long acknowledgements take. */
#include "node/proto/vsr/state.h"

#define QUEUEING_LOADED (5 * MILLISECOND)
#define QUEUEING_FULL (100 * MILLISECOND)
#define PROBE_INTERVAL_MIN SECOND
#define PROBE_INTERVAL_MAX (4 * SECOND)

enum {
    PROBE_INTERVAL_FACTOR = 20,
    LOADED_PATIENCE_FACTOR = 4,
    PATIENCE_FACTOR_MAX = 32
};

bool vsr_is_loaded(const struct vsr *vsr)
{
    return vsr->ack_queueing > QUEUEING_LOADED;
}

bool vsr_is_full(const struct vsr *vsr)
{
    return vsr->ack_queueing > QUEUEING_FULL;
}

nanos vsr_probe_interval(const struct vsr *vsr)
{
    nanos interval = PROBE_INTERVAL_FACTOR * vsr->ack_queueing;
    return MIN(MAX(interval, PROBE_INTERVAL_MIN), PROBE_INTERVAL_MAX);
}

nanos vsr_patience(const struct vsr *vsr)
{
    return MAX(vsr->ack_patience,
               vsr_is_loaded(vsr) ? LOADED_PATIENCE_FACTOR * vsr->config->ack_timeout : 0);
}

/* A link's own delay is no sign of load. The mean rises faster than it falls. */
static void measure_queueing(struct vsr *vsr, struct vsr_record *record,
                             const struct vsr_unacked *acked)
{
    nanos waited = vsr->ack_patience;
    if (acked) {
        nanos took = MAX(vsr_now(vsr) - acked->sent_at, 1);
        if (!acked->timeouts && (!record->quickest_ack || took < record->quickest_ack))
            record->quickest_ack = took;
        waited = record->quickest_ack ? MAX(took - record->quickest_ack, 0) : 0;
    }
    vsr->ack_queueing += (waited - vsr->ack_queueing) / (waited > vsr->ack_queueing ? 2 : 6);
}

/*
 * An acknowledgement that nothing waits for shows that a packet was sent again, or elsewhere, too
 * soon. On a busy channel that feeds on itself, so the node waits longer until they are on time.
 */
static void adapt_patience(struct vsr *vsr, const struct vsr_unacked *acked)
{
    nanos least = vsr->config->ack_timeout;
    if (!acked)
        vsr->ack_patience = MIN(2 * vsr->ack_patience, PATIENCE_FACTOR_MAX * least);
    else if (!acked->timeouts)
        vsr->ack_patience -= (vsr->ack_patience - least) / 8;
}

void vsr_load_measure(struct vsr *vsr, ipv4 peer, const struct vsr_unacked *acked)
{
    struct vsr_record *record = map_get(&vsr->records, peer);
    if (record)
        measure_queueing(vsr, record, acked);
    adapt_patience(vsr, acked);
}
