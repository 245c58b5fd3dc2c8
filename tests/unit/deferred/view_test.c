#include <criterion/criterion.h>
#include <math.h>

#include "node/core/cluster_tree.h"
#include "node/proto/deferred/deferred.h"

TestSuite(deferred_view);

/* The leaves of the paper's Figure 1. */
static const uint32_t leaves[] = {7, 8, 9, 10, 11, 12, 6};

static void expect_views(uint32_t own, const uint32_t *views)
{
    for (size_t i = 0; i < COUNT_OF(leaves); i++)
        cr_expect_eq(deferred_view(own, leaves[i]), views[i], "%u seen from %u", leaves[i], own);
}

Test(deferred_view, cluster_7_sees_9_and_10_as_4)
{
    expect_views(7, (uint32_t[]){7, 8, 4, 4, 2, 2, 2});
}

Test(deferred_view, cluster_12_sees_only_11_and_6_and_1)
{
    expect_views(12, (uint32_t[]){1, 1, 1, 1, 11, 12, 6});
}

Test(deferred_view, a_higher_cluster_has_no_more_detail_of_its_brother)
{
    expect_views(6, (uint32_t[]){1, 1, 1, 1, 5, 5, 6});
}

Test(deferred_view, a_view_is_the_largest_subtree_with_the_other_cluster_and_without_this_one)
{
    for (uint32_t own = 0; own < 127; own++) {
        for (uint32_t foreign = 0; foreign < 127; foreign++) {
            if (cluster_contains(own, foreign) || cluster_contains(foreign, own))
                continue;
            uint32_t view = deferred_view(own, foreign);
            cr_assert(cluster_contains(view, foreign) && !cluster_contains(view, own) &&
                      cluster_contains((view - 1) / 2, own));
        }
    }
}

static double metric(unsigned cluster_hops, unsigned age, double validity_s)
{
    struct deferred_config *config = protocol_new_config(&deferred_protocol);
    double value = deferred_metric_hops(config, cluster_hops) +
                   deferred_metric_trust(config, age, nanos_from_seconds(validity_s));
    memory_free(config);
    return value;
}

/* The hop threshold is 3, and information is most valid with 5.1 s of its 6 s left. */
Test(deferred_view, the_metric_follows_equations_1_to_4)
{
    cr_expect_float_eq(metric(3, 4, 5.1), 0.6 * 0.5 + 0.2 * 0.5, 1e-9);
    cr_expect_float_eq(metric(1, 100, 2.55), 0.6 / (1 + M_E * M_E) + 0.02 + 0.2 * 0.25, 1e-9);
    cr_expect_float_eq(metric(64, 1, 0), 1, 1e-9, "the worst value is 1");
}

Test(deferred_view, weights_that_do_not_add_up_to_1_are_refused)
{
    struct deferred_config *config = protocol_new_config(&deferred_protocol);
    struct error error;
    cr_expect(deferred_protocol.check_config(config, &error));
    config->age_weight = 0.3;
    cr_expect_not(deferred_protocol.check_config(config, &error));
    cr_expect_not_null(strstr(error.text, "1.1"));
    memory_free(config);
}
