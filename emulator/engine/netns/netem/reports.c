/* Tells the runs what the tap saw, in the tap's order, each thing at its scenario time. */
#include "base/array_shift.h"
#include "emulator/engine/netns/netem/internal.h"

static void pass_on(struct netem *netem, struct report report)
{
    struct flight *flight = report.flight;
    struct run *run = netem->run;
    switch (report.kind) {
    case REPORT_SENT:
        flight->reported = true;
        run_tap_sent(run, flight->frame);
        break;
    case REPORT_HEARD:
        run_tap_heard(run, flight->frame, report.receiver % netem->node_count);
        break;
    case REPORT_SETTLED:
        if (flight->reported)
            run_tap_settled(run, flight->frame, &flight->fate);
        frame_release(flight->frame);
        memory_free(flight);
        break;
    }
}

static void pass_on_due(void *context)
{
    struct netem *netem = context;
    while (netem->next_report < netem->reports.count &&
           netem->reports.items[netem->next_report].time <= netem->queue->now)
        pass_on(netem, netem->reports.items[netem->next_report++]);
    if (netem->next_report > netem->reports.count / 2) {
        ARRAY_SHIFT(&netem->reports, netem->next_report);
        netem->next_report = 0;
    }
    if (netem->reports.count)
        timer_set(netem->queue, &netem->report_timer,
                  netem->reports.items[netem->next_report].time);
}

void reports_init(struct netem *netem)
{
    timer_init(&netem->report_timer, pass_on_due, netem);
}

void reports_add(struct netem *netem, struct report report)
{
    ARRAY_PUSH(NULL, &netem->reports, report);
    if (!timer_is_set(&netem->report_timer))
        timer_set(netem->queue, &netem->report_timer,
                  netem->reports.items[netem->next_report].time);
}

void reports_finish(struct netem *netem)
{
    for (size_t i = netem->next_report; i < netem->reports.count; i++) {
        struct report report = netem->reports.items[i];
        if (report.kind == REPORT_HEARD)
            report.flight->fate.unfinished = true;
        else if (report.kind == REPORT_SETTLED)
            pass_on(netem, report);
    }
    timer_cancel(netem->queue, &netem->report_timer);
    ARRAY_FREE(&netem->reports);
    netem->next_report = 0;
}
