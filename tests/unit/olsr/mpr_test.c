#include <criterion/criterion.h>

#include "tests/unit/olsr/fixture.h"

TestSuite(olsr_mpr, .fini = bench_stop);

/* The MPRs among hosts 2 to 31, a bit each. */
static uint32_t advertised_mprs(void)
{
    bench_await(OLSR_HELLO);
    uint32_t set = 0;
    for (unsigned host = 2; host < 32; host++)
        set |= (uint32_t)(bench_link_code(host) == CODE_MPR) << host;
    return set;
}

Test(olsr_mpr, none_is_needed_when_all_are_neighbours)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 3));
    HELLO(3, .symmetric = HOSTS(ME, 2));
    cr_expect_eq(advertised_mprs(), 0);
}

Test(olsr_mpr, sole_providers_come_first_and_then_the_widest_reach)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 40));
    HELLO(3, .symmetric = HOSTS(ME, 41));
    HELLO(4, .symmetric = HOSTS(ME, 42));
    HELLO(5, .symmetric = HOSTS(ME, 41, 42));
    cr_expect_eq(advertised_mprs(), 1 << 2 | 1 << 5);
    cr_expect_eq(COUNTER(OLSR_MPR_SELECTIONS), 2);
}

/* Starting from the widest, host 4, would end with three. */
Test(olsr_mpr, what_a_sole_provider_covers_counts_for_no_other)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 40, 41, 42));
    HELLO(3, .symmetric = HOSTS(ME, 41, 42, 45));
    HELLO(4, .symmetric = HOSTS(ME, 41, 42, 43, 44));
    HELLO(5, .symmetric = HOSTS(ME, 43, 44, 45));
    cr_expect_eq(advertised_mprs(), 1 << 2 | 1 << 5);
}

Test(olsr_mpr, equal_reach_goes_to_the_higher_degree)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 40, 41));
    HELLO(3, .symmetric = HOSTS(ME, 42));
    HELLO(4, .symmetric = HOSTS(ME, 41, 42));
    cr_expect_eq(advertised_mprs(), 1 << 2 | 1 << 4);
}

Test(olsr_mpr, willingness_outranks_reach)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 40, 41));
    HELLO(3, .symmetric = HOSTS(ME, 40), .willingness = 6);
    HELLO(4, .symmetric = HOSTS(ME, 41), .willingness = 6);
    HELLO(5, .symmetric = HOSTS(ME), .willingness = 7);
    HELLO(6, .symmetric = HOSTS(ME, 42), .willingness = -1);
    cr_expect_eq(advertised_mprs(), 1 << 3 | 1 << 4 | 1 << 5);
    cr_expect_eq(bench_next_hop(42), 0);
}

Test(olsr_mpr, one_that_later_choices_make_redundant_is_dropped)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 40, 41, 42, 43));
    HELLO(3, .symmetric = HOSTS(ME, 40, 41, 44));
    HELLO(4, .symmetric = HOSTS(ME, 42, 43, 45));
    HELLO(5, .symmetric = HOSTS(ME, 44));
    HELLO(6, .symmetric = HOSTS(ME, 45));
    cr_expect_eq(advertised_mprs(), 1 << 3 | 1 << 4);
}

Test(olsr_mpr, an_equal_newcomer_does_not_displace_one)
{
    START_OLSR();
    HELLO(3, .symmetric = HOSTS(ME, 40));
    cr_expect_eq(advertised_mprs(), 1 << 3);
    HELLO(2, .symmetric = HOSTS(ME, 40));
    HELLO(4, .symmetric = HOSTS(ME, 40));
    cr_expect_eq(advertised_mprs(), 1 << 3);
}

/* Host h is linked to host 40 + b for each bit b of covers[h]. */
static void announce(const uint32_t *covers)
{
    for (unsigned host = 2; host < 32; host++) {
        unsigned hosts[34] = {ME};
        for (unsigned bit = 0, count = 1; bit < 32; bit++)
            if (covers[host] >> bit & 1)
                hosts[count++] = 40 + bit;
        HELLO(host, .symmetric = hosts);
    }
}

static int providers(const uint32_t *covers, uint32_t among, unsigned bit)
{
    int count = 0;
    for (unsigned host = 2; host < 32; host++)
        count += among >> host & covers[host] >> bit & 1;
    return count;
}

Test(olsr_mpr, random_neighbourhoods_get_the_coverage_asked_for_and_no_spare_mpr)
{
    struct rng rng = {1};
    for (int round = 0; round < 30; round++) {
        int coverage = 1 + round % 3;
        if (round)
            bench_stop();
        START_OLSR("mpr-coverage", (char[]){(char)('0' + coverage), 0});
        uint32_t covers[32] = {0};
        for (unsigned draw = 0; draw < 150; draw++)
            covers[rng_below(&rng, 32)] |= 1u << rng_below(&rng, 32);
        announce(covers);
        uint32_t mprs = advertised_mprs();
        uint32_t needed = 0;
        for (unsigned bit = 0; bit < 32; bit++) {
            int selected = providers(covers, mprs, bit);
            cr_assert_geq(selected, MIN(coverage, providers(covers, UINT32_MAX, bit)));
            for (unsigned host = 2; selected <= coverage && host < 32; host++)
                needed |= (covers[host] >> bit & 1) << host;
        }
        cr_assert_eq(mprs & ~needed, 0);
    }
}

Test(olsr_mpr, with_avoid_overdue_a_silent_mpr_is_replaced_and_covered_in_its_turn)
{
    START_OLSR("avoid-overdue", "true");
    HELLO(2, .symmetric = HOSTS(ME, 40, 41));
    for (int round = 0; round < 6; round++) {
        HELLO(3, .symmetric = HOSTS(ME, 40, 41));
        HELLO(4, .symmetric = HOSTS(ME, 2));
        bench_run(0.5);
    }
    cr_expect_eq(advertised_mprs(), 1u << 3 | 1u << 4);
}
