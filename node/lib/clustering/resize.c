/*
 * The head keeps its cluster between L and U nodes (section 2.2.1).
 *
 * Below L it merges with a neighbour. Above U it surveys its members' links, because in a crowded
 * room the tree is a star and shows no cut, and then divides in two or hands a piece to a neighbour
 * with room. Neither of those leaves a cluster below L, and a merge leaves one cluster fewer, so
 * the process ends, even where the graph allows no clusters of the right size.
 */
#include "node/lib/clustering/partition.h"
#include "node/lib/clustering/state.h"

enum {
    RESTLESS_LIFETIMES = 3, /* after which a head acts although its size is still changing */
    BACKOFF_MAX = 4,        /* doublings of the wait between surveys that find no cut */
};

static void end_survey(struct clustering *clustering)
{
    MAP_EACH (struct surveyed_member, member, &clustering->resize.surveyed)
        memory_free(member->adjacent);
    map_free(&clustering->resize.surveyed);
    clustering->place.survey = 0;
}

void cluster_resize_reset(struct clustering *clustering)
{
    struct cluster_resize *resize = &clustering->resize;
    end_survey(clustering);
    resize->size_changed = resize->in_bounds = resize->not_before = node_now(clustering->node);
    resize->failures = 0;
}

static void give_order(struct clustering *clustering, enum clustering_counter counter, ipv4 to,
                       struct address_list movers)
{
    node_count(clustering->node, counter, 1);
    cluster_resize_reset(clustering);
    clustering->resize.not_before += 2 * clustering->config->lifetime;
    cluster_order_give(clustering,
                       &(struct cluster_order){.kind = movers.count ? ORDER_MOVE : ORDER_MERGE,
                                               .round = clustering->place.round,
                                               .from = clustering->place.cluster,
                                               .to = to,
                                               .movers = movers});
    cluster_order_obey(clustering);
}

/* Joins the smallest neighbour. Of two that are both too small, only one may move: rank decides. */
static void merge(struct clustering *clustering)
{
    uint64_t rank = clustering_rank(clustering->place.cluster), best = UINT64_MAX;
    MAP_EACH (struct cluster_way, border, &clustering->borders) {
        ipv4 cluster = map_key_of(&clustering->borders, border);
        if (border->via &&
            (border->size >= clustering->config->lower_bound || clustering_rank(cluster) < rank))
            best = MIN(best, map_pair_key(border->size, cluster));
    }
    if (best != UINT64_MAX)
        give_order(clustering, CLUSTERING_MERGES, (ipv4)best, (struct address_list){0});
}

static struct cluster_links list_links(const struct clustering *clustering,
                                       uint8_t bytes[CLUSTERING_MEMBERS_MAX * sizeof(ipv4)])
{
    struct cluster_links links = {.cluster = clustering->place.cluster,
                                  .member = clustering->node->address,
                                  .hops_left = CLUSTERING_DEPTH_MAX,
                                  .adjacent.bytes = bytes};
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours) {
        ipv4 cluster = neighbour->place.cluster;
        ipv4 name = cluster == links.cluster ? neighbour->address : cluster;
        if (neighbour->symmetric && name && links.adjacent.count < CLUSTERING_MEMBERS_MAX &&
            !address_list_has(links.adjacent, name))
            wire_store32(bytes + sizeof(ipv4) * links.adjacent.count++, name);
    }
    return links;
}

static void record_links(struct clustering *clustering, const struct cluster_links *links)
{
    struct cluster_resize *resize = &clustering->resize;
    bool added;
    struct surveyed_member *member =
        map_put_within(&resize->surveyed, links->member, CLUSTERING_MEMBERS_MAX, &added);
    if (!added)
        return;
    member->count = links->adjacent.count;
    member->adjacent =
        memory_copy(&clustering->node->memory, links->adjacent.bytes, member->count * sizeof(ipv4));
    resize->survey_ends = node_now(clustering->node) + clustering->config->lifetime;
}

void cluster_resize_receive(struct clustering *clustering, const struct cluster_links *links)
{
    if (links->cluster != clustering->place.cluster)
        return;
    if (clustering_is_head(clustering)) {
        if (clustering->place.survey)
            record_links(clustering, links);
    } else if (clustering->place.parent && links->hops_left) {
        struct clustering_message message = {.type = CLUSTERING_LINKS, .links = *links};
        message.links.hops_left--;
        clustering_send(clustering, clustering->place.parent, &message);
    }
}

void cluster_resize_answer_survey(struct clustering *clustering)
{
    uint8_t bytes[CLUSTERING_MEMBERS_MAX * sizeof(ipv4)];
    struct cluster_links links = list_links(clustering, bytes);
    cluster_resize_receive(clustering, &links);
}

static void start_survey(struct clustering *clustering)
{
    struct cluster_resize *resize = &clustering->resize;
    resize->last_survey = resize->last_survey % UINT8_MAX + 1;
    clustering->place.survey = resize->last_survey;
    cluster_resize_answer_survey(clustering);
    clustering_hasten_beacon(clustering);
}

static struct address_list adjacent_to(const struct map *surveyed, size_t vertex)
{
    const struct surveyed_member *member = map_value_at(surveyed, vertex);
    return (struct address_list){member->adjacent, member->count};
}

/* A vertex is a place in `surveyed`, where the head, answering first, has place 0. */
static void draw_graph(const struct map *surveyed, struct cluster_graph *graph)
{
    for (size_t vertex = 0; vertex < surveyed->count; vertex++) {
        struct address_list adjacent = adjacent_to(surveyed, vertex);
        for (size_t i = 0; i < adjacent.count; i++) {
            const void *other = map_get(surveyed, address_list_at(adjacent, i));
            if (other)
                cluster_graph_link(graph, vertex, map_index_of(surveyed, other));
        }
    }
}

static void move_piece(struct clustering *clustering, enum clustering_counter counter, ipv4 to,
                       const struct vertex_set *piece)
{
    const struct map *surveyed = &clustering->resize.surveyed;
    uint8_t bytes[CLUSTERING_MOVERS_MAX * sizeof(ipv4)];
    struct address_list movers = {bytes, 0};
    for (size_t vertex = 0; vertex < surveyed->count; vertex++)
        if (vertex_set_has(piece, vertex))
            wire_store32(bytes + sizeof(ipv4) * movers.count++, surveyed->keys[vertex]);
    give_order(clustering, counter, to, movers);
}

static bool split(struct clustering *clustering, const struct cluster_graph *graph)
{
    const struct map *surveyed = &clustering->resize.surveyed;
    size_t lower = clustering->config->lower_bound, count = surveyed->count;
    struct vertex_set seeds = {0}, piece;
    for (size_t vertex = 0; vertex < count; vertex++)
        vertex_set_add(&seeds, vertex);
    struct piece_size size = {lower, count / 2, MIN(count - lower, CLUSTERING_MOVERS_MAX)};
    if (count < 2 * lower || !cluster_graph_cut(graph, &seeds, size, &piece))
        return false;
    move_piece(clustering, CLUSTERING_SPLITS, surveyed->keys[cluster_graph_centre(graph, &piece)],
               &piece);
    return true;
}

static bool transfer(struct clustering *clustering, const struct cluster_graph *graph)
{
    const struct map *surveyed = &clustering->resize.surveyed;
    size_t upper = clustering->config->upper_bound, count = surveyed->count;
    if (count <= upper)
        return false;
    size_t spare = MIN(count - clustering->config->lower_bound, CLUSTERING_MOVERS_MAX);
    MAP_EACH (struct cluster_way, border, &clustering->borders) {
        if (!border->via || border->size >= upper)
            continue;
        ipv4 cluster = map_key_of(&clustering->borders, border);
        struct vertex_set gateways = {0}, piece;
        for (size_t vertex = 0; vertex < count; vertex++)
            if (address_list_has(adjacent_to(surveyed, vertex), cluster))
                vertex_set_add(&gateways, vertex);
        size_t most = MIN(upper - border->size, spare);
        struct piece_size size = {1, MIN(count - upper, most), most};
        if (cluster_graph_cut(graph, &gateways, size, &piece)) {
            move_piece(clustering, CLUSTERING_TRANSFERS, cluster, &piece);
            return true;
        }
    }
    return false;
}

static void divide(struct clustering *clustering)
{
    struct cluster_resize *resize = &clustering->resize;
    struct cluster_graph graph = {0};
    draw_graph(&resize->surveyed, &graph);
    if (split(clustering, &graph) || transfer(clustering, &graph))
        return;
    end_survey(clustering);
    resize->failures = MIN(resize->failures + 1, BACKOFF_MAX);
    resize->not_before =
        node_now(clustering->node) + (clustering->config->lifetime << resize->failures);
}

/* While replies are still on their way up, the size is not yet the cluster's. */
static bool is_time_to_act(const struct clustering *clustering)
{
    const struct cluster_resize *resize = &clustering->resize;
    nanos now = node_now(clustering->node), lifetime = clustering->config->lifetime;
    return now >= resize->not_before && (now - resize->size_changed >= lifetime ||
                                         now - resize->in_bounds >= RESTLESS_LIFETIMES * lifetime);
}

void cluster_resize_maintain(struct clustering *clustering)
{
    struct cluster_resize *resize = &clustering->resize;
    nanos now = node_now(clustering->node);
    int size = 1 + (int)clustering->members.count;
    if (size != clustering->place.size)
        resize->size_changed = now;
    clustering->place.size = size;

    bool small = size < clustering->config->lower_bound;
    if (!small && size <= clustering->config->upper_bound) {
        end_survey(clustering);
        resize->in_bounds = now;
        resize->failures = 0;
    } else if (clustering->place.survey) {
        if ((int)resize->surveyed.count >= size || now >= resize->survey_ends)
            divide(clustering);
    } else if (is_time_to_act(clustering)) {
        if (small)
            merge(clustering);
        else
            start_survey(clustering);
    }
}
