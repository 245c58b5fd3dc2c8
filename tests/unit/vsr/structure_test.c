/* Each mechanism of section 3. */
#include "tests/unit/vsr/fixture.h"

#define SELF address_of_node(0)
#define LEADER address_of_node(99)

static const struct vsr_status *self_of(const struct mesh *mesh)
{
    return &vsr_at(mesh, 0)->self;
}

/* A head, one hop from the leader. */
static struct vsr_status dominator(uint32_t node, uint8_t weight, uint16_t beat)
{
    return (struct vsr_status){.role = VSR_DOMINATOR,
                               .weight = weight,
                               .beat = beat,
                               .parent = LEADER,
                               .leader = LEADER,
                               .head = address_of_node(node)};
}

static const struct vsr_status own_dominatee = {
    .role = VSR_DOMINATEE, .distance = 1, .reach = 1, .parent = MESH_PREFIX + 1};

/* Node 0 wins an election against node 9, which becomes its dominatee. */
static struct mesh *elected(void)
{
    struct mesh *mesh = VSR_ALONE();
    vsr_tell(mesh, 9, (struct vsr_status){.role = VSR_ACTIVE, .weight = 1});
    mesh_run(mesh, 1010 * MILLISECOND);
    cr_assert_eq(self_of(mesh)->role, VSR_DOMINATOR);
    vsr_tell(mesh, 9, own_dominatee);
    return mesh;
}

/* Passes seconds in which node 9 stays, and one other neighbour keeps saying the same. */
static void keep_telling(struct mesh *mesh, uint32_t neighbour, struct vsr_status status,
                         int seconds)
{
    for (int i = 0; i < seconds; i++) {
        vsr_tell(mesh, 9, own_dominatee);
        vsr_tell(mesh, neighbour, status);
        mesh_run(mesh, SECOND);
    }
}

Test(vsr_structure, weight_rewards_a_degree_of_15_and_a_still_neighbourhood)
{
    cr_expect_eq(vsr_weight(15, 0, 0), 8 * (5 + 20));
    cr_expect_eq(vsr_weight(10, 0, 6), 8 * (5 * 0.75 + 20));
    cr_expect_eq(vsr_weight(20, 3, 6), 8 * (5 * 0.75 + 10));
    cr_expect_eq(vsr_weight(200, 6, 6), 8 * 5 * 0.1);
}

Test(vsr_structure, weight_falls_with_new_neighbours_and_recovers)
{
    struct mesh *mesh = VSR_ALONE();
    struct vsr_status restless = dominator(1, 100, 1);
    restless.changes = 4;
    keep_telling(mesh, 1, restless, 5);
    cr_expect_eq(self_of(mesh)->weight, vsr_weight(2, 2, 4));
    keep_telling(mesh, 1, restless, 20);
    cr_expect_eq(self_of(mesh)->weight, vsr_weight(2, 0, 4));
    mesh_free(mesh);
}

Test(vsr_structure, the_heaviest_active_node_is_elected_and_ties_go_to_the_higher_address)
{
    cr_expect(vsr_outweighs((struct vsr_contender){5, 2}, (struct vsr_contender){5, 1}));
    cr_expect(vsr_outweighs((struct vsr_contender){6, 1}, (struct vsr_contender){5, 2}));
    mesh_free(elected());
    struct mesh *mesh = VSR_ALONE();
    vsr_tell(mesh, 1, (struct vsr_status){.role = VSR_ACTIVE, .weight = 250});
    mesh_run(mesh, 1900 * MILLISECOND);
    cr_expect_eq(self_of(mesh)->role, VSR_ACTIVE);
    mesh_run(mesh, 4200 * MILLISECOND);
    cr_expect_eq(self_of(mesh)->role, VSR_DOMINATOR, "it waited for ever for the heavier node");
    mesh_free(mesh);
}

Test(vsr_structure, a_wide_election_has_one_winner_within_two_hops)
{
    struct mesh *mesh = VSR_MESH(graph_star(8), 20 * SECOND, .sets = {WIDE});
    ASSERT_VSR_STRUCTURE(mesh);
    cr_expect_eq(mesh_counter(mesh, "elections"), 1);
    mesh_free(mesh);
}

Test(vsr_structure, a_dominatee_takes_the_heaviest_dominator_and_its_cluster)
{
    struct mesh *mesh = VSR_ALONE();
    for (uint32_t node = 1; node <= 3; node++)
        vsr_tell(mesh, node, dominator(node, node == 2 ? 150 : 100, 1));
    mesh_run(mesh, SECOND);
    cr_expect_eq(self_of(mesh)->role, VSR_DOMINATEE);
    cr_expect_eq(self_of(mesh)->parent, address_of_node(2));
    cr_expect_eq(self_of(mesh)->head, address_of_node(2));
    mesh_free(mesh);
}

Test(vsr_structure, a_dominatee_is_a_parent_only_within_k_cds_of_the_backbone)
{
    struct mesh *mesh = VSR_ALONE(.sets = {WIDE});
    vsr_tell(mesh, 1, (struct vsr_status){.role = VSR_DOMINATEE, .distance = 2});
    mesh_run(mesh, SECOND / 2);
    cr_expect_eq(self_of(mesh)->role, VSR_ACTIVE);
    vsr_tell(mesh, 2, (struct vsr_status){.role = VSR_DOMINATEE, .distance = 1});
    mesh_run(mesh, SECOND / 2);
    cr_expect_eq(self_of(mesh)->parent, address_of_node(2));
    cr_expect_eq(self_of(mesh)->distance, 2);
    mesh_free(mesh);
}

Test(vsr_structure, a_dominator_gives_up_a_head_that_has_missed_one_hello)
{
    struct mesh *mesh = elected();
    keep_telling(mesh, 2, dominator(2, 100, 1), 1);
    keep_telling(mesh, 9, own_dominatee, 3);
    cr_expect_eq(self_of(mesh)->head, address_of_node(2));
    keep_telling(mesh, 9, own_dominatee, 2);
    cr_expect_eq(self_of(mesh)->head, SELF);
    mesh_free(mesh);
}

Test(vsr_structure, a_dominatee_changes_parent_only_to_leave_a_leaf)
{
    struct mesh *mesh = VSR_ALONE();
    struct vsr_status first = dominator(1, 100, 1);
    keep_telling(mesh, 1, first, 1);
    keep_telling(mesh, 2, dominator(2, 150, 1), 1);
    cr_expect_eq(self_of(mesh)->parent, address_of_node(1));
    first.leaf = true;
    keep_telling(mesh, 1, first, 1);
    cr_expect_eq(self_of(mesh)->parent, address_of_node(2));
    mesh_free(mesh);
}

Test(vsr_structure, after_two_missed_leader_hellos_the_heaviest_fresher_dominator_is_parent)
{
    struct mesh *mesh = elected();
    keep_telling(mesh, 1, dominator(1, 100, 7), 4);
    vsr_tell(mesh, 2, dominator(2, 200, 7));
    vsr_tell(mesh, 3, dominator(3, 150, 9));
    vsr_tell(mesh, 4, dominator(4, 120, 9));
    mesh_run(mesh, 100 * MILLISECOND);
    cr_expect_eq(self_of(mesh)->parent, address_of_node(1));
    mesh_run(mesh, 600 * MILLISECOND);
    cr_expect_eq(self_of(mesh)->parent, address_of_node(3));
    cr_expect_eq(mesh_counter(mesh, "reconnections"), 1);
    mesh_free(mesh);
}

Test(vsr_structure, an_orphan_asks_ten_times_and_then_dissolves)
{
    struct mesh *mesh = elected();
    keep_telling(mesh, 1, dominator(1, 100, 7), 1);
    keep_telling(mesh, 9, own_dominatee, 7);
    cr_expect_eq(mesh_counter(mesh, "dissolutions"), 0);
    keep_telling(mesh, 9, own_dominatee, 2);
    cr_expect_eq(mesh_messages(mesh, "JOIN_REQUEST"), 10);
    cr_expect_eq(mesh_counter(mesh, "dissolutions"), 1);
    mesh_free(mesh);
}

Test(vsr_structure, a_leaf_steps_down_once_no_dominatee_needs_it)
{
    struct mesh *mesh = elected();
    for (uint16_t beat = 1; beat <= 12; beat++)
        keep_telling(mesh, 1, dominator(1, 100, beat), 1);
    cr_expect_eq(self_of(mesh)->role, VSR_DOMINATOR);
    for (uint16_t beat = 13; beat <= 20; beat++) {
        vsr_tell(mesh, 1, dominator(1, 100, beat));
        vsr_tell(mesh, 9, (struct vsr_status){.role = VSR_DOMINATEE, .distance = 1, .reach = 1});
        mesh_run(mesh, SECOND);
    }
    cr_expect_eq(self_of(mesh)->role, VSR_DOMINATEE);
    cr_expect_eq(mesh_counter(mesh, "step_downs"), 1);
    mesh_free(mesh);
}

Test(vsr_structure, a_dominator_with_no_tree_in_sight_leads_with_weight_255)
{
    struct mesh *mesh = elected();
    mesh_run(mesh, SECOND / 2);
    cr_expect_eq(self_of(mesh)->leader, SELF);
    cr_expect_eq(self_of(mesh)->weight, 255);
    uint16_t beat = self_of(mesh)->beat;
    keep_telling(mesh, 9, own_dominatee, 10);
    cr_expect_eq(self_of(mesh)->beat, beat + 5);
    mesh_free(mesh);
}

Test(vsr_structure, a_headless_dominator_gives_way_to_a_heavier_one_for_five_tries)
{
    struct mesh *mesh = elected();
    struct vsr_status headless = dominator(1, 250, 1);
    headless.head_distance = VSR_FAR;
    keep_telling(mesh, 1, headless, 1);
    mesh_run(mesh, 900 * MILLISECOND);
    cr_expect_eq(self_of(mesh)->head, 0);
    mesh_run(mesh, 200 * MILLISECOND);
    cr_expect_eq(self_of(mesh)->head, SELF);
    mesh_free(mesh);
}

Test(vsr_structure, a_lone_head_joins_a_cluster_within_the_radius_and_no_other)
{
    struct mesh *mesh = elected();
    struct vsr_status member = dominator(5, 100, 1);
    member.head_distance = 1;
    keep_telling(mesh, 1, member, 1);
    cr_expect_eq(self_of(mesh)->head, SELF);
    keep_telling(mesh, 2, dominator(2, 1, 1), 1);
    cr_expect_eq(self_of(mesh)->head, address_of_node(2));
    mesh_free(mesh);
}

static void check_partition_and_merge(struct mesh *mesh)
{
    cr_assert_eq(mesh_counter(mesh, "leaders"), 1);
    mesh_cut(mesh, 7, 8);
    mesh_run(mesh, 40 * SECOND);
    ASSERT_VSR_STRUCTURE(mesh);
    cr_assert_eq(mesh_counter(mesh, "leaders"), 2);
    ipv4 higher = vsr_at(mesh, 15)->self.leader;
    mesh_mend(mesh, 7, 8);
    mesh_run(mesh, 25 * SECOND);
    ASSERT_VSR_STRUCTURE(mesh);
    cr_assert_eq(self_of(mesh)->leader, higher);
    mesh_free(mesh);
}

Test(vsr_structure, each_partition_elects_a_leader_and_the_higher_one_survives_the_merge)
{
    check_partition_and_merge(VSR_MESH(graph_line(16), 40 * SECOND));
    check_partition_and_merge(VSR_MESH(graph_line(16), 40 * SECOND, .sets = {WIDE}));
}

/* A ring's backbone is an arc. Cutting it forces a bridge across the gap, 2 k_cds + 1 hops wide. */
static void check_bridge(struct mesh *mesh)
{
    ipv4 leader = self_of(mesh)->leader;
    uint32_t child = 0;
    while (vsr_at(mesh, child)->self.role != VSR_DOMINATOR || !vsr_at(mesh, child)->self.parent ||
           vsr_at(mesh, child)->self.leaf)
        child++;
    uint64_t accepts = mesh_messages(mesh, "JOIN_ACCEPT");
    mesh_cut(mesh, child, address_to_node(vsr_at(mesh, child)->self.parent));
    mesh_run(mesh, 9 * SECOND);
    ASSERT_VSR_STRUCTURE(mesh);
    cr_expect_eq(self_of(mesh)->leader, leader);
    cr_expect_gt(mesh_messages(mesh, "JOIN_ACCEPT"), accepts);
    cr_expect_eq(mesh_counter(mesh, "dissolutions"), 0);
    mesh_free(mesh);
}

Test(vsr_structure, a_cut_branch_reconnects_through_dominatees)
{
    check_bridge(VSR_MESH(graph_ring(16), 60 * SECOND));
    check_bridge(VSR_MESH(graph_ring(16), 60 * SECOND, .sets = {WIDE}));
}

Test(vsr_structure, the_backbone_outlives_its_leader)
{
    struct mesh *mesh = VSR_MESH(graph_grid(5, 5), 40 * SECOND);
    mesh_stop(mesh, address_to_node(self_of(mesh)->leader));
    mesh_run(mesh, 30 * SECOND);
    ASSERT_VSR_STRUCTURE(mesh);
    mesh_free(mesh);
}

static bool lose_broadcast_leader_hellos(UNUSED struct mesh *mesh, const struct frame *frame,
                                         UNUSED uint32_t receiver)
{
    struct datagram datagram = frame_datagram(frame);
    return frame->addressee != FRAME_BROADCAST || vsr_type_of(&datagram) != VSR_LEADER_HELLO;
}

Test(vsr_structure, a_child_that_does_not_relay_a_leader_hello_is_sent_its_own)
{
    struct mesh *mesh = VSR_MESH(graph_line(10), 40 * SECOND);
    uint64_t requests = mesh_messages(mesh, "JOIN_REQUEST");
    mesh->filter = lose_broadcast_leader_hellos;
    mesh_run(mesh, 30 * SECOND);
    cr_expect_eq(mesh_messages(mesh, "JOIN_REQUEST"), requests);
    ASSERT_VSR_STRUCTURE(mesh);
    mesh_free(mesh);
}

Test(vsr_structure, a_restarted_leader_numbers_its_hellos_past_what_the_tree_remembers)
{
    struct mesh *mesh = elected();
    struct vsr_status remembering = own_dominatee;
    remembering.leader = SELF;
    remembering.beat = 500;
    vsr_tell(mesh, 9, remembering);
    mesh_run(mesh, SECOND / 2);
    cr_expect_eq(self_of(mesh)->beat, 501);
    mesh_free(mesh);
}

static uint64_t offers_for_100_requests(struct mesh *mesh, uint8_t attempt)
{
    uint64_t before = mesh_messages(mesh, "JOIN_OFFER");
    for (uint32_t i = 0; i < 100; i++) {
        struct vsr_join request = {.type = VSR_JOIN_REQUEST,
                                   .id = attempt * 100 + i,
                                   .attempt = attempt,
                                   .claim.orphan = true,
                                   .count = 1,
                                   .path = {address_of_node(1)}};
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer writer = writer_of(bytes, sizeof bytes);
        vsr_write_join(&writer, &request);
        mesh_inject(mesh, 0,
                    &(struct datagram){.peer = request.path[0],
                                       .port = VSR_CONTROL_PORT,
                                       .bytes = bytes,
                                       .size = writer.size});
    }
    mesh_run(mesh, 20 * MILLISECOND);
    return mesh_messages(mesh, "JOIN_OFFER") - before;
}

Test(vsr_structure, in_a_crowd_few_answer_the_first_join_request_and_all_a_late_one)
{
    struct mesh *mesh = VSR_ALONE();
    for (uint32_t node = 1; node <= 80; node++)
        vsr_tell(mesh, node, dominator(node, 100, 1));
    cr_expect_float_eq((double)offers_for_100_requests(mesh, 0), 100 * 8 / 80.0, 8);
    cr_expect_eq(offers_for_100_requests(mesh, 4), 100);
    mesh_free(mesh);
}
