#include "emulator/observe/tally.h"

#include <math.h>
#include <stdlib.h>

static double delay_ms(const struct packet *packet)
{
    return (double)(packet->delivered_at - packet->sent_at) / (double)MILLISECOND;
}

static void add_delivered(struct tally *tally, const struct packet *packet)
{
    tally->delivered++;
    tally->delivered_bytes += packet->size;
    tally->hops_sum += packet->hops;
    tally->delay_sum_ms += delay_ms(packet);
    tally->hops_count += packet_was_followed(packet);
    tally->deliverable_delivered += packet->shortest > 0;
    if (packet->shortest && packet_was_followed(packet)) {
        tally->stretch_count++;
        tally->stretch_sum += (double)packet->hops / packet->shortest;
    }
}

void tally_add(struct tally *tally, const struct ledger *ledger, uint32_t id)
{
    const struct packet *packet = ledger_packet(ledger, id);
    tally->sent++;
    tally->loops += packet->looped;
    tally->deliverable += packet->shortest > 0;
    switch (ledger_outcome(ledger, id)) {
    case PACKET_DELIVERED:
        add_delivered(tally, packet);
        break;
    case PACKET_IN_FLIGHT:
        tally->in_flight++;
        break;
    case PACKET_DROPPED:
        tally->dropped++;
        tally->drops[packet->reason]++;
        break;
    }
}

static bool is_in_scope(const struct packet *packet, const struct scope *scope)
{
    return (scope->flow == EVERY_FLOW || packet->flow == scope->flow) &&
           packet->sent_at >= scope->from && packet->sent_at < scope->until;
}

void tally_add_scope(struct tally *tally, const struct ledger *ledger, const struct scope *scope)
{
    for (uint32_t id = ledger->first; id < ledger_end(ledger); id++)
        if (is_in_scope(ledger_packet(ledger, id), scope))
            tally_add(tally, ledger, id);
}

double tally_ratio(double part, double whole)
{
    return whole > 0 ? part / whole : NAN;
}

static int compare_doubles(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

void tally_delay_percentiles(const struct ledger *ledger, const struct scope *scope,
                             uint64_t delivered, const double *shares, double *delays_ms,
                             size_t count)
{
    double *sorted =
        memory_alloc(NULL, MIN(ledger->delivered, ledger->packets.count) * sizeof *sorted);
    size_t known = 0;
    ARRAY_EACH (packet, &ledger->packets)
        if (packet->delivered_at != NEVER && is_in_scope(packet, scope))
            sorted[known++] = delay_ms(packet);
    qsort(sorted, known, sizeof *sorted, compare_doubles);
    for (size_t i = 0; i < count; i++) {
        size_t rank = (size_t)ceil(shares[i] * (double)known - 1e-9);
        delays_ms[i] = known && known == delivered ? sorted[MAX(rank, 1) - 1] : NAN;
    }
    memory_free(sorted);
}
