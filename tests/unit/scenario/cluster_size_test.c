#include "tests/unit/scenario/fixture.h"

#define CROWD "groups: [{name: n, count: 100, area: {width: 900, height: 900}}]\n"

Test(scenario_cluster_size, is_a_number_or_the_root_of_the_nodes_after_scaling)
{
    cr_expect_eq(load_text(CROWD "cluster-size: 20\n", NULL)->cluster_size, 20);
    cr_expect_eq(load_text(CROWD "cluster-size: sqrt\n", NULL)->cluster_size, 10);
    cr_expect_eq(load_text(CROWD "cluster-size: sqrt\nscale-to: 400\n", NULL)->cluster_size, 20);
    cr_expect_eq(load_text(AB "cluster-size: sqrt\n", NULL)->cluster_size, 4);
}
