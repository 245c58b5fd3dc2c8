#include "emulator/cli/sweep_progress.h"

#include <math.h>

#include "base/linux/stopwatch.h"
#include "emulator/cli/terminal.h"

#define LINE_INTERVAL (5 * SECOND)

enum {
    BAR_WIDTH = 30,
};

static void print_state(const struct pool_progress *progress)
{
    fprintf(stderr, "%zu/%zu runs done, %zu running", progress->done, progress->total,
            progress->running);
    if (progress->unsound)
        fprintf(stderr, ", %zu failed or invalid", progress->unsound);
    double left = ceil(progress->seconds_left);
    if (left >= 2 * 3600)
        fprintf(stderr, ", about %.1f h left", left / 3600);
    else if (left >= 120)
        fprintf(stderr, ", about %.0f min left", left / 60);
    else if (left > 0)
        fprintf(stderr, ", about %.0f s left", left);
}

void sweep_progress_show(struct sweep_progress *shown, const struct pool_progress *progress)
{
    if (terminal_is_live(stderr)) {
        fputs("\r\033[?7l[", stderr); /* no wrapping, so that it stays one line */
        for (size_t cell = 0; cell < BAR_WIDTH; cell++)
            fputc(cell * progress->total < progress->done * BAR_WIDTH ? '#' : '.', stderr);
        fputs("] ", stderr);
        print_state(progress);
        fputs("\033[K\033[?7h", stderr);
        shown->drawn = true;
    } else if (!shown->next_line ||
               (progress->done != shown->done_shown && stopwatch_now() >= shown->next_line)) {
        print_state(progress);
        fputc('\n', stderr);
        shown->next_line = stopwatch_now() + LINE_INTERVAL;
        shown->done_shown = progress->done;
    }
}

void sweep_progress_erase(struct sweep_progress *shown)
{
    if (shown->drawn)
        fputs("\r\033[K", stderr);
    shown->drawn = false;
}
