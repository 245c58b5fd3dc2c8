/* Link hysteresis (RFC 3626, section 14). */
#include "node/lib/olsr/state.h"

enum {
    LOSSES_MAX = 16, /* a longer gap in the packet numbers is a restart */
};

static void record(struct olsr *olsr, struct olsr_link *link, bool received)
{
    const struct olsr_config *config = olsr->config;
    double scaling = config->hysteresis_scaling;
    link->quality = (float)((1 - scaling) * link->quality + (received ? scaling : 0));
    if (link->pending && link->quality > config->hysteresis_high) {
        link->pending = false;
        link->lost_until = 0;
    } else if (!link->pending && link->quality < config->hysteresis_low) {
        link->pending = true;
        link->lost_until = MIN(link->expires, node_now(olsr->node) + olsr_neighbour_hold(config));
    }
    olsr_link_update(olsr, link);
}

void olsr_hysteresis_packet(struct olsr *olsr, struct olsr_link *link, uint16_t sequence)
{
    uint16_t missing = sequence - link->packet_sequence - 1;
    if (link->silent_at && missing <= LOSSES_MAX)
        for (unsigned loss = link->silences; loss < missing; loss++)
            record(olsr, link, false);
    record(olsr, link, true);
    link->packet_sequence = sequence;
    link->silences = 0;
    /* Half an interval of grace covers the tick, and senders whose jitter adds to the interval. */
    link->silent_at = node_now(olsr->node) + link->hello_interval * 3 / 2;
    olsr_sweep_by(olsr, &olsr->link_sweep, link->silent_at);
}

void olsr_hysteresis_silence(struct olsr *olsr, struct olsr_link *link)
{
    for (; link->silent_at <= node_now(olsr->node); link->silent_at += link->hello_interval) {
        link->silences++;
        record(olsr, link, false);
    }
}
