/* Result folders, as `hopyard trace`, `report` and `sweep --merge` read them. */
#include <assert.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "base/tree.h"
#include "emulator/cli/command.h"
#include "emulator/cli/trace.h"
#include "emulator/load/import/text_file.h"
#include "emulator/report/web/replay_file.h"
#include "emulator/report/web/report.h"
#include "tests/fuzz/files.h"

#define RUN "results/aodv"
#define MERGED_RUN "other/runs/aodv/scale-to=3/seed-1"

static const char scenario[] =
    "duration: 4s\n"
    "radio: {profile: 80211b, loss: 40%, link-feedback: true}\n"
    "groups: [{name: n, count: 3, area: {width: 600, height: 1}, placement: grid}]\n"
    "traffic: [{from: n-0, to: n-2, start: 1s, interval: 400ms}, {from: n-1, to: n-0, start: 2s}]\n"
    "events: [{at: 3s, link-down: [n-1, n-2]}]\n";

static int call(int (*command)(int argc, char **argv), const char *const *arguments)
{
    word_array words = {0};
    for (; *arguments; arguments++)
        ARRAY_PUSH(NULL, &words, text_copy(*arguments));
    ARRAY_PUSH(NULL, &words, NULL);
    optind = 0;
    int status = command((int)words.count - 1, words.items);
    words_free(&words);
    return status;
}

static void make_results(void)
{
    file_put("scenario.yaml", scenario, strlen(scenario));
    int status = call(command_compare, PATHS("compare", "scenario.yaml", "-p", "aodv,dsr",
                                             "--engine", "sim", "-q", "-o", "results"));
    assert(status == EXIT_OK);
}

/* ---- trace.bin ---- */

static void prepare_trace(UNUSED const struct target *target, UNUSED const char *project,
                          struct seed_sink *seeds)
{
    make_results();
    files_offer(seeds, PATHS(RUN "/" TRAIL_FILE));
    files_offer(seeds, PATHS("results/dsr/" TRAIL_FILE));
}

static void tell(const struct inquiry *inquiry)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    trace_print_json(stream, inquiry);
    fflush(stream);
    json_t *answer = json_loadb(text, size, 0, NULL);
    assert(answer);
    json_decref(answer);
    trace_print_text(stream, inquiry);
    fclose(stream);
    free(text);
}

static void run_trace(UNUSED const struct target *target, const uint8_t *bytes, size_t size)
{
    static const uint32_t packets[] = {NO_PACKET, 0, 1, 5};
    file_put(RUN "/" TRAIL_FILE, bytes, size);
    for (size_t i = 0; i < COUNT_OF(packets); i++) {
        struct inquiry inquiry;
        struct error error = {""};
        if (inquiry_make(&inquiry, RUN, 0, packets[i], &error))
            tell(&inquiry);
        else
            assert(*error.text);
        inquiry_free(&inquiry);
    }
}

/* ---- Reports ---- */

static const char *const report_parts[] = {"results/compare.csv", RUN "/summary.json",
                                           RUN "/timeline.csv", RUN "/scenario.yaml", NULL};

static void prepare_report(UNUSED const struct target *target, UNUSED const char *project,
                           struct seed_sink *seeds)
{
    make_results();
    files_offer(seeds, report_parts);
    /* Replays have a target of their own. */
    remove(RUN "/" REPLAY_FILE);
    remove("results/dsr/" REPLAY_FILE);
}

static void make_report(const char *folder)
{
    json_t *report = report_new();
    struct error error = {""};
    if (report_add_folder(report, folder, &error)) {
        bool saved = report_save(report, REPORT_FILE, &error);
        assert(saved);
        remove(REPORT_FILE);
    } else {
        assert(*error.text);
    }
    json_decref(report);
}

static void run_report(UNUSED const struct target *target, const uint8_t *bytes, size_t size)
{
    files_put_parts(report_parts, bytes, size);
    make_report("results");
}

static void prepare_replay(UNUSED const struct target *target, UNUSED const char *project,
                           struct seed_sink *seeds)
{
    struct text_file file;
    struct error error;
    make_results();
    files_offer(seeds, PATHS(RUN "/" REPLAY_FILE));
    bool read = text_file_read(&file, RUN "/" REPLAY_FILE, TEXT_FILE_SIZE_MAX, &error);
    assert(read);
    seeds->take(seeds->context, (const uint8_t *)file.text, file.size);
    text_file_free(&file);
}

/* JSON is packed first, since hardly any change to a packed file would pass its checksum. */
static void run_replay(UNUSED const struct target *target, const uint8_t *bytes, size_t size)
{
    if (size && bytes[0] == '{') {
        byte_array packed = bytes_gzip(bytes, size);
        file_put(RUN "/" REPLAY_FILE, packed.items, packed.count);
        ARRAY_FREE(&packed);
    } else {
        file_put(RUN "/" REPLAY_FILE, bytes, size);
    }
    make_report(RUN);
}

/* ---- Sweeps ---- */

#define SWEEP(...)                                                                          \
    call(command_sweep, PATHS("sweep", "scenario.yaml", "-p", "aodv,dsr", "--seeds", "1,2", \
                              "--vary", "scale-to=3", "--engine", "sim", "-q", __VA_ARGS__))

static const char *const merge_parts[] = {MERGED_RUN "/run.json", MERGED_RUN "/summary.json", NULL};

static void prepare_merge(UNUSED const struct target *target, UNUSED const char *project,
                          struct seed_sink *seeds)
{
    file_put("scenario.yaml", scenario, strlen(scenario));
    int status = SWEEP("-j", "1", "-o", "other");
    assert(status == EXIT_OK);
    files_offer(seeds, merge_parts);
}

/* The other three runs stay from the input before, and join the altered one in the means. */
static void run_merge(UNUSED const struct target *target, const uint8_t *bytes, size_t size)
{
    struct error error;
    files_put_parts(merge_parts, bytes, size);
    bool removed = tree_remove("merged/runs/aodv/scale-to=3/seed-1", &error);
    assert(removed);
    int status = SWEEP("-o", "merged", "--merge", "other", "--junit", "junit.xml",
                       size % 2 ? "--json" : "-q");
    assert(status == EXIT_BAD_INPUT || remove("merged/" REPORT_FILE) == 0);
}

const struct target result_targets[] = {
    {.name = "trace", prepare_trace, run_trace},
    {.name = "report", prepare_report, run_report, mutate_text},
    {.name = "replay", prepare_replay, run_replay, mutate_text},
    {.name = "merge", prepare_merge, run_merge, mutate_text},
    {0},
};
