/*
 * A heap is the losses of one cause, flow and node. The list has the first of each heap, the first
 * of each stretch of time, and an even sample of all. Each stands for those after it in its heap
 * that are left out, so the page's sums are exact.
 */
#include "emulator/report/web/losses.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "emulator/observe/replay/packed.h"
#include "emulator/report/story/story_text.h"

/* Each bounds one kind of entry that has its story told. */
enum {
    HEAPS_TOLD = 400,
    STRETCHES = 512,
    SAMPLE = 500,
};

struct entry {
    uint32_t ending;
    uint32_t weight;
};

struct book {
    struct inquiry inquiry;
    ARRAY(struct entry) entries;
    struct map stories; /* by ending */
};

static uint64_t heap_key(const struct ending *ending)
{
    return map_pair_key(ending->flow * DROP_REASON_COUNT + ending->reason, ending->node);
}

static void choose_entries(struct book *book)
{
    const struct inquiry *inquiry = &book->inquiry;
    size_t stride = inquiry_count(inquiry, PACKET_DROPPED) / SAMPLE + 1, lost = 0;
    nanos stretch = SECOND, last_stretch = -1; /* doubled, as the charts' points are */
    while (inquiry->trail.time / stretch >= STRETCHES)
        stretch *= 2;
    struct map heaps; /* their latest entries */
    map_init(&heaps, NULL, sizeof(size_t));
    for (uint32_t i = 0; i < inquiry->endings.count; i++) {
        const struct ending *ending = &inquiry->endings.items[i];
        if (ending->outcome != PACKET_DROPPED)
            continue;
        bool first, sampled = lost++ % stride == 0 || ending->sent_at / stretch != last_stretch;
        size_t *latest = map_put(&heaps, heap_key(ending), &first);
        last_stretch = ending->sent_at / stretch;
        if (first || sampled) {
            *latest = book->entries.count;
            ARRAY_PUSH(NULL, &book->entries, (struct entry){i, 0});
        }
        if (sampled || (first && heaps.count <= HEAPS_TOLD))
            story_init(map_put(&book->stories, i, NULL));
        book->entries.items[*latest].weight++;
    }
    map_free(&heaps);
}

/* Frees the text. */
static json_t *take_text(char *text)
{
    json_t *string = text ? packed_text(text) : json_null();
    memory_free(text);
    return string;
}

static json_t *export_story(const struct inquiry *inquiry, const struct ending *ending,
                            const struct story *story)
{
    json_t *hops = json_array();
    ARRAY_EACH (entry, &story->entries) {
        if (!story_entry_is_hop(entry) || entry->peer >= inquiry->trail.nodes.count)
            continue;
        json_array_append_new(hops, json_integer(entry->node));
        json_array_append_new(hops, json_integer(entry->peer));
    }
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (stream) {
        story_put(stream, inquiry, ending, story);
        fclose(stream);
    }
    json_t *told = json_pack("{so so so}", "text", packed_text(text ? text : ""), "command",
                             take_text(story_stop_command(inquiry, ending)), "hops", hops);
    free(text);
    return told;
}

static json_t *export_entry(const struct book *book, struct entry entry)
{
    const struct inquiry *inquiry = &book->inquiry;
    const struct ending *ending = &inquiry->endings.items[entry.ending];
    const struct story *story = map_get(&book->stories, entry.ending);
    bool placed = ending->node < inquiry->trail.nodes.count;
    return json_pack("{ss sI so? sI sf sf sI so*}", "cause", drop_reason_name(ending->reason),
                     "flow", (json_int_t)ending->flow, "node",
                     placed ? packed_text(inquiry_name(inquiry, ending->node)) : NULL, "packet",
                     (json_int_t)ending->number, "sent_s", nanos_to_seconds(ending->sent_at),
                     "lost_s", nanos_to_seconds(ending->lost_at), "weight",
                     (json_int_t)entry.weight, "story",
                     story ? export_story(inquiry, ending, story) : NULL);
}

static json_t *export_book(const struct book *book)
{
    const struct inquiry *inquiry = &book->inquiry;
    json_t *list = json_array(), *flows = json_array();
    ARRAY_EACH (entry, &book->entries)
        json_array_append_new(list, export_entry(book, *entry));
    ARRAY_EACH (flow, &inquiry->trail.flows)
        json_array_append_new(flows,
                              take_text(text_format("%s to %s", inquiry_name(inquiry, flow->from),
                                                    inquiry_name(inquiry, flow->to))));
    struct error gap;
    return json_pack("{so so so so?}", "list", list, "flows", flows, "folder",
                     packed_text(inquiry->folder), "gap",
                     inquiry_is_complete(inquiry, &gap) ? NULL : packed_text(gap.text));
}

/* Takes over the document. NULL if there is no memory. */
static json_t *deflate_document(json_t *document)
{
    char *text = json_dumps(document, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(document);
    if (!text)
        return NULL;
    uLongf size = compressBound(strlen(text));
    uint8_t *bytes = memory_alloc(NULL, size);
    bool ok = compress(bytes, &size, (uint8_t *)text, strlen(text)) == Z_OK;
    json_t *string = ok ? packed_bytes(bytes, size) : NULL;
    memory_free(bytes);
    free(text);
    return string;
}

json_t *losses_read(const char *folder, struct error *error)
{
    struct book book = {0};
    map_init(&book.stories, NULL, sizeof(struct story));
    bool ok = inquiry_make(&book.inquiry, folder, EVERY_FLOW, NO_PACKET, error);
    if (ok)
        choose_entries(&book);
    ok = ok && (!book.stories.count || inquiry_tell(&book.inquiry, &book.stories, error));
    json_t *losses = ok ? deflate_document(export_book(&book)) : NULL;
    if (ok && !losses)
        error_set(error, "there is no memory to list the losses in %s", folder);
    for (size_t i = 0; i < book.stories.count; i++)
        story_free(map_value_at(&book.stories, i));
    map_free(&book.stories);
    ARRAY_FREE(&book.entries);
    inquiry_free(&book.inquiry);
    return losses;
}
