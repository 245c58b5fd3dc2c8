#include "emulator/report/archive.h"

#include "base/array_shift.h"
#include "base/output_file.h"
#include "emulator/report/sheets.h"

enum {
    /* Writing half a day of rows at once would hold up a run that keeps real time. */
    SECONDS_AT_ONCE = 300,
};

static void release(void *context)
{
    struct archive *archive = context;
    fclose(archive->timeline);
    map_free(&archive->flows);
    map_free(&archive->outages);
    map_free(&archive->drops);
    memory_free(archive);
}

static void add_packet(struct archive *archive, const struct ledger *ledger, uint32_t id)
{
    const struct packet *packet = ledger_packet(ledger, id);
    tally_add(&archive->data, ledger, id);
    tally_add(map_put(&archive->flows, packet->flow, NULL), ledger, id);
    outage_add(map_put(&archive->outages, packet->flow, NULL), ledger, id);
    if (ledger_outcome(ledger, id) == PACKET_DROPPED && packet->dropped_at != NO_NODE)
        ++*(uint64_t *)map_put(&archive->drops, packet->dropped_at, NULL);
}

/* Takes a second whose packets start at `*id`, and moves that on; unless a frame refers to one. */
static bool add_second(struct archive *archive, size_t second, uint32_t *id)
{
    const struct ledger *ledger = ledger_of(archive->run);
    uint32_t end = *id;
    for (; end < ledger_end(ledger); end++) {
        if (ledger_packet(ledger, end)->sent_at >= (nanos)(second + 1) * SECOND)
            break;
        if (ledger_packet(ledger, end)->on_air)
            return false;
    }
    struct tally tally = {0};
    for (; *id < end; ++*id) {
        tally_add(&tally, ledger, *id);
        add_packet(archive, ledger, *id);
    }
    const struct second_record *record = counters_second(counters_of(archive->run), second);
    sheet_write_second(archive->timeline, second, record, archive->link_changes, &tally);
    archive->link_changes = record->link_changes;
    return true;
}

static bool holds_more_than(const struct archive *archive, uint32_t id, size_t second,
                            size_t divisor)
{
    return ledger_end(ledger_of(archive->run)) - id > archive->packets_max / divisor ||
           counters_seconds_end(counters_of(archive->run)) - second >
               archive->seconds_max / divisor;
}

/* Takes what is beyond the limits and old enough. */
static void trim(void *context, nanos due)
{
    struct archive *archive = context;
    struct ledger *ledger = ledger_of(archive->run);
    struct counters *counters = counters_of(archive->run);
    uint32_t id = ledger->first;
    size_t second = counters->first_second;
    if (due % SECOND != 0 || !holds_more_than(archive, id, second, 1))
        return;
    nanos limit = MIN(due - ARCHIVE_AGE, ledger->unread_since);
    limit = MIN(limit, (nanos)(second + SECONDS_AT_ONCE) * SECOND);
    while (holds_more_than(archive, id, second, 2) && (nanos)(second + 1) * SECOND <= limit &&
           add_second(archive, second, &id))
        second++;
    ledger_forget_before(ledger, id);
    ARRAY_SHIFT(&counters->seconds, second - counters->first_second);
    counters->first_second = second;
}

static const struct run_listener listener = {.stepped = trim, .release = release};

struct archive *archive_new(struct run *run, struct error *error)
{
    FILE *timeline = scratch_file_open(run_folder(run), error);
    if (!timeline)
        return NULL;
    struct archive *archive = memory_alloc(NULL, sizeof *archive);
    *archive =
        (struct archive){run, ARCHIVE_PACKETS_MAX, ARCHIVE_SECONDS_MAX, .timeline = timeline};
    map_init(&archive->flows, NULL, sizeof(struct tally));
    map_init(&archive->outages, NULL, sizeof(struct outage));
    map_init(&archive->drops, NULL, sizeof(uint64_t));
    run_subscribe(run, &listener, archive);
    return archive;
}

struct archive *archive_of(const struct run *run)
{
    return run_subscriber(run, &listener);
}

struct tally archive_flow(const struct archive *archive, uint32_t flow)
{
    const struct tally *tally = archive ? map_get(&archive->flows, flow) : NULL;
    return tally ? *tally : (struct tally){0};
}

struct outage archive_outage(const struct archive *archive, uint32_t flow)
{
    const struct outage *outage = archive ? map_get(&archive->outages, flow) : NULL;
    return outage ? *outage : (struct outage){0};
}

uint64_t archive_drops(const struct archive *archive, uint32_t node)
{
    const uint64_t *count = archive ? map_get(&archive->drops, node) : NULL;
    return count ? *count : 0;
}

bool archive_check(const struct archive *archive, struct error *error)
{
    return !archive || (fflush(archive->timeline) == 0 && !ferror(archive->timeline)) ||
           error_set(error, "timeline.csv is left out: its oldest rows could not be kept");
}
