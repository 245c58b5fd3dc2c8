/* Link sensing, cluster formation and adjacent clusters: sections 5, 6.1 and 6.2. */
#include <jansson.h>

#include "tests/unit/cbrp/fixture.h"

TestSuite(cbrp_cluster, .fini = cbrp_stage_free);

static bool hears(const char *link)
{
    struct cbrp *cbrp = cbrp_at(link[0]);
    return cbrp_is_heard(cbrp, cbrp_neighbour(cbrp, cbrp_address(link[1])));
}

static bool is_two_way(const char *link)
{
    struct cbrp *cbrp = cbrp_at(link[0]);
    return cbrp_is_two_way(cbrp, cbrp_neighbour(cbrp, cbrp_address(link[1])));
}

static struct cbrp_adjacent adjacent(char node, char head)
{
    struct cbrp_adjacency table;
    cbrp_adjacency_build(cbrp_at(node), &table);
    const struct cbrp_adjacent *found = cbrp_adjacency_find(&table, cbrp_address(head));
    return found ? *found : (struct cbrp_adjacent){0};
}

static void await_role_change(char name, nanos patience)
{
    enum cbrp_role role = cbrp_at(name)->role;
    for (nanos end = stage->queue.now + patience; cbrp_at(name)->role == role;) {
        cr_assert_lt(stage->queue.now, end, "%c kept its role", name);
        mesh_run(stage, MILLISECOND);
    }
}

static void cut_for_long(const char *link)
{
    cbrp_cut(link);
    mesh_run(stage, 10 * SECOND);
}

Test(cbrp_cluster, a_neighbour_is_entered_at_its_second_hello)
{
    STAGE("A-b A-c b-c", );
    cut_for_long("bc");
    cbrp_mend("bc");
    cbrp_await_hello("bc");
    cr_expect_not(hears("bc"));
    cbrp_await_hello("bc");
    cr_expect(hears("bc"));
}

Test(cbrp_cluster, a_neighbour_may_miss_one_hello_but_not_two)
{
    STAGE("A-b A-c b-c", );
    cbrp_await_hello("bc");
    cbrp_cut("bc");
    mesh_run(stage, 4400 * MILLISECOND);
    cr_expect(is_two_way("bc"));
    mesh_run(stage, 200 * MILLISECOND);
    cr_expect_not(hears("bc"));
}

/* Figure 1, whose nodes 1 to 8 are a to h. */
static const char figure_1[] = "A-h A-c A-d B-e B-f B-g c-f d>g";

Test(cbrp_cluster, only_the_far_end_knows_of_a_one_way_link)
{
    STAGE(figure_1, );
    cr_expect(hears("gd"));
    cr_expect_not(is_two_way("gd"));
    cr_expect_not(hears("dg"));
    cr_expect(is_two_way("cf"));
}

Test(cbrp_cluster, a_head_learns_of_heads_three_hops_away_from_its_members)
{
    STAGE(figure_1, );
    cr_expect_eq(adjacent('c', 'b').hops, 2);
    cr_expect(adjacent('g', 'a').from_only);
    cr_expect_eq(adjacent('h', 'b').head, 0);
    cr_expect_eq(adjacent('b', 'a').hops, 3);
    cr_expect_not(adjacent('b', 'a').from_only);
    cr_expect_eq(cbrp_gateway(cbrp_at('b'), (struct cbrp_wish){cbrp_address('a'), .reach = 3}),
                 cbrp_address('f'));
    cr_expect_eq(mesh_messages(stage, "LINK_SEARCH"), 0);
}

Test(cbrp_cluster, a_gateway_that_both_clusters_share_beats_a_pair)
{
    STAGE("A-c c-d d-B A-e e-B", );
    cr_expect_eq(adjacent('a', 'b').hops, 2);
    cr_expect_eq(cbrp_gateway(cbrp_at('a'), (struct cbrp_wish){cbrp_address('b'), .reach = 3}),
                 cbrp_address('e'));
}

Test(cbrp_cluster, a_node_with_no_two_way_link_stays_undecided)
{
    STAGE("a-b b>c", );
    mesh_run(stage, 30 * SECOND);
    cr_expect_eq(cbrp_at('c')->role, CBRP_UNDECIDED);
    cr_expect_eq(mesh_counter(stage, "cluster_heads"), 1);
    cr_expect_eq(mesh_counter(stage, "undecided"), 1);
}

Test(cbrp_cluster, a_lower_address_does_not_challenge_a_head)
{
    STAGE("a-b b-c a-c", );
    mesh_stop(stage, cbrp_index('a'));
    mesh_run(stage, 30 * SECOND);
    uint64_t elections = mesh_counter(stage, "elections");
    mesh_start(stage, cbrp_index('a'));
    mesh_run(stage, 30 * SECOND);
    cr_expect_eq(cbrp_at('a')->role, CBRP_MEMBER);
    cr_expect_eq(mesh_counter(stage, "elections"), elections);
}

Test(cbrp_cluster, a_head_answers_an_undecided_node_at_once)
{
    STAGE("A-b", .sets = {"options.cbrp.hello-interval=8s"});
    cbrp_await_hello("ba");
    uint64_t before = mesh_counter(stage, "triggered_hellos");
    nanos sent = cbrp_at('a')->hello_sent_at;
    const uint8_t undecided[] = {1, 0, 0, 0, 0};
    mesh_inject(stage, cbrp_index('a'),
                &(struct datagram){cbrp_address('z'), CBRP_HELLO_PORT, .bytes = undecided,
                                   .size = sizeof undecided});
    mesh_run(stage, 1300 * MILLISECOND);
    cr_expect_gt(cbrp_at('a')->hello_sent_at, sent);
    cr_expect_eq(mesh_counter(stage, "triggered_hellos"), before + 1);
}

/* Two heads that have been apart, at the instant when the higher finds the link two-way. */
static void bring_heads_together(const char *contention)
{
    STAGE("A-b", .sets = {contention});
    cut_for_long("ab");
    cr_assert_eq(mesh_counter(stage, "cluster_heads"), 2);
    cbrp_mend("ab");
    while (!is_two_way("ba"))
        cbrp_await_hello("ba");
}

Test(cbrp_cluster, the_higher_of_two_heads_resigns_after_the_contention_period)
{
    bring_heads_together(NULL);
    mesh_run(stage, 1490 * MILLISECOND);
    cr_expect_eq(cbrp_at('b')->role, CBRP_HEAD);
    mesh_run(stage, 20 * MILLISECOND);
    cr_expect_eq(cbrp_at('b')->role, CBRP_MEMBER);
    mesh_run(stage, 10 * SECOND);
    cr_expect_eq(cbrp_at('a')->role, CBRP_HEAD);
}

Test(cbrp_cluster, heads_that_only_pass_each_other_both_stay)
{
    bring_heads_together("options.cbrp.contention-period=4.501s");
    cut_for_long("ab");
    cr_expect_eq(mesh_counter(stage, "resignations"), 0);
}

Test(cbrp_cluster, the_lowest_member_succeeds_a_lost_head)
{
    STAGE("A-b A-c b-c", );
    cbrp_cut("ac");
    await_role_change('c', 5 * SECOND);
    cr_expect_eq(cbrp_at('c')->role, CBRP_UNDECIDED);
    cbrp_cut("ab");
    await_role_change('b', 5 * SECOND);
    cr_expect_eq(cbrp_at('b')->role, CBRP_HEAD);
    await_role_change('c', SECOND);
    cr_expect_eq(cbrp_at('c')->role, CBRP_MEMBER);
}

Test(cbrp_cluster, a_member_of_two_clusters_can_lose_one)
{
    STAGE("a-B a-C", );
    cut_for_long("ab");
    cr_expect_eq(cbrp_at('a')->role, CBRP_MEMBER);
    cr_expect_eq(mesh_counter(stage, "elections"), 2);
}

Test(cbrp_cluster, heads_end_up_apart_and_next_to_everyone_else)
{
    for (uint64_t seed = 1; seed <= 6; seed++) {
        cbrp_stage_graph(graph_random(seed, 40, 3.0 * (double)(seed + 1)), (struct mesh_setup){0});
        mesh_run(stage, 30 * SECOND);
        for (uint32_t node = 0; node < stage->node_count; node++) {
            unsigned heads = 0;
            for (uint32_t other = 0; other < stage->node_count; other++)
                heads += world_hops(stage->world, node, other) == 1 &&
                         ((struct cbrp *)mesh_node(stage, other)->instance)->role == CBRP_HEAD;
            const struct cbrp *cbrp = mesh_node(stage, node)->instance;
            cr_assert_eq(cbrp->role, heads ? CBRP_MEMBER : CBRP_HEAD, "seed %lu", seed);
        }
        cbrp_stage_free();
    }
}

Test(cbrp_cluster, a_flood_of_senders_fills_one_hello_and_then_expires)
{
    STAGE("A-b", );
    const uint8_t member[] = {1, 2, 0, 0, 0};
    for (uint32_t i = 0; i < 2000; i++)
        mesh_inject(stage, 0,
                    &(struct datagram){address_of_node(9 + i / 2), CBRP_HELLO_PORT, .bytes = member,
                                       .size = sizeof member});
    cbrp_await_hello("ba");
    cr_expect_eq(cbrp_neighbour(cbrp_at('b'), cbrp_address('a'))->hello.neighbours.count, 300);
    mesh_run(stage, 7 * SECOND);
    cr_expect_eq(cbrp_at('a')->neighbours.count, 1);
}

Test(cbrp_cluster, the_state_shows_clusters_and_routes)
{
    STAGE("A-c c-B B-d", );
    struct outline outline = {0};
    cbrp_outline(cbrp_at('c'), &outline);
    cr_expect_eq(outline.cluster, cbrp_address('a'));
    cr_expect_eq(outline.link_count, 2);

    cbrp_give_route("acbd");
    char *text = node_describe(mesh_node(stage, 0));
    json_t *shown = json_loads(text, 0, NULL);
    json_t *expected =
        json_pack("{ss si s[{ss ss ss si}] s[{ss si ss ss}] s[] s[{ss s[sss] si}]}", "role", "head",
                  "waiting_packets", 0, "neighbours", "address", "10.0.0.3", "link", "two-way",
                  "role", "member", "degree", 2, "clusters", "head", "10.0.0.2", "hops", 2, "link",
                  "two-way", "gateway", "10.0.0.3", "outlets", "routes", "destination", "10.0.0.4",
                  "hops", "10.0.0.3", "10.0.0.2", "10.0.0.4", "expires_in_s", 10);
    cr_expect(json_equal(shown, expected), "%s", text);
    json_decref(shown);
    json_decref(expected);
    memory_free(text);
}
