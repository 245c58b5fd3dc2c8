#include "emulator/cli/progress.h"

#include "base/linux/stopwatch.h"
#include "emulator/cli/terminal.h"
#include "emulator/observe/observer.h"
#include "emulator/observe/tally.h"

#define REDRAW_INTERVAL (250 * MILLISECOND)
#define LINE_INTERVAL (5 * SECOND)

enum {
    BAR_WIDTH = 30,
};

struct glance {
    struct figure_text sent, delivery, delay, hops, overhead;
};

static struct glance glance_at(const struct run *run)
{
    const struct ledger *ledger = ledger_of(run);
    return (struct glance){
        figure_format(FIGURE_COUNT, ledger_end(ledger)),
        figure_format(FIGURE_SHARE, tally_ratio(ledger->delivered, ledger_end(ledger))),
        figure_format(FIGURE_MILLISECONDS,
                      tally_ratio(1000 * ledger->delay_sum_s, ledger->delivered)),
        figure_format(FIGURE_REAL, tally_ratio(ledger->hops_sum, ledger->followed)),
        figure_format(FIGURE_BYTES, counters_of(run)->totals.control_tx.bytes),
    };
}

static void print_clock(const struct progress *progress, nanos now, double speed)
{
    fprintf(stderr, "%lld/%.0f s, ", (long long)(now / SECOND),
            nanos_to_seconds(run_scenario(progress->runs[0])->duration));
    if (now == 0)
        fputs("starting", stderr);
    else
        fprintf(stderr, "speed %s", figure_format(FIGURE_REAL, speed).text);
}

static void print_lines(const struct progress *progress, nanos now, double speed)
{
    for (size_t i = 0; i < progress->run_count; i++) {
        struct glance glance = glance_at(progress->runs[i]);
        print_clock(progress, now, speed);
        fprintf(stderr, ", %s: sent %s, delivered %s, delay %s, hops %s, overhead %s\n",
                run_protocol(progress->runs[i])->name, glance.sent.text, glance.delivery.text,
                glance.delay.text, glance.hops.text, glance.overhead.text);
    }
}

static void draw_table(struct progress *progress, nanos now, double speed)
{
    static const char row[] = "%-10s %9s %10s %10s %6s %10s\n";
    double done = (double)now / (double)run_scenario(progress->runs[0])->duration;
    progress_erase(progress);
    fputs("\033[?7l[", stderr); /* no wrapping, so that the lines can be counted */
    for (int cell = 0; cell < BAR_WIDTH; cell++)
        fputc(cell < done * BAR_WIDTH ? '#' : '.', stderr);
    fputs("] ", stderr);
    print_clock(progress, now, speed);
    fprintf(stderr, "\n%s", terminal_style(stderr, STYLE_BOLD));
    fprintf(stderr, row, "protocol", "sent", "delivered", "delay", "hops", "overhead");
    fputs(terminal_style(stderr, STYLE_PLAIN), stderr);
    for (size_t i = 0; i < progress->run_count; i++) {
        struct glance glance = glance_at(progress->runs[i]);
        fprintf(stderr, row, run_protocol(progress->runs[i])->name, glance.sent.text,
                glance.delivery.text, glance.delay.text, glance.hops.text, glance.overhead.text);
    }
    fputs("\033[?7h", stderr);
    progress->lines_drawn = progress->run_count + 2;
}

void progress_show(struct progress *progress, nanos now, double speed)
{
    nanos real = stopwatch_now();
    if (real < progress->next_due)
        return;
    bool live = terminal_is_live(stderr);
    progress->next_due = real + (live ? REDRAW_INTERVAL : LINE_INTERVAL);
    if (live)
        draw_table(progress, now, speed);
    else
        print_lines(progress, now, speed);
    fflush(stderr);
}

void progress_erase(struct progress *progress)
{
    if (progress->lines_drawn)
        fprintf(stderr, "\r\033[%zuA\033[J", progress->lines_drawn);
    progress->lines_drawn = 0;
}
