#include "emulator/observe/archive.h"

#include "base/array_shift.h"
#include "base/output_file.h"
#include "emulator/report/sheets.h"

enum {
    /* Writing half a day of rows at once would hold up a run that keeps real time. */
    SECONDS_AT_ONCE = 300,
};

struct archive *archive_new(const char *folder, struct error *error)
{
    FILE *timeline = scratch_file_open(folder, error);
    if (!timeline)
        return NULL;
    struct archive *archive = memory_alloc(NULL, sizeof *archive);
    *archive = (struct archive){ARCHIVE_PACKETS_MAX, ARCHIVE_SECONDS_MAX, .timeline = timeline};
    map_init(&archive->flows, NULL, sizeof(struct tally));
    map_init(&archive->drops, NULL, sizeof(uint64_t));
    return archive;
}

void archive_free(struct archive *archive)
{
    if (!archive)
        return;
    fclose(archive->timeline);
    map_free(&archive->flows);
    map_free(&archive->drops);
    memory_free(archive);
}

static void add_packet(struct archive *archive, const struct ledger *ledger, uint32_t id)
{
    const struct packet *packet = ledger_packet(ledger, id);
    tally_add(&archive->data, ledger, id);
    tally_add(map_put(&archive->flows, packet->flow, NULL), ledger, id);
    if (ledger_outcome(ledger, id) == PACKET_DROPPED && packet->dropped_at != NO_NODE)
        ++*(uint64_t *)map_put(&archive->drops, packet->dropped_at, NULL);
}

/* Takes a second whose packets start at `*id`, and moves that on; unless a frame refers to one. */
static bool add_second(struct run *run, size_t second, uint32_t *id)
{
    const struct ledger *ledger = &run->ledger;
    struct archive *archive = run->archive;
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
    const struct second_record *record = run_second(run, second);
    sheet_write_second(archive->timeline, second, record, archive->link_changes, &tally);
    archive->link_changes = record->link_changes;
    archive->table_size.sum += record->table_size.sum;
    archive->table_size.count += record->table_size.count;
    return true;
}

static bool holds_more_than(const struct run *run, uint32_t id, size_t second, size_t divisor)
{
    return ledger_end(&run->ledger) - id > run->archive->packets_max / divisor ||
           run_seconds_end(run) - second > run->archive->seconds_max / divisor;
}

void archive_trim(struct run *run)
{
    uint32_t id = run->ledger.first;
    size_t second = run->first_second;
    if (!holds_more_than(run, id, second, 1))
        return;
    nanos limit = MIN(run->queue->now - ARCHIVE_AGE, run->unread_since);
    limit = MIN(limit, (nanos)(second + SECONDS_AT_ONCE) * SECOND);
    while (holds_more_than(run, id, second, 2) && (nanos)(second + 1) * SECOND <= limit &&
           add_second(run, second, &id))
        second++;
    ledger_forget_before(&run->ledger, id);
    ARRAY_SHIFT(&run->seconds, second - run->first_second);
    run->first_second = second;
}

struct tally archive_flow(const struct archive *archive, uint32_t flow)
{
    const struct tally *tally = archive ? map_get(&archive->flows, flow) : NULL;
    return tally ? *tally : (struct tally){0};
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
