#include "emulator/observe/replay/route_book.h"

#include "emulator/model/address.h"

struct sighting {
    nanos time;
    uint32_t next;
};

static size_t mesh_size(const struct route_book *book)
{
    return run_scenario(book->run)->nodes.count;
}

static size_t word_count(const struct route_book *book)
{
    return (mesh_size(book) + 63) / 64;
}

void route_book_init(struct route_book *book, struct run *run)
{
    *book = (struct route_book){.run = run};
    book->hops = memory_alloc(NULL, mesh_size(book) * sizeof *book->hops);
    book->known = memory_alloc(NULL, word_count(book) * sizeof *book->known);
    if (run_protocol(run)->forwarding != FORWARD_BY_HEADER)
        return;
    book->seen = memory_alloc(NULL, mesh_size(book) * sizeof *book->seen);
    for (size_t node = 0; node < mesh_size(book); node++)
        map_init(&book->seen[node], NULL, sizeof(struct sighting));
}

void route_book_free(struct route_book *book)
{
    for (size_t node = 0; book->seen && node < mesh_size(book); node++)
        map_free(&book->seen[node]);
    memory_free(book->seen);
    memory_free(book->hops);
    memory_free(book->known);
}

void route_book_note(struct route_book *book, const uint32_t *path, size_t length)
{
    for (size_t i = 0; book->seen && i + 1 < length; i++)
        *(struct sighting *)map_put(&book->seen[path[i]], path[length - 1], NULL) =
            (struct sighting){run_now(book->run), path[i + 1]};
}

static void enter(struct route_book *book, uint32_t destination, uint32_t next)
{
    if (destination >= mesh_size(book) || next >= mesh_size(book))
        return;
    book->hops[destination] = next == destination ? 0 : next + 1;
    book->known[destination / 64] |= (uint64_t)1 << destination % 64;
}

static void read_table(struct route_book *book, uint32_t node)
{
    const struct route_table *table = run_node_routes(book->run, node);
    ROUTE_TABLE_EACH (route, table)
        enter(book, address_to_node(route.destination),
              address_to_node(route_table_lookup(table, route.destination)));
}

static void read_sightings(struct route_book *book, uint32_t node)
{
    struct map *seen = &book->seen[node];
    MAP_EACH (struct sighting, sighting, seen) {
        uint32_t destination = (uint32_t)map_key_of(seen, sighting);
        if (run_now(book->run) - sighting->time > ROUTE_BOOK_MEMORY)
            map_remove(seen, destination);
        else
            enter(book, destination, sighting->next);
    }
}

/* Consecutive destinations that share a next hop. */
struct stretch {
    uint32_t start, end;
    uint32_t previous_end;
};

static void close_stretch(const struct route_book *book, struct stretch *stretch,
                          struct packed *packed)
{
    if (stretch->end == stretch->start)
        return;
    packed_put(packed, stretch->end - stretch->start);
    packed_put(packed, stretch->start - stretch->previous_end);
    packed_put(packed, book->hops[stretch->start]);
    stretch->previous_end = stretch->end;
}

void route_book_pack(struct route_book *book, uint32_t node, struct packed *packed)
{
    if (world_is_running(run_world(book->run), node))
        (book->seen ? read_sightings : read_table)(book, node);
    struct stretch stretch = {0};
    packed_put(packed, node);
    for (size_t word = 0; word < word_count(book); word++) {
        for (uint64_t *bits = &book->known[word]; *bits; *bits &= *bits - 1) {
            uint32_t destination = 64 * word + __builtin_ctzll(*bits);
            if (destination != stretch.end ||
                book->hops[destination] != book->hops[stretch.start]) {
                close_stretch(book, &stretch, packed);
                stretch.start = destination;
            }
            stretch.end = destination + 1;
        }
    }
    close_stretch(book, &stretch, packed);
    packed_put(packed, 0);
}
