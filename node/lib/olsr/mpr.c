/* MPR selection: the heuristic of RFC 3626, section 16.2, which is 8.3.1's at a coverage of 1. */
#include "node/lib/olsr/state.h"

/* A neighbour that is willing to relay. */
struct candidate {
    struct olsr_link *link;
    const uint16_t *covers; /* [degree] strict two-hop neighbours */
    unsigned degree;        /* D(y) */
    unsigned reach;         /* how many of them lacked cover when last counted */
    bool eligible;          /* it is in the tier now being selected from */
    bool selected;
};

struct selection {
    struct candidate *candidates;
    size_t count;
    uint16_t *covers;    /* the candidates' lists, end to end */
    uint16_t *providers; /* by vertex: how many candidates cover it */
    uint16_t *covered;   /* by vertex: how many selected ones do */
    unsigned coverage;
    unsigned willingnesses; /* a bit for each that some candidate has */
    unsigned tiers;         /* likewise */
};

/* A tier covers only what those before it cannot: inside the cluster first, and the overdue last.
 */
enum {
    TIERS = 4,
};

static unsigned tier_of(const struct olsr_link *link)
{
    return 2 * link->outside + link->overdue;
}

static void gather(struct olsr *olsr, struct selection *selection)
{
    struct memory *account = &olsr->node->memory;
    bool is_neighbour[OLSR_VERTICES_MAX];
    memset(is_neighbour, 0, olsr->vertices.count);
    size_t arc_count = 0;
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        is_neighbour[link->vertex] |= link->symmetric && !link->overdue;
        arc_count += link->two_hop.count;
    }
    selection->candidates = memory_alloc(account, olsr->links.count * sizeof(struct candidate));
    selection->covers = memory_resize(account, NULL, arc_count * sizeof(uint16_t));
    selection->providers = memory_alloc(account, 2 * olsr->vertices.count * sizeof(uint16_t));
    selection->covered = selection->providers + olsr->vertices.count;

    uint16_t *covers = selection->covers;
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        if (!link->symmetric || link->willingness == OLSR_WILL_NEVER) {
            link->mpr = false;
            continue;
        }
        unsigned degree = 0;
        for (size_t i = 0; i < link->two_hop.count; i++) {
            covers[degree] = link->two_hop.heads[i];
            degree += !is_neighbour[covers[degree]];
        }
        selection->candidates[selection->count++] =
            (struct candidate){.link = link, .covers = covers, .degree = degree, .reach = degree};
        selection->willingnesses |= 1u << link->willingness;
        selection->tiers |= 1u << tier_of(link);
        covers += degree;
    }
}

static void set_selected(struct selection *selection, struct candidate *candidate, bool selected)
{
    candidate->selected = selected;
    for (size_t i = 0; i < candidate->degree; i++)
        selection->covered[candidate->covers[i]] += selected ? 1 : -1;
}

/* How many of the candidate's two-hop neighbours have a tally below `limit`. */
static unsigned count_below(const struct candidate *candidate, const uint16_t *tally,
                            unsigned limit)
{
    unsigned count = 0;
    for (size_t i = 0; i < candidate->degree; i++)
        count += tally[candidate->covers[i]] < limit;
    return count;
}

/* The RFC's order. Ties go to a present MPR, so that the set changes only for a reason. */
static uint64_t rank(const struct candidate *candidate)
{
    const struct olsr_link *link = candidate->link;
    return (uint64_t)link->willingness << 60 | (uint64_t)candidate->reach << 48 |
           (uint64_t)candidate->degree << 36 | (uint64_t)link->mpr << 32 | (ipv4)~link->address;
}

/* Reach only falls, so a candidate that loses on its old count need not be counted again. */
static struct candidate *best_candidate(struct selection *selection)
{
    struct candidate *best = NULL;
    uint64_t best_rank = 0;
    for (size_t i = 0; i < selection->count; i++) {
        struct candidate *candidate = &selection->candidates[i];
        if (!candidate->eligible || candidate->selected || !candidate->reach ||
            rank(candidate) < best_rank)
            continue;
        candidate->reach = count_below(candidate, selection->covered, selection->coverage);
        if (candidate->reach && rank(candidate) > best_rank) {
            best = candidate;
            best_rank = rank(candidate);
        }
    }
    return best;
}

/* The least willing are tried first. */
static void drop_redundant(struct selection *selection)
{
    for (unsigned willingness = 1; willingness < OLSR_WILL_ALWAYS; willingness++) {
        if (!(selection->willingnesses >> willingness & 1))
            continue;
        for (size_t i = 0; i < selection->count; i++) {
            struct candidate *candidate = &selection->candidates[i];
            if (candidate->eligible && candidate->selected &&
                candidate->link->willingness == willingness &&
                !count_below(candidate, selection->covered, selection->coverage + 1))
                set_selected(selection, candidate, false);
        }
    }
}

static void select_from_tier(struct selection *selection, unsigned tier)
{
    for (size_t i = 0; i < selection->count; i++) {
        struct candidate *candidate = &selection->candidates[i];
        candidate->eligible = tier_of(candidate->link) == tier;
        for (size_t j = 0; candidate->eligible && j < candidate->degree; j++)
            selection->providers[candidate->covers[j]]++;
    }
    for (size_t i = 0; i < selection->count; i++) {
        struct candidate *candidate = &selection->candidates[i];
        if (candidate->eligible &&
            (candidate->link->willingness == OLSR_WILL_ALWAYS ||
             count_below(candidate, selection->providers, selection->coverage + 1)))
            set_selected(selection, candidate, true);
    }
    for (struct candidate *best; (best = best_candidate(selection));)
        set_selected(selection, best, true);
    drop_redundant(selection);
}

void olsr_mprs_refresh(struct olsr *olsr)
{
    if (!olsr->mprs_stale)
        return;
    olsr->mprs_stale = false;
    struct selection selection = {.coverage = olsr->config->mpr_coverage};
    gather(olsr, &selection);
    for (unsigned tier = 0; tier < TIERS; tier++)
        if (selection.tiers >> tier & 1)
            select_from_tier(&selection, tier);

    size_t selected = 0;
    for (size_t i = 0; i < selection.count; i++) {
        selection.candidates[i].link->mpr = selection.candidates[i].selected;
        selected += selection.candidates[i].selected;
    }
    node_set_level(olsr->node, OLSR_MPR_SELECTIONS, selected);
    memory_free(selection.candidates);
    memory_free(selection.covers);
    memory_free(selection.providers);
}
