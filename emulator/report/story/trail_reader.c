#include "emulator/report/story/trail_reader.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    TEXT_SIZE_MAX = 1 << 20,
};

/* Far beyond any run, and yet two of them can be added. */
#define TIME_MAX (NEVER / 2)

/* The first failure sticks, and from then on every number is 0. */
static uint64_t get_number(struct trail_reader *reader, uint64_t most)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 63 && !reader->failed; shift += 7) {
        int byte = getc_unlocked(reader->stream);
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte == EOF || number > most)
            break;
        if (byte < 0x80)
            return number;
    }
    reader->failed = true;
    return 0;
}

static uint64_t get_index(struct trail_reader *reader, uint64_t count)
{
    reader->failed |= !count;
    return get_number(reader, count - 1);
}

static char *get_text(struct trail_reader *reader)
{
    size_t size = get_number(reader, TEXT_SIZE_MAX);
    char *text = memory_alloc(NULL, size + 1);
    reader->failed |= fread(text, 1, size, reader->stream) != size;
    return text;
}

/* The file names its causes, so that their numbers here are free to change. */
static void get_reason(struct trail_reader *reader)
{
    char *name = get_text(reader);
    size_t reason = 0;
    while (reason < DROP_REASON_COUNT && strcmp(drop_reason_name(reason), name) != 0)
        reason++;
    ARRAY_PUSH(NULL, &reader->reasons, reason);
    memory_free(name);
}

static void get_lists(struct trail_reader *reader)
{
    for (size_t left = get_number(reader, UINT8_MAX); left && !reader->failed; left--)
        get_reason(reader);
    for (size_t left = get_number(reader, UINT32_MAX); left && !reader->failed; left--)
        ARRAY_PUSH(NULL, &reader->nodes, get_text(reader));
    for (size_t left = get_number(reader, UINT32_MAX); left && !reader->failed; left--) {
        uint32_t from = get_index(reader, reader->nodes.count);
        uint32_t to = get_index(reader, reader->nodes.count);
        ARRAY_PUSH(NULL, &reader->flows, (struct trail_flow){from, to});
    }
    for (size_t left = reader->format > 1 ? get_number(reader, SCENARIO_NETWORKS_MAX) : 0; left;
         left--)
        ARRAY_PUSH(NULL, &reader->networks, get_text(reader));
}

static bool get_header(struct trail_reader *reader, struct error *error)
{
    char magic[sizeof TRAIL_MAGIC] = "";
    if (!fread(magic, strlen(TRAIL_MAGIC), 1, reader->stream) || strcmp(magic, TRAIL_MAGIC) != 0)
        return error_set(error, "%s is not a record of packets", reader->path);
    uint64_t format = get_number(reader, UINT32_MAX);
    if (!reader->failed && (format < 1 || format > TRAIL_FORMAT))
        return error_set(error, "%s has format %" PRIu64 ", and this version reads up to format %d",
                         reader->path, format, TRAIL_FORMAT);
    reader->format = format;
    reader->protocol = get_text(reader);
    reader->engine = get_text(reader);
    reader->forwarding = get_number(reader, FORWARD_BY_HEADER);
    get_lists(reader);
    return !reader->failed || error_set(error, "%s is damaged or cut short", reader->path);
}

static bool holds(const char *folder, const char *name)
{
    char *path = text_format("%s/%s", folder, name);
    bool found = access(path, F_OK) == 0;
    memory_free(path);
    return found;
}

static bool explain_absence(const char *folder, int cause, struct error *error)
{
    if (cause != ENOENT || access(folder, F_OK) != 0)
        return error_set(error, "cannot read %s/" TRAIL_FILE ": %s", folder, strerror(cause));
    if (holds(folder, "compare.csv"))
        return error_set(error, "%s holds a comparison: give one protocol's folder, %s/PROTOCOL",
                         folder, folder);
    if (holds(folder, "summary.json"))
        return error_set(error,
                         "%s has no " TRAIL_FILE ", the record of its packets: running "
                         "%s/scenario.yaml repeats the run and writes one",
                         folder, folder);
    return error_set(error, "%s is not a result folder: it has no " TRAIL_FILE, folder);
}

bool trail_reader_open(struct trail_reader *reader, const char *folder, struct error *error)
{
    *reader = (struct trail_reader){
        .full_at = NEVER, .cut_at = NEVER, .path = text_format("%s/" TRAIL_FILE, folder)};
    map_init(&reader->tables, NULL, sizeof(struct trail_routes));
    reader->stream = fopen(reader->path, "re");
    return reader->stream ? get_header(reader, error) : explain_absence(folder, errno, error);
}

void trail_reader_close(struct trail_reader *reader)
{
    if (reader->stream)
        fclose(reader->stream);
    words_free(&reader->nodes);
    words_free(&reader->networks);
    map_free(&reader->tables);
    ARRAY_FREE(&reader->flows);
    ARRAY_FREE(&reader->reasons);
    memory_free(reader->protocol);
    memory_free(reader->engine);
    memory_free(reader->path);
}

static struct trail_collision get_collision(struct trail_reader *reader)
{
    struct trail_collision other = {.kind = get_index(reader, SIGNAL_KIND_COUNT)};
    if (other.kind == SIGNAL_NONE)
        return other;
    other.sender = get_index(reader, reader->nodes.count);
    other.addressee = get_index(reader, reader->nodes.count + TRAIL_PEER_BIAS) - TRAIL_PEER_BIAS;
    other.began = reader->time - (nanos)get_number(reader, reader->time);
    uint32_t flow = get_number(reader, reader->flows.count);
    other.has_packet = flow > 0;
    other.flow = flow - 1;
    other.number = other.has_packet ? get_number(reader, UINT32_MAX) : 0;
    return other;
}

static void get_fields(struct trail_reader *reader, struct trail_step *step)
{
    const uint64_t counts[TRAIL_FIELD_COUNT] = {
        [TRAIL_AGE] = reader->packets,
        [TRAIL_NODE] = reader->nodes.count,
        [TRAIL_PEER] = reader->nodes.count + TRAIL_PEER_BIAS,
        [TRAIL_TOOK] = reader->time + 1,
        [TRAIL_ATTEMPTS] = UINT32_MAX,
        [TRAIL_REASON] = reader->reasons.count,
        [TRAIL_FLOW] = reader->flows.count,
        [TRAIL_SIZE] = UINT32_MAX,
        [TRAIL_HOPS] = UINT32_MAX,
        [TRAIL_NETWORK] = reader->networks.count,
    };
    uint64_t fields[TRAIL_FIELD_COUNT] = {[TRAIL_PEER] = (uint32_t)(NO_NODE + TRAIL_PEER_BIAS)};
    for (size_t field = 0; field < TRAIL_FIELD_COUNT; field++)
        if (trail_has_field(step->kind, field) && (field < TRAIL_NETWORK || reader->format > 1))
            fields[field] = get_index(reader, counts[field]);
    if (!reader->failed && trail_has_field(step->kind, TRAIL_REASON))
        step->reason = reader->reasons.items[fields[TRAIL_REASON]];
    reader->failed |= step->reason == DROP_REASON_COUNT;
    reader->packets += step->kind == STEP_SENT;
    step->packet = reader->packets - 1 - fields[TRAIL_AGE];
    step->node = fields[TRAIL_NODE];
    step->peer = fields[TRAIL_PEER] - TRAIL_PEER_BIAS;
    step->took = (nanos)fields[TRAIL_TOOK];
    step->attempts = fields[TRAIL_ATTEMPTS];
    step->flow = fields[TRAIL_FLOW];
    step->size = fields[TRAIL_SIZE];
    step->hops = fields[TRAIL_HOPS];
    step->network = fields[TRAIL_NETWORK];
    if (trail_has_field(step->kind, TRAIL_TOOK) && reader->format > 1)
        step->collision = get_collision(reader);
}

static int compare_routes(const void *a, const void *b)
{
    const struct trail_route *left = a, *right = b;
    return (left->destination > right->destination) - (left->destination < right->destination);
}

static void get_routes(struct trail_reader *reader, struct trail_step *step)
{
    uint32_t packet = reader->packets - 1 - get_index(reader, reader->packets);
    uint32_t node = get_index(reader, reader->nodes.count);
    struct trail_routes *routes = map_put(&reader->tables, node, NULL);
    routes->known = true;
    routes->time = reader->time;
    routes->node = node;
    routes->count = get_number(reader, UINT32_MAX);
    routes->next_hop = get_index(reader, reader->nodes.count + TRAIL_PEER_BIAS) - TRAIL_PEER_BIAS;
    size_t news = get_number(reader, TRAIL_ROUTES_LISTED + 1);
    routes->listed = news ? news - 1 : routes->listed;
    for (size_t i = 0; i + 1 < news; i++) {
        routes->list[i].destination = get_index(reader, reader->nodes.count);
        routes->list[i].next_hop = get_index(reader, reader->nodes.count);
    }
    qsort(routes->list, routes->listed, sizeof *routes->list, compare_routes);
    *step = (struct trail_step){routes, .time = reader->time, .packet = packet};
}

/* Returns whether the record is a step. */
static bool get_record(struct trail_reader *reader, struct trail_step *step)
{
    unsigned head = get_number(reader, 2 * TRAIL_DECISIVE - 1);
    reader->time += (nanos)get_number(reader, TIME_MAX - reader->time);
    if (reader->failed)
        return false;
    if (head == TRAIL_ROUTES) {
        get_routes(reader, step);
        return !reader->failed;
    }
    if (head == TRAIL_MARK_FULL) {
        reader->full_at = reader->time;
    } else if (head == TRAIL_MARK_CUT) {
        reader->cut_at = reader->time;
    } else if (head == TRAIL_MARK_END) {
        reader->ended = true;
    } else {
        *step = (struct trail_step){NULL, head & TRAIL_KIND_MASK, head >> TRAIL_OUTCOME_SHIFT & 3,
                                    head & TRAIL_DECISIVE, .time = reader->time};
        reader->failed = step->kind >= STEP_KIND_COUNT || step->outcome > PACKET_DROPPED;
        if (!reader->failed)
            get_fields(reader, step);
        return !reader->failed;
    }
    return false;
}

bool trail_reader_next(struct trail_reader *reader, struct trail_step *step)
{
    while (!reader->failed && !reader->ended)
        if (get_record(reader, step))
            return true;
    return false;
}

bool trail_reader_check(const struct trail_reader *reader, struct error *error)
{
    if (ferror(reader->stream))
        return error_set(error, "cannot read %s: %s", reader->path, strerror(errno));
    return !reader->failed || feof(reader->stream) ||
           error_set(error, "%s is damaged at byte %ld", reader->path, ftell(reader->stream));
}
