#include "emulator/observe/outage.h"

static void close_at(struct outage *outage, nanos time)
{
    if (outage->is_open)
        outage->longest = MAX(outage->longest, time - outage->since);
    outage->is_open = false;
}

void outage_add(struct outage *outage, const struct ledger *ledger, uint32_t id)
{
    const struct packet *packet = ledger_packet(ledger, id);
    enum packet_outcome outcome = ledger_outcome(ledger, id);
    if (outcome == PACKET_DELIVERED || !packet->shortest)
        close_at(outage, packet->sent_at);
    else if (outcome == PACKET_DROPPED && !outage->is_open)
        *outage = (struct outage){true, packet->sent_at, outage->longest};
}

double outage_of_flow(const struct run *run, uint32_t flow, const struct scope *scope,
                      struct outage earlier)
{
    const struct ledger *ledger = ledger_of(run);
    struct outage outage = earlier;
    nanos last = outage.since;
    for (size_t i = 0; flow < ledger->flows.count && i < ledger->flows.items[flow].packets.count;
         i++) {
        uint32_t id = ledger->flows.items[flow].packets.items[i];
        last = ledger_packet(ledger, id)->sent_at;
        if (last >= scope->from && (last < scope->until || outage.is_open))
            outage_add(&outage, ledger, id);
    }
    const struct flow *plan = run_flow(run, flow);
    bool spent = plan->spec && plan->spec->max_packets && plan->number == plan->spec->max_packets;
    close_at(&outage, spent ? last : MIN(plan->stop, run_now(run)));
    return nanos_to_seconds(outage.longest);
}
