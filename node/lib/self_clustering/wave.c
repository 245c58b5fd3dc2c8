/*
 * A wave spreads through a cluster and builds a tree, along which the count of nodes and the
 * greatest depth come back to the root. If there are too many, the root sends "go" down to the
 * furthest node. That begins the next wave, in which each node joins the nearer of the two, and
 * both halves are counted in their turn. So a half is connected, and so is every subtree of ids.
 *
 * The first wave, the scout, begins anywhere. Its successor does not divide the cluster: it only
 * moves the root to an edge, from where the halves come out more equal. Until a cluster is divided,
 * its waves compete, and the lowest id swallows the others.
 */
#include "node/lib/olsr/envelope.h"
#include "node/lib/self_clustering/state.h"

#define HOP_DELAY (10 * MILLISECOND) /* lets the word of the shortest path arrive first */
#define HOP_JITTER (20 * MILLISECOND)
#define ANSWER_JITTER (8 * MILLISECOND)
#define CHILDREN_WAIT (120 * MILLISECOND)
#define HERALD_INTERVAL (CHILDREN_WAIT / 4) /* nobody asks again for the news of a wave */
#define REPEAT_INTERVAL (125 * MILLISECOND)
#define START_SLOT (100 * MILLISECOND)
#define SILENCE (8 * REPEAT_INTERVAL) /* after which a neighbour that waits has gone */
#define PATIENCE (3 * SECOND)
#define PATIENCE_PER_HOP (HOP_DELAY + HOP_JITTER)
#define WAVE_MEMORY (20 * SECOND)
#define SCOUT 0x80000000u

enum {
    GO_REPEATS = 20, /* a node that is given up, though it has heard, makes a second root */
    START_BITS = 12,
};

struct wave_neighbour {
    struct wave_word word;
    nanos heard;
    unsigned goes; /* sent to it since */
};

/* What this node's children have said. */
struct branch {
    unsigned count;
    uint8_t reach;
    ipv4 awaited;
};

static uint32_t successor_id(uint32_t id, bool far)
{
    return ((uint32_t)rng_next(&(struct rng){map_pair_key(id, far)}) & ~SCOUT) | 1;
}

static ipv4 address_of(const struct wave *wave, const struct wave_neighbour *neighbour)
{
    return (ipv4)map_key_of(&wave->neighbours, neighbour);
}

static void speak_soon(struct self_clustering *clustering)
{
    struct node *node = clustering->node;
    node_wake_by(node, &clustering->wave.speak_timer,
                 node_now(node) + node_jitter(node, ANSWER_JITTER));
}

static void enter(struct self_clustering *clustering, struct wave_word word)
{
    struct wave *wave = &clustering->wave;
    wave->whole = word.near != word.far && !wave->own.depth ? wave->own.count : 0;
    wave->own = word;
    wave->joined = node_now(clustering->node);
    wave->owed = true;
    /* Or every node of a large network would learn all of it before the wave has come back. */
    olsr_envelope_set_horizon(clustering->olsr, (size_t)5 * clustering->node->cluster_size / 2);
    node_cancel_timer(clustering->node, &wave->start_timer);
    node_set_timer(clustering->node, &wave->speak_timer, 0);
    if (word.near != word.far)
        self_clustering_take_half(
            clustering, word.id == successor_id(word.previous, true) ? word.far : word.near);
}

/* ---- Beginning ---- */

static void draw_scout(struct self_clustering *clustering)
{
    clustering->wave.start = (uint32_t)rng_next(&clustering->node->rng) | SCOUT;
}

/* A scout takes the place of the wave that this node is in, which has come to nothing. */
static void start(void *context)
{
    struct self_clustering *clustering = context;
    struct wave *wave = &clustering->wave;
    uint16_t cluster = clustering->node->cluster;
    enter(clustering,
          (struct wave_word){
              .id = wave->start, .previous = wave->own.id, .near = cluster, .far = cluster});
}

/* Twice as many nodes are due in each slot, so however many there are, few begin. */
void wave_start_soon(struct self_clustering *clustering)
{
    struct node *node = clustering->node;
    struct wave *wave = &clustering->wave;
    if (wave->own.id || timer_is_set(&wave->start_timer))
        return;
    draw_scout(clustering);
    int slot = 31 - __builtin_clz((wave->start & ~SCOUT) >> (31 - START_BITS) | 1);
    node_set_timer(node, &wave->start_timer, slot * START_SLOT + node_jitter(node, START_SLOT));
}

/* Only the first split may leave the subtree, so that the splitting ends with the ids. */
static bool may_split(const struct self_clustering *clustering)
{
    const struct wave_word *own = &clustering->wave.own;
    return 2u * own->count >= 3 * clustering->node->cluster_size &&
           (own->near == own->far || clustering->node->cluster <= CLUSTER_MAX / 2 - 1);
}

/*
 * A root lies at an edge, where movement soon cuts it off. So the highest node that a large count
 * has reached answers for the split, and begins again if none comes.
 */
static void watch_for_stall(struct self_clustering *clustering)
{
    struct node *node = clustering->node;
    struct wave *wave = &clustering->wave;
    const struct wave_word *own = &wave->own;
    const struct wave_neighbour *parent = map_get(&wave->neighbours, own->parent);
    if (!may_split(clustering) || (parent && parent->word.id == own->id && parent->word.count)) {
        node_cancel_timer(node, &wave->start_timer);
        return;
    }
    draw_scout(clustering);
    node_set_timer(node, &wave->start_timer,
                   PATIENCE + 2 * (own->reach + own->depth) * PATIENCE_PER_HOP);
}

static void begin_successor(struct self_clustering *clustering)
{
    uint32_t id = clustering->wave.own.id;
    uint16_t cluster = clustering->node->cluster;
    struct wave_word word = {
        .id = successor_id(id, true), .previous = id, .near = cluster, .far = cluster};
    uint32_t vacant = id & SCOUT ? 0 : self_clustering_vacant_id(clustering);
    if (id & SCOUT) {
        /* A lost answer can send "go" down two branches, whose waves must then compete. */
        word.id = successor_id(clustering->node->address ^ id, true);
    } else if (vacant) {
        word.far = vacant;
    } else {
        word.near = 2 * cluster + 1;
        word.far = word.near + 1;
    }
    enter(clustering, word);
}

/* ---- Joining ---- */

/* The neighbour nearest to the root of a wave, or NULL. */
static const struct wave_neighbour *nearest_in(const struct wave *wave, uint32_t id)
{
    const struct wave_neighbour *best = NULL;
    MAP_EACH (const struct wave_neighbour, neighbour, &wave->neighbours)
        if (neighbour->word.id == id &&
            neighbour->word.depth < (best ? best->word.depth : UINT8_MAX))
            best = neighbour;
    return best;
}

static struct wave_word word_after(const struct wave_word *model, ipv4 parent, uint8_t depth)
{
    return (struct wave_word){model->id,  model->previous, model->near,
                              model->far, depth,           .parent = parent};
}

static void join_below(struct self_clustering *clustering, const struct wave_neighbour *parent)
{
    enter(clustering,
          word_after(&parent->word, address_of(&clustering->wave, parent), parent->word.depth + 1));
}

static bool has_left_for(const struct wave *wave, ipv4 address, uint32_t id)
{
    const struct wave_neighbour *neighbour = map_get(&wave->neighbours, address);
    return neighbour && neighbour->word.id == id;
}

/* The near half keeps its tree. Returns whether the next wave has come. */
static bool follow(struct self_clustering *clustering)
{
    const struct wave *wave = &clustering->wave;
    const struct wave_word *own = &wave->own;
    const struct wave_neighbour *far = nearest_in(wave, successor_id(own->id, true));
    const struct wave_neighbour *near = nearest_in(wave, successor_id(own->id, false));
    if (!far && !near)
        return false;
    bool tie_to_far = rng_below(&clustering->node->rng, 2);
    if (far && (far->word.depth + 1 < own->depth + tie_to_far ||
                has_left_for(wave, own->parent, far->word.id))) {
        join_below(clustering, far);
        return true;
    }
    struct wave_word word = word_after(far ? &far->word : &near->word, own->parent, own->depth);
    word.id = successor_id(own->id, false);
    enter(clustering, word);
    return true;
}

/*
 * Whether another wave is to take this node from the present one. Two must not divide one cluster,
 * for both would give their halves the same ids.
 */
static bool swallows(const struct self_clustering *clustering, const struct wave_word *word,
                     const struct wave_word *present)
{
    uint32_t cluster = clustering->node->cluster;
    if (word->id == present->id || word->id == clustering->wave.own.previous)
        return false;
    if (word->near != word->far)
        return word->near == 2 * cluster + 1;
    return word->near == cluster &&
           (!present->id || word->previous == present->id || word->id < present->id);
}

static void join(void *context)
{
    struct self_clustering *clustering = context;
    const struct wave *wave = &clustering->wave;
    if (wave->own.id && follow(clustering))
        return;
    const struct wave_word *best = &wave->own;
    MAP_EACH (const struct wave_neighbour, neighbour, &wave->neighbours)
        if (node_now(clustering->node) - neighbour->heard < SILENCE &&
            swallows(clustering, &neighbour->word, best))
            best = &neighbour->word;
    const struct wave_neighbour *parent = best == &wave->own ? NULL : nearest_in(wave, best->id);
    if (parent)
        join_below(clustering, parent);
    else if (wave->own.id)
        speak_soon(clustering);
}

/* ---- Counting ---- */

static struct branch survey(const struct self_clustering *clustering)
{
    const struct wave *wave = &clustering->wave;
    struct branch branch = {.count = 1, .reach = wave->own.depth};
    MAP_EACH (const struct wave_neighbour, child, &wave->neighbours) {
        if (child->word.id != wave->own.id || child->word.parent != clustering->node->address ||
            child->word.depth <= wave->own.depth)
            continue;
        if (!child->word.count && node_now(clustering->node) - child->heard < SILENCE)
            branch.awaited = address_of(wave, child);
        branch.count += child->word.count;
        if (child->word.count)
            branch.reach = MAX(branch.reach, child->word.reach);
    }
    return branch;
}

/* A root that has kept most of the nodes is at no edge, and would only shave off one more part. */
static bool is_lopsided(const struct wave *wave)
{
    return wave->whole && 4u * wave->own.count > 3 * wave->whole;
}

/* The last hops to the furthest node are a thin tail, which movement would soon break off. */
static bool is_near_edge(const struct wave_word *own)
{
    return own->depth && 6 * (own->reach - own->depth) < own->depth;
}

/* The way on for "go", or NULL. A link of the tree may have broken since it was built. */
static const struct wave_neighbour *way_down(const struct wave *wave)
{
    const struct wave_neighbour *best = NULL;
    MAP_EACH (const struct wave_neighbour, neighbour, &wave->neighbours) {
        const struct wave_word *word = &neighbour->word;
        if (word->id != wave->own.id || word->depth <= wave->own.depth)
            continue;
        if (word->go)
            return neighbour;
        if (neighbour->goes < GO_REPEATS && (!best || word->reach > best->word.reach))
            best = neighbour;
    }
    return best;
}

/* The near half keeps its depths, but a parent may have gone to the far one, or out of range. */
static void mend_parent(struct wave *wave)
{
    const struct wave_neighbour *parent = map_get(&wave->neighbours, wave->own.parent);
    if (parent && parent->word.id == wave->own.id)
        return;
    parent = nearest_in(wave, wave->own.id);
    if (parent && parent->word.depth < wave->own.depth) {
        wave->own.parent = address_of(wave, parent);
        wave->owed = true;
    }
}

static void send_word(struct self_clustering *clustering)
{
    struct node *node = clustering->node;
    struct wave *wave = &clustering->wave;
    uint8_t bytes[WAVE_SIZE];
    wave_word_write(&wave->own, bytes);
    node_send(node, &(struct datagram){IPV4_BROADCAST, node->protocol->ports[1].number,
                                       .bytes = bytes, .size = sizeof bytes});
    wave->sent = node_now(node);
    wave->owed = false;
    struct wave_neighbour *asked = map_get(&wave->neighbours, wave->own.asked);
    if (asked)
        asked->goes += wave->own.go;
    node_set_timer(node, &wave->end_timer, WAVE_MEMORY);
}

/* A node that waits for a child repeats itself and asks it, which mends the loss of any message. */
static void speak(void *context)
{
    struct self_clustering *clustering = context;
    struct node *node = clustering->node;
    struct wave *wave = &clustering->wave;
    struct wave_word *own = &wave->own, before = *own;
    /* Or the count of a wave that is being swallowed would reach its root first. */
    if (timer_is_set(&wave->join_timer))
        return;
    mend_parent(wave);
    struct branch branch = survey(clustering);
    bool listening = node_now(node) < wave->joined + CHILDREN_WAIT;
    if (!listening && !branch.awaited)
        own->count = MIN(branch.count, UINT16_MAX);
    own->reach = own->count ? branch.reach : own->depth;
    if (!own->depth && !own->go && may_split(clustering) && is_lopsided(wave)) {
        draw_scout(clustering);
        start(clustering);
        return;
    }
    own->go |= !own->depth && may_split(clustering);
    own->asked = branch.awaited;
    const struct wave_neighbour *next = own->go && !is_near_edge(own) ? way_down(wave) : NULL;
    if (own->go && own->depth && !next) {
        begin_successor(clustering);
        return;
    }
    watch_for_stall(clustering);
    if (own->go)
        own->asked = next && !next->word.go ? address_of(wave, next) : 0;
    nanos repeat = own->go ? HERALD_INTERVAL : REPEAT_INTERVAL;
    wave->owed |= listening && node_now(node) >= wave->sent + HERALD_INTERVAL;
    if (wave->owed || own->count != before.count || own->reach != before.reach ||
        own->go != before.go || (own->asked && node_now(node) >= wave->sent + repeat))
        send_word(clustering);
    if (listening)
        node_wake_by(node, &wave->speak_timer,
                     MIN(wave->sent + HERALD_INTERVAL, wave->joined + CHILDREN_WAIT));
    else if (own->asked)
        node_wake_by(node, &wave->speak_timer, wave->sent + repeat);
}

void wave_receive(struct self_clustering *clustering, ipv4 sender, const struct wave_word *word)
{
    struct node *node = clustering->node;
    struct wave *wave = &clustering->wave;
    struct wave_neighbour *neighbour =
        map_put_within(&wave->neighbours, sender, SELF_CLUSTERING_NEIGHBOURS_MAX, NULL);
    if (!neighbour)
        return;
    bool was_child = neighbour->word.id == wave->own.id && neighbour->word.parent == node->address;
    *neighbour = (struct wave_neighbour){*word, node_now(node), 0};
    node_wake_by(node, &wave->end_timer, node_now(node) + WAVE_MEMORY);
    bool asked = word->id == wave->own.id && word->asked == node->address;
    wave->owed |= asked;
    wave->own.go |= asked && word->go && word->depth < wave->own.depth;
    if ((wave->own.id && word->previous == wave->own.id) ||
        swallows(clustering, word, &wave->own)) {
        if (!timer_is_set(&wave->join_timer))
            node_set_timer(node, &wave->join_timer, HOP_DELAY + node_jitter(node, HOP_JITTER));
    } else if (wave->own.id && (asked || was_child || word->parent == node->address ||
                                sender == wave->own.parent)) {
        speak_soon(clustering);
    }
}

static void end(void *context)
{
    struct self_clustering *clustering = context;
    struct wave *wave = &clustering->wave;
    wave->own = (struct wave_word){0};
    map_free(&wave->neighbours);
    olsr_envelope_set_horizon(clustering->olsr, 0);
    node_cancel_timer(clustering->node, &wave->speak_timer);
}

void wave_init(struct self_clustering *clustering)
{
    struct wave *wave = &clustering->wave;
    map_init(&wave->neighbours, &clustering->node->memory, sizeof(struct wave_neighbour));
    timer_init(&wave->start_timer, start, clustering);
    timer_init(&wave->join_timer, join, clustering);
    timer_init(&wave->speak_timer, speak, clustering);
    timer_init(&wave->end_timer, end, clustering);
}

void wave_leave(struct self_clustering *clustering)
{
    end(clustering);
    node_cancel_timer(clustering->node, &clustering->wave.start_timer);
}
