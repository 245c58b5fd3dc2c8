#include <stdlib.h>

#include "base/text.h"
#include "emulator/cli/terminal.h"
#include "emulator/cli/trace.h"
#include "emulator/report/story/story_text.h"

enum {
    RANGES_SHOWN = 8,
};

/* The packets that were lost for one cause at one place. */
struct heap {
    ARRAY(uint32_t) numbers;
    size_t pathless;
};

static int compare_heaps(const void *a, const void *b)
{
    const struct heap *left = a;
    const struct heap *right = b;
    if (left->numbers.count != right->numbers.count)
        return left->numbers.count > right->numbers.count ? -1 : 1;
    return left->numbers.items[0] < right->numbers.items[0] ? -1 : 1;
}

static void put_ranges(FILE *stream, const uint32_t *numbers, size_t count)
{
    size_t next = 0;
    for (size_t shown = 0; next < count && shown < RANGES_SHOWN; shown++) {
        size_t first = next++;
        while (next < count && numbers[next] == numbers[next - 1] + 1)
            next++;
        fprintf(stream, "%s%u", shown ? ", " : "", numbers[first]);
        if (next - first > 1)
            fprintf(stream, "-%u", numbers[next - 1]);
    }
    if (next < count)
        fprintf(stream, " and %zu more", count - next);
}

static void put_heap(FILE *stream, const struct inquiry *inquiry, const struct heap *heap)
{
    fprintf(stream, "%7zu", heap->numbers.count);
    story_put_scene(stream, inquiry, &inquiry->endings.items[heap->numbers.items[0]]);
    fprintf(stream, ": packet%s ", plural(heap->numbers.count));
    put_ranges(stream, heap->numbers.items, heap->numbers.count);
    if (heap->pathless)
        fprintf(stream, " (%zu sent while no path existed)", heap->pathless);
    fputc('\n', stream);
}

static void put_cause(FILE *stream, const struct inquiry *inquiry, enum drop_reason reason)
{
    struct map places;
    map_init(&places, NULL, sizeof(struct heap));
    for (uint32_t number = 0; number < inquiry->endings.count; number++) {
        const struct ending *ending = &inquiry->endings.items[number];
        if (ending->outcome != PACKET_DROPPED || ending->reason != reason)
            continue;
        struct heap *heap = map_put(&places, map_pair_key(ending->node, ending->next_hop), NULL);
        ARRAY_PUSH(NULL, &heap->numbers, number);
        heap->pathless += !ending->shortest;
    }
    struct heap *heaps = memory_copy(NULL, places.values, places.count * sizeof *heaps);
    qsort(heaps, places.count, sizeof *heaps, compare_heaps);
    for (size_t i = 0; i < places.count; i++) {
        put_heap(stream, inquiry, &heaps[i]);
        ARRAY_FREE(&heaps[i].numbers);
    }
    memory_free(heaps);
    map_free(&places);
}

static void put_losses(FILE *stream, const struct inquiry *inquiry)
{
    story_put_flow(stream, inquiry, inquiry->flow);
    if (!inquiry->endings.count) {
        fputs("The record has no UDP packet of this flow, and TCP is not traced\n", stream);
        return;
    }
    fprintf(stream, "%zu sent, %zu delivered, %zu in flight, %zu lost\n", inquiry->endings.count,
            inquiry_count(inquiry, PACKET_DELIVERED), inquiry_count(inquiry, PACKET_IN_FLIGHT),
            inquiry_count(inquiry, PACKET_DROPPED));
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++) {
        size_t count = inquiry_count_drops(inquiry, reason);
        if (!count)
            continue;
        fprintf(stream, "\n%s%s: %zu%s (%s)\n", terminal_style(stream, STYLE_BOLD),
                drop_reason_name(reason), count, terminal_style(stream, STYLE_PLAIN),
                story_explain(reason));
        put_cause(stream, inquiry, reason);
    }
}

static void put_story(FILE *stream, const struct inquiry *inquiry)
{
    const struct ending *ending = &inquiry->endings.items[inquiry->packet];
    story_put(stream, inquiry, ending, &inquiry->story);
    char *command = ending->outcome == PACKET_DROPPED ? story_stop_command(inquiry, ending) : NULL;
    if (!command)
        return;
    fputs("\nTo stop the mesh just before the loss: ", stream);
    terminal_put_text(stream, command);
    fputc('\n', stream);
    memory_free(command);
}

void trace_print_text(FILE *stream, const struct inquiry *inquiry)
{
    if (inquiry->packet == NO_PACKET)
        put_losses(stream, inquiry);
    else
        put_story(stream, inquiry);
}
