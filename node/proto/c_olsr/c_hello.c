/*
 * C-HELLOs, and the choice of C-MPRs by the heuristic of RFC 3626, section 8.3.1. All the speakers
 * of a cluster must come to the same set, so ties go by name and never by history.
 */
#include "node/proto/c_olsr/state.h"

/* Sets of adjacent pieces are bits, by position in `adjacent`. */
static uint64_t bit(size_t position)
{
    return (uint64_t)1 << position;
}

/* Maps each piece that is strictly two hops away to the adjacent ones that reach it. */
static void gather_providers(struct c_olsr *c_olsr, struct map *providers)
{
    for (size_t i = 0; i < c_olsr->adjacent_count; i++) {
        const struct c_olsr_piece *piece = c_olsr_adjacent(c_olsr, i);
        ARRAY_EACH (name, &piece->neighbours.names) {
            const struct c_olsr_piece *beyond = map_get(&c_olsr->pieces, *name);
            if (!c_olsr_is_own(c_olsr, *name) && (!beyond || beyond->distance != 1))
                *(uint64_t *)map_put(providers, *name, NULL) |= bit(i);
        }
    }
}

/* How many two-hop pieces the candidate reaches and `selected` does not. */
static unsigned reach(const struct map *providers, uint64_t candidate, uint64_t selected)
{
    unsigned count = 0;
    MAP_EACH (uint64_t, set, providers)
        count += (*set & candidate) && !(*set & selected);
    return count;
}

/* The greatest reach, then the greatest degree. 0 once all are covered. */
static uint64_t best_candidate(const struct map *providers, size_t count, uint64_t selected)
{
    uint64_t best = 0;
    uint64_t best_rank = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned uncovered = reach(providers, bit(i), selected);
        uint64_t rank = uncovered ? map_pair_key(uncovered, reach(providers, bit(i), 0)) : 0;
        if (rank > best_rank) {
            best = bit(i);
            best_rank = rank;
        }
    }
    return best;
}

static uint64_t select_c_mprs(struct c_olsr *c_olsr)
{
    struct map providers;
    map_init(&providers, &c_olsr->node->memory, sizeof(uint64_t));
    gather_providers(c_olsr, &providers);
    uint64_t selected = 0;
    MAP_EACH (uint64_t, set, &providers)
        if (__builtin_popcountll(*set) == 1)
            selected |= *set;
    for (uint64_t best; (best = best_candidate(&providers, c_olsr->adjacent_count, selected));)
        selected |= best;
    for (size_t i = 0; i < c_olsr->adjacent_count; i++)
        if (!reach(&providers, bit(i), selected & ~bit(i)))
            selected &= ~bit(i);
    map_free(&providers);
    return selected;
}

static void write_names(const struct c_olsr *c_olsr, struct writer *body, uint64_t set)
{
    for (size_t i = 0; i < c_olsr->adjacent_count; i++)
        if (set & bit(i))
            c_olsr_name_write(body, c_olsr->adjacent[i]);
}

void c_olsr_c_hello_send(struct c_olsr *c_olsr)
{
    if (!c_olsr->is_speaker)
        return;
    uint64_t c_mprs = select_c_mprs(c_olsr);
    for (size_t i = 0; i < c_olsr->adjacent_count; i++)
        c_olsr_adjacent(c_olsr, i)->c_mpr = c_mprs & bit(i);
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    c_olsr_report_begin(&body, c_olsr_own_name(c_olsr), __builtin_popcountll(c_mprs));
    write_names(c_olsr, &body, c_mprs);
    write_names(c_olsr, &body, ~c_mprs);
    olsr_flood(c_olsr->olsr, C_OLSR_C_HELLO, olsr_neighbour_hold(&c_olsr->config->olsr), &body);
    node_count(c_olsr->node, C_OLSR_C_HELLO_SENT, 1);
}

void c_olsr_c_hello_receive(struct c_olsr *c_olsr, struct c_olsr_piece *origin,
                            const struct c_olsr_report *report, nanos expires)
{
    if (c_olsr_list_replace(c_olsr, &origin->neighbours, report->names, expires))
        c_olsr_update_soon(c_olsr);
    for (size_t i = 0; i < report->mpr_count; i++)
        if (c_olsr_is_own(c_olsr, origin->neighbours.names.items[i]))
            origin->selects_us_until = expires;
}
