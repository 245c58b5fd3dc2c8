#include "emulator/report/goodput.h"

#include <math.h>

#define UNKNOWN ((struct goodput){NAN, NAN, NAN})

struct goodput goodput_of_flow(const struct run *run, size_t flow)
{
    if (flow >= run_flow_count(run) || !flow_is_tcp(run_flow(run, flow)) ||
        run_transfer(run, flow)->time <= 0)
        return UNKNOWN;
    const struct transfer_record *record = run_transfer(run, flow);
    double bytes = (double)record->bytes;
    return (struct goodput){bytes, 8 * bytes / nanos_to_seconds(record->time),
                            (double)record->retransmissions};
}

struct goodput goodput_of_run(const struct run *run)
{
    struct goodput sum = {0};
    size_t count = 0;
    for (size_t flow = 0; flow < run_flow_count(run); flow++) {
        struct goodput one = goodput_of_flow(run, flow);
        if (isnan(one.bytes))
            continue;
        sum.bytes += one.bytes;
        sum.bps += one.bps;
        sum.retransmissions += one.retransmissions;
        count++;
    }
    return count ? (struct goodput){sum.bytes, sum.bps / (double)count, sum.retransmissions}
                 : UNKNOWN;
}
