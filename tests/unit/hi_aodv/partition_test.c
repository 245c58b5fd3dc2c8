#include "node/lib/clustering/partition.h"

#include <criterion/criterion.h>

static struct vertex_set first_vertices(size_t count)
{
    struct vertex_set set = {0};
    for (size_t vertex = 0; vertex < count; vertex++)
        vertex_set_add(&set, vertex);
    return set;
}

/* Legs of the given lengths from `hub`, numbered from `hub + 1`. Returns the vertex count. */
static size_t add_legs(struct cluster_graph *graph, size_t hub, const size_t *lengths, size_t legs)
{
    size_t next = hub + 1;
    for (size_t leg = 0; leg < legs; leg++)
        for (size_t step = 0; step < lengths[leg]; step++, next++)
            cluster_graph_link(graph, step ? next - 1 : hub, next);
    return next;
}

static bool cut_in_half(const struct cluster_graph *graph, size_t count, size_t lower,
                        struct vertex_set *piece)
{
    struct vertex_set seeds = first_vertices(count);
    return cluster_graph_cut(graph, &seeds, (struct piece_size){lower, count / 2, count - lower},
                             piece);
}

Test(hi_partition, a_line_is_cut_in_the_middle_and_the_new_head_is_central)
{
    struct cluster_graph graph = {0};
    struct vertex_set piece;
    size_t count = add_legs(&graph, 0, (size_t[]){50}, 1);
    cr_assert(cut_in_half(&graph, count, 20, &piece));
    for (size_t vertex = 0; vertex < count; vertex++)
        cr_expect_eq(vertex_set_has(&piece, vertex), vertex >= 26, "vertex %zu", vertex);
    cr_expect_eq(cluster_graph_centre(&graph, &piece), 38);
}

Test(hi_partition, a_clique_is_halved_and_the_head_stays)
{
    struct cluster_graph graph = {0};
    struct vertex_set piece;
    for (size_t a = 0; a < CLUSTERING_MEMBERS_MAX; a++)
        for (size_t b = 0; b < a; b++)
            cluster_graph_link(&graph, a, b);
    cr_assert(cut_in_half(&graph, CLUSTERING_MEMBERS_MAX, 20, &piece));
    cr_expect_eq(vertex_set_count(&piece), CLUSTERING_MEMBERS_MAX / 2);
    cr_expect_not(vertex_set_has(&piece, 0));
}

Test(hi_partition, three_short_legs_allow_no_cut)
{
    struct cluster_graph graph = {0};
    struct vertex_set piece;
    size_t count = add_legs(&graph, 0, (size_t[]){19, 19, 19}, 3);
    cr_expect_not(cut_in_half(&graph, count, 20, &piece));
}

Test(hi_partition, the_only_long_leg_is_cut_off)
{
    struct cluster_graph graph = {0};
    struct vertex_set piece;
    size_t count = add_legs(&graph, 0, (size_t[]){19, 20, 19}, 3);
    cr_assert(cut_in_half(&graph, count, 20, &piece));
    for (size_t vertex = 0; vertex < count; vertex++)
        cr_expect_eq(vertex_set_has(&piece, vertex), vertex >= 20 && vertex < 40);
}

Test(hi_partition, a_piece_takes_along_what_it_cuts_off)
{
    struct cluster_graph graph = {0};
    struct vertex_set seeds = {0}, piece;
    add_legs(&graph, 0, (size_t[]){9}, 1);
    vertex_set_add(&seeds, 7);
    cr_assert(cluster_graph_cut(&graph, &seeds, (struct piece_size){1, 1, 3}, &piece));
    cr_expect_eq(piece.words[0], 1 << 7 | 1 << 8 | 1 << 9);
    cr_expect_not(cluster_graph_cut(&graph, &seeds, (struct piece_size){1, 1, 2}, &piece));
}
