/* The containers that keep a recording of any length within a fixed size. */
#include <criterion/criterion.h>
#include <string.h>

#include "emulator/observe/replay/journeys.h"
#include "emulator/observe/replay/reel.h"
#include "emulator/observe/replay/series.h"

static void expect_string(json_t *string, const char *expected)
{
    cr_expect_str_eq(json_string_value(string), expected);
    json_decref(string);
}

/* Worked out from the source map format: the sign is the lowest bit, and 32 means "more". */
Test(web_packed, integers_are_base64_vlq)
{
    static const int64_t values[] = {0, 1, -1, 15, 16, -17, 1024, (int64_t)1 << 34};
    struct packed packed = {0};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        packed_put(&packed, values[i]);
    expect_string(packed_finish(&packed), "ACDegBjBggCgggggggB");
    expect_string(packed_finish(&packed), "");
}

Test(web_packed, bytes_match_the_vectors_of_rfc_4648)
{
    static const char *const expected[] = {"", "Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "Zm9vYmE="};
    for (size_t size = 0; size < COUNT_OF(expected); size++)
        expect_string(packed_bytes("foobar", size), expected[size]);
}

Test(web_packed, text_that_is_not_utf8_is_still_a_string)
{
    expect_string(packed_text("caf\xc3\xa9"), "caf\xc3\xa9");
    expect_string(packed_text("caf\xe9"), "caf?");
}

static void add_still(struct reel *reel, nanos now, const char *text)
{
    reel_add(reel, now, json_pack("{ss}", "text", text));
}

Test(web_reel, a_long_run_keeps_evenly_spaced_stills_from_its_start)
{
    struct reel reel = {SECOND, SECOND, .count_max = 16, .bytes_max = 1000};
    size_t taken = 0;
    for (nanos now = 0; now <= 1000 * SECOND; now += SECOND) {
        if (reel_is_due(&reel, now, false)) {
            add_still(&reel, now, "");
            taken++;
        }
    }
    cr_assert_eq(reel.stills.count, 16);
    for (size_t i = 0; i < reel.stills.count; i++)
        cr_expect_eq(reel.stills.items[i].time, (nanos)i * 64 * SECOND);
    cr_expect_eq(taken, 16 + 6 * 8, "each of six doublings takes eight more");
    reel_free(&reel);
}

Test(web_reel, only_changes_count_against_the_budget_and_are_exported)
{
    struct reel reel = {SECOND, SECOND, .count_max = 100, .bytes_max = 10};
    for (nanos second = 0; second < 50; second++)
        add_still(&reel, second * SECOND, second < 30 ? "first" : "later");
    json_t *list = reel_export(&reel);
    cr_assert_eq(json_array_size(list), 50);
    for (size_t i = 0; i < 50; i++)
        cr_expect_eq(json_object_get(json_array_get(list, i), "text") != NULL, i == 0 || i == 30);
    json_decref(list);

    add_still(&reel, 50 * SECOND, "too much for any reel");
    cr_assert_eq(reel.stills.count, 2);
    cr_expect_eq(reel.stills.items[0].time, 0);
    cr_expect_eq(reel.stills.items[1].time, 50 * SECOND);
    reel_free(&reel);
}

Test(web_reel, a_rare_event_outlasts_thinning_and_a_storm_of_them_stays_bounded)
{
    const nanos rare = 3300 * MILLISECOND;
    for (int storm = 0; storm < 2; storm++) {
        struct reel reel = {SECOND, WORLD_STEP, .count_max = 16, .bytes_max = 1000};
        for (nanos now = 0; now < 1000 * SECOND; now += WORLD_STEP)
            if (reel_is_due(&reel, now, storm || now == rare))
                add_still(&reel, now, "");
        size_t regular = 0;
        ARRAY_EACH (still, &reel.stills)
            regular += !still->extra;
        cr_expect_leq(reel.stills.count, 16);
        cr_expect_geq(regular, 4);
        cr_expect(storm || reel.stills.items[1].time == rare);
        reel_free(&reel);
    }
}

Test(web_series, wider_bins_keep_the_totals)
{
    struct series series = {0};
    for (uint64_t second = 0; second < 1000; second++)
        series_add(&series, second, (struct series_bin){.sent = 2, .control_bytes = second});
    cr_assert_eq(series.doublings, 3);
    cr_assert_eq(series.count, 125);
    for (size_t i = 0; i < series.count; i++) {
        cr_expect_eq(series.bins[i].sent, 16);
        cr_expect_eq(series.bins[i].control_bytes, 64 * i + 28);
    }
}

Test(web_journeys, a_sample_stays_in_budget_and_covers_every_flow_and_the_whole_run)
{
    struct journeys journeys = {.budget = 6000};
    for (uint32_t packet = 0; packet < 100000; packet++) {
        uint32_t nodes[] = {packet % 2, packet};
        journeys_add(&journeys, packet, &(journey_path){nodes, 2, 2});
    }
    size_t odd = 0, early = 0, count = journeys.list.count;
    for (size_t i = 0; i < count; i++) {
        cr_assert_eq(journeys.nodes.items[2 * i + 1], journeys.list.items[i].packet);
        odd += journeys.nodes.items[2 * i];
        early += journeys.list.items[i].packet < 50000;
    }
    cr_expect(count > 450 && count <= 1000, "%zu", count);
    cr_expect_float_eq((double)odd / count, 0.5, 0.1);
    cr_expect_float_eq((double)early / count, 0.5, 0.1);
    journeys_free(&journeys);
}
