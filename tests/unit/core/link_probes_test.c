/* Two nodes' probes against each other, over three networks whose directions come and go. */
#include <criterion/criterion.h>

#include "base/rng.h"
#include "node/core/neighbour_links.h"

enum {
    NETWORKS = 3,
    ALL = (1 << NETWORKS) - 1,
    PEER = 0x0a000002,
    ROUNDS = 500,
};

struct pair {
    struct neighbour_links links[2];
    unsigned reach[2]; /* the networks on which each node's frames arrive */
    unsigned shift;    /* between the two nodes' rankings */
    unsigned loss_percent;
    unsigned probes;
    struct rng rng;
    nanos now;
};

static unsigned network_of(const struct pair *pair, unsigned node, unsigned interface)
{
    return (interface + node * pair->shift) % NETWORKS;
}

static unsigned interface_of(const struct pair *pair, unsigned node, unsigned network)
{
    return (network + NETWORKS - node * pair->shift) % NETWORKS;
}

static bool arrives(struct pair *pair, unsigned from, unsigned network)
{
    return pair->reach[from] >> network & 1 && rng_below(&pair->rng, 100) >= pair->loss_percent;
}

static bool carry_probe(struct pair *pair, unsigned from, unsigned network, uint8_t probe)
{
    pair->probes++;
    return arrives(pair, from, network) &&
           neighbour_links_probed(&pair->links[1 - from], PEER,
                                  interface_of(pair, 1 - from, network), probe, pair->now);
}

static void ask(struct pair *pair, unsigned from, interface_set interfaces, uint8_t probe)
{
    for (unsigned network = 0; network < NETWORKS; network++)
        if (interfaces >> interface_of(pair, from, network) & 1 &&
            carry_probe(pair, from, network, probe))
            carry_probe(pair, 1 - from, network, probe | PROBE_ANSWER);
}

/* Each second one of the two broadcasts, and the copies come in any order. */
static void pass(struct pair *pair, unsigned seconds)
{
    for (unsigned second = 0; second < seconds; second++) {
        pair->now += SECOND;
        unsigned to = second % 2, first = (unsigned)rng_below(&pair->rng, NETWORKS);
        for (unsigned i = 0; i < NETWORKS; i++) {
            unsigned interface = (first + i) % NETWORKS;
            if (!arrives(pair, 1 - to, network_of(pair, to, interface)))
                continue;
            neighbour_links_hear(&pair->links[to], PEER, interface, ALL, pair->now);
            struct due_probes due =
                neighbour_links_take_probes(&pair->links[to], PEER, ALL, pair->now);
            ask(pair, to, due.lost, PROBE_LOST);
            ask(pair, to, due.ask, PROBE_ASK);
        }
    }
}

static unsigned chosen_network(const struct pair *pair, unsigned node)
{
    return network_of(pair, node, neighbour_links_choose(&pair->links[node], PEER, ALL));
}

static unsigned best_two_way(const struct pair *pair, unsigned node)
{
    unsigned interface = 0;
    while (!((pair->reach[0] & pair->reach[1]) >> network_of(pair, node, interface) & 1))
        interface++;
    return network_of(pair, node, interface);
}

static void change_links(struct pair *pair, unsigned kept)
{
    for (unsigned node = 0; node < 2; node++)
        pair->reach[node] = (unsigned)rng_below(&pair->rng, ALL + 1) | kept;
}

static struct pair meet(unsigned round)
{
    struct pair pair = {.shift = round % NETWORKS, .rng = rng_stream(round, "probes", 0)};
    neighbour_links_init(&pair.links[0]);
    neighbour_links_init(&pair.links[1]);
    return pair;
}

static void part(struct pair *pair)
{
    neighbour_links_free(&pair->links[0]);
    neighbour_links_free(&pair->links[1]);
}

Test(link_probes, after_any_history_both_settle_on_their_best_two_way_link_and_fall_quiet)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct pair pair = meet(round);
        pair.loss_percent = 30;
        for (int change = 0; change < 8; change++) {
            change_links(&pair, 0);
            pass(&pair, (unsigned)rng_below(&pair.rng, 20));
        }
        pair.loss_percent = 0;
        change_links(&pair, 1u << rng_below(&pair.rng, NETWORKS));
        pass(&pair, 44);
        pair.probes = 0;
        for (int look = 0; look < 30; look++, pass(&pair, 2))
            for (unsigned node = 0; node < 2; node++)
                cr_assert_eq(chosen_network(&pair, node), best_two_way(&pair, node), "round %u",
                             round);
        cr_assert_leq(pair.probes, 12, "round %u", round);
        part(&pair);
    }
}

Test(link_probes, without_loss_a_working_link_is_found_within_four_broadcasts_of_any_change)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct pair pair = meet(round);
        for (int change = 0; change < 8; change++) {
            change_links(&pair, 1u << rng_below(&pair.rng, NETWORKS));
            pass(&pair, 8);
            for (unsigned node = 0; node < 2; node++)
                cr_assert(pair.reach[node] >> chosen_network(&pair, node) & 1,
                          "round %u, change %d", round, change);
        }
        part(&pair);
    }
}
