#include <math.h>

#include "emulator/cli/trace.h"
#include "emulator/report/csv.h"

static const char *fate_of(const struct ending *ending)
{
    if (ending->outcome == PACKET_DROPPED)
        return drop_reason_name(ending->reason);
    return ending->outcome == PACKET_DELIVERED ? "delivered" : "in_flight";
}

static void put_row(struct csv *csv, const struct inquiry *inquiry, const struct ending *ending,
                    struct trail_flow flow)
{
    bool delivered = ending->outcome == PACKET_DELIVERED;
    csv_integer(csv, "flow", ending->flow);
    csv_integer(csv, "packet", ending->number);
    csv_text(csv, "from", inquiry_name(inquiry, flow.from));
    csv_text(csv, "to", inquiry_name(inquiry, flow.to));
    csv_number(csv, "sent_s", nanos_to_seconds(ending->sent_at));
    csv_integer(csv, "size", ending->size);
    csv_text(csv, "fate", fate_of(ending));
    csv_number(csv, "delay_ms",
               delivered ? (double)(ending->delivered_at - ending->sent_at) / MILLISECOND : NAN);
    csv_number(csv, "hops", delivered && ending->hops ? (double)ending->hops : NAN);
    csv_text(csv, "last_node", inquiry_name(inquiry, ending->last_node));
    csv_text(csv, "deliverable", ending->shortest ? "true" : "false");
    csv_end_row(csv);
}

void trace_print_csv(FILE *stream, const struct inquiry *inquiry)
{
    struct csv csv = {.stream = stream, .heading = true};
    put_row(&csv, inquiry, &(struct ending){0}, (struct trail_flow){0});
    ARRAY_EACH (ending, &inquiry->endings)
        if (inquiry->packet == NO_PACKET || inquiry->packet == ending->number)
            put_row(&csv, inquiry, ending, inquiry->trail.flows.items[ending->flow]);
}
