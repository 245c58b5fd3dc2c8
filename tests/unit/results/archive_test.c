/* A run that forgets its past must report what one that remembers does. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "emulator/report/archive.h"
#include "emulator/report/folder/contents.h"
#include "emulator/report/sheets.h"
#include "tests/support/command.h"
#include "tests/support/mesh.h"

#define LOSSY_CHAIN                                                               \
    "duration: 1h\nradio: {loss: 10%, delay: 300ms}\nnodes: [a, b, c]\n"          \
    "links: [{between: [a, b]}, {between: [b, c]}]\n"                             \
    "traffic: [{from: a, to: c, interval: 100ms}, {from: b, to: a, stop: 90s}]\n" \
    "events: [{at: 50s, link-down: [b, c]}, {at: 70s, link-up: [b, c]}]\n"

static const char *sheet(void (*write)(FILE *, const struct run *), const struct mesh *mesh)
{
    FILE *stream = fopen(scratch_path("sheet.csv"), "we");
    write(stream, mesh->run);
    fclose(stream);
    return scratch_read("sheet.csv");
}

static json_t *summarise(const struct mesh *mesh)
{
    return summary_build(mesh->run, &(struct run_conditions){.engine = "sim", .medium = "air"});
}

static struct mesh *run_trimmed(size_t packets_max, size_t seconds_max)
{
    struct mesh *mesh = MESH(.protocol = "olsr", .yaml = LOSSY_CHAIN);
    run_set_folder(mesh->run, scratch_folder());
    archive_new(mesh->run, &(struct error){0});
    archive_of(mesh->run)->packets_max = packets_max;
    archive_of(mesh->run)->seconds_max = seconds_max;
    for (int round = 0; round < 120; round++) {
        mesh_run(mesh, 10 * SECOND);
        cr_assert_leq(mesh->ledger->packets.count, MAX(packets_max, 1400));
        cr_assert_leq(counters_of(mesh->run)->seconds.count, seconds_max);
    }
    return mesh;
}

static void expect_same_results(struct mesh *trimmed)
{
    struct mesh *whole = run_trimmed(SIZE_MAX, SIZE_MAX);
    cr_assert_eq(whole->ledger->first, 0);
    cr_expect_lt(trimmed->ledger->visits.count, whole->ledger->visits.count / 2);
    cr_expect_str_eq(sheet(sheet_write_flows, trimmed), sheet(sheet_write_flows, whole));
    cr_expect_str_eq(sheet(sheet_write_nodes, trimmed), sheet(sheet_write_nodes, whole));
    cr_expect_str_eq(sheet(sheet_write_timeline, trimmed), sheet(sheet_write_timeline, whole));

    json_t *expected = summarise(whole), *actual = summarise(trimmed);
    static const char *const percentiles[] = {"p50", "p95", "p99"};
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        json_object_set_new(summary_find(expected, "data.delay_ms"), percentiles[i], json_null());
    cr_expect(json_equal(expected, actual));
    json_decref(expected);
    json_decref(actual);
    mesh_free(whole);
    mesh_free(trimmed);
}

Test(archive, limiting_packets_changes_no_figure_but_the_percentiles)
{
    expect_same_results(run_trimmed(1000, SIZE_MAX));
}

Test(archive, limiting_seconds_changes_no_figure_but_the_percentiles)
{
    expect_same_results(run_trimmed(SIZE_MAX, 300));
}

Test(archive, a_timeline_whose_oldest_rows_cannot_be_read_is_left_out)
{
    struct mesh *mesh = run_trimmed(SIZE_MAX, 300);
    struct error error;
    cr_assert(archive_check(archive_of(mesh->run), &error));
    int unreadable = open("/dev/null", O_WRONLY | O_CLOEXEC);
    dup2(unreadable, fileno(archive_of(mesh->run)->timeline));
    close(unreadable);
    json_t *summary = summarise(mesh);
    struct result_folder *folder = folder_open(scratch_folder(), NULL, &error);
    cr_expect_not(folder_write_run(folder, mesh->run, summary, &(verdict_array){0}, &error));
    folder_release(folder, false);
    cr_expect(strstr(error.text, "timeline.csv is left out"), "%s", error.text);
    cr_expect_neq(access(scratch_path("timeline.csv"), F_OK), 0);
    cr_expect_eq(access(scratch_path("flows.csv"), F_OK), 0);
    json_decref(summary);
    mesh_free(mesh);
}
