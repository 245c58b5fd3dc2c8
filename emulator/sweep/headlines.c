#include "emulator/sweep/headlines.h"

#include <math.h>

const struct headline headlines[] = {
    {"data.delivery_ratio", "Delivered", "%", 100, .brief = true, .higher_is_better = true},
    {"data.delay_ms.mean", "Delay", "ms", 1, .brief = true},
    {"control.bytes_per_node_s", "Control", "B/node/s", 1, .brief = true},
    {"routing.table_size_mean", "Table", "entries", 1, .brief = true},
    {"data.hops_mean", "Path", "hops", 1, .brief = true},
    {"data.delivery_of_deliverable", "Delivered where a path existed", "%", 100,
     .higher_is_better = true},
    {"data.delay_ms.p95", "Delay, 95th percentile", "ms", 1, .brief = false},
    {"control.packets_per_node_s", "Control packets", "per node/s", 1, .brief = false},
    {"data.stretch_mean", "Stretch", "times the shortest path", 1, .brief = false},
    {"tcp.goodput_bps_mean", "TCP goodput", "kbit/s", 1e-3, .higher_is_better = true},
    {0},
};

struct estimate headline_estimate(const struct figures *figures, const struct headline *headline,
                                  size_t variant, size_t baseline, size_t point)
{
    uint32_t figure = figures_find(figures, headline->path);
    struct estimate estimate = variant == baseline
                                   ? figures_estimate(figures, variant, point, figure)
                                   : figures_difference(figures, variant, baseline, point, figure);
    estimate.mean *= headline->scale;
    estimate.ci95 *= headline->scale;
    return estimate;
}

static int count_decimals(double value, int digits)
{
    return value > 0 ? (int)fmin(fmax(digits - 1 - floor(log10(value)), 0), 6) : 0;
}

struct estimate_text estimate_format(struct estimate estimate)
{
    struct estimate_text out = {"-"};
    int decimals = estimate.ci95 > 0 ? count_decimals(estimate.ci95, 2)
                                     : count_decimals(fabs(estimate.mean), 4);
    if (estimate.count == 1)
        snprintf(out.text, sizeof out.text, "%.*f", decimals, estimate.mean);
    else if (estimate.count > 1)
        snprintf(out.text, sizeof out.text, "%.*f ± %.*f", decimals, estimate.mean,
                 estimate.ci95 > 0 ? decimals : 0, estimate.ci95);
    return out;
}
