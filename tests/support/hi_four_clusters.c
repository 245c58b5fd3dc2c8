#include "tests/support/hi_four_clusters.h"

struct graph four_clusters_graph(void)
{
    static const uint32_t links[][2] = {{1, 0}, {0, 2},  {2, 4},  {4, 3},  {3, 5},  {5, 7}, {7, 6},
                                        {6, 8}, {5, 10}, {10, 9}, {9, 11}, {11, 7}, {1, 9}, {8, 9}};
    return graph_of_links(links, COUNT_OF(links));
}

void four_clusters_arrange(struct mesh *mesh, nanos settling)
{
    mesh_cut(mesh, SOURCE, DETOUR_HEAD);
    mesh_cut(mesh, DESTINATION, DETOUR_HEAD);
    hi_arrange(mesh, (uint32_t[]){0, 0, 0, 3, 3, 3, 6, 6, 6, 9, 9, 9, [SPARE] = MIDDLE_HEAD});
    mesh_run(mesh, settling);
}

void four_clusters_flow(struct mesh *mesh, nanos duration)
{
    hi_stream(mesh, SOURCE, DESTINATION, duration);
}

void four_clusters_move_to_detour(struct mesh *mesh, uint32_t node)
{
    mesh_cut(mesh, node, hi_head_of(mesh, node));
    mesh_mend(mesh, node, DETOUR_HEAD);
}
