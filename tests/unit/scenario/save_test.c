/* A saved scenario reads back as exactly the same one. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/rng.h"
#include "emulator/load/load.h"
#include "emulator/model/bundled.h"
#include "tests/unit/scenario/fixture.h"

#define PICK(rng, choices) ((choices)[rng_below(rng, COUNT_OF(choices))])

/* As YAML. Each would be misread if it were saved without care. */
static const char *const odd_names[] = {
    "'null'",   "'~'",
    "'a: b'",   "' padded '",
    "'#1'",     "'x, y'",
    "'[0]'",    "007",
    "'*star'",  "'<<'",
    "\"it's\"", "'\"q\"'",
    "'- dash'", "\"Z\u00fcrich\"",
    "true",     "\"a\\u2028b\"",
    "'%'",      "\"\\U0001F4E1\"",
    "'back\\'",
};

static const struct scenario *save_and_load(const struct scenario *scenario)
{
    struct error error = {""};
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_folder(), &error), "%s",
              error.text);
    const struct scenario *again = load_source(scratch_path("scenario.yaml"), NULL);
    remove(scratch_path("scenario.yaml")); /* replacing a file would wait for the disk */
    return again;
}

/* Spread over the orders of magnitude, with every digit in use. */
static double any(struct rng *rng, double low, double high)
{
    return exp(rng_between(rng, log(low), log(high)));
}

static void maybe(FILE *out, struct rng *rng, const char *key, double low, double high)
{
    if (rng_below(rng, 3))
        fprintf(out, "%s: %.*g, ", key, rng_below(rng, 2) ? 17 : 2, any(rng, low, high));
}

static void maybe_range(FILE *out, struct rng *rng, const char *key, double low, double high)
{
    double first = any(rng, low, high);
    if (rng_below(rng, 2))
        fprintf(out, "%s: %.17g..%.*g, ", key, first, rng_below(rng, 2) ? 17 : 2,
                first * any(rng, 1.2, 3));
    else
        maybe(out, rng, key, low, high);
}

static void write_radio(FILE *out, struct rng *rng)
{
    static const char *const profiles[] = {"ideal", "80211b",     "80211g",
                                           "lossy", "narrowband", "wavelan"};
    static const char *const parts[] = {
        "",
        "channel: false",
        "rate: 1.1Mbit, channel: {slot: 13us, ack-rate: 6Mbit, broadcast-rate: 1kbit, cw-min: 3}",
        "path-loss: {exponent: 2.7, shadowing: 0}, link-feedback: true",
        "loss-by-distance: [[0.1, 0.07], [0.7, 29%]], queue: 3",
        "burst-loss: {enter: 0.3%, leave: 0.07, loss: 90%}",
    };
    fprintf(out, "radio: {profile: %s, ", PICK(rng, profiles));
    maybe(out, rng, "range", 1, 1e4);
    maybe(out, rng, "loss", 1e-6, 0.9);
    maybe(out, rng, "delay", 1e-9, 10);
    maybe(out, rng, "jitter", 1e-9, 10);
    maybe(out, rng, "duplicate", 1e-6, 1);
    maybe(out, rng, "reorder", 1e-6, 1);
    maybe(out, rng, "corrupt", 1e-6, 1);
    fprintf(out, "%s}\n", PICK(rng, parts));
}

static void write_group(FILE *out, struct rng *rng, const char *name, const char *cluster)
{
    static const char *const models[] = {"static", "random-waypoint", "gauss-markov",
                                         "reference-point", "manhattan"};
    fprintf(out, "- {name: %s, count: %d, %s placement: %s, area: {", name,
            2 + (int)rng_below(rng, 4), cluster, rng_below(rng, 2) ? "grid" : "random");
    maybe(out, rng, "x", 1e-3, 1e6);
    maybe(out, rng, "y", 1e-3, 1e6);
    fprintf(out, "width: %.17g, height: 2km}, mobility: {", any(rng, 100, 1e4));
    maybe_range(out, rng, "speed", 0.01, 50);
    maybe_range(out, rng, "pause", 1e-3, 1e3);
    maybe(out, rng, "alpha", 0.01, 0.9);
    maybe(out, rng, "update-interval", 0.1, 100);
    maybe(out, rng, "speed-deviation", 0.01, 10);
    maybe(out, rng, "direction-deviation", 0.01, 3);
    maybe(out, rng, "radius", 0.1, 100);
    maybe(out, rng, "turn-probability", 0.01, 0.9);
    fprintf(out, "group-size: 2, blocks-x: 7, model: %s}}\n", PICK(rng, models));
}

static void write_node(FILE *out, struct rng *rng, const char *name, const char *cluster)
{
    fprintf(out, "- {name: %s, %s", name, cluster);
    if (rng_below(rng, 2))
        fprintf(out, "at: [%.17g, -0.1], ", rng_between(rng, -1e3, 1e3));
    fputs("waypoints: [", out);
    double time = 0;
    for (uint64_t left = rng_below(rng, 4); left > 0; left--) {
        time += rng_below(rng, 3) ? any(rng, 1e-9, 8e5) : 0;
        fprintf(out, "[%.17g, %.17g, 1e-7, %d], ", time, rng_between(rng, -1e6, 1e6),
                (int)rng_below(rng, 2));
    }
    fputs("]}\n", out);
}

static void write_link(FILE *out, struct rng *rng, const char *ends)
{
    fprintf(out, "- {%s, ", ends);
    maybe(out, rng, "loss", 1e-6, 0.9);
    maybe(out, rng, "delay", 1e-9, 10);
    maybe(out, rng, "jitter", 1e-9, 10);
    maybe(out, rng, "rate", 2, 1e10);
    fputs("}\n", out);
}

static void write_traffic(FILE *out, struct rng *rng, const char *from, const char *to)
{
    static const char *const extras[] = {"", "size: 8..900", "size: exp(77)", "max-packets: 9",
                                         "count: 0"};
    fprintf(out, "- {from: %s, to: %s, ", from, to);
    maybe_range(out, rng, "start", 1e-7, 100);
    maybe(out, rng, "stop", 400, 2e6);
    maybe_range(out, rng, "interval", 0.2, 5);
    fprintf(out, "%s}\n", PICK(rng, extras));
}

static char *random_scenario(uint64_t seed)
{
    struct rng stream = rng_stream(seed, "scenario", 0), *rng = &stream;
    const char *a = odd_names[seed % COUNT_OF(odd_names)];
    const char *b = odd_names[(seed + 1) % COUNT_OF(odd_names)];
    const char *group = odd_names[(seed + 2) % COUNT_OF(odd_names)];
    bool clusters = rng_below(rng, 2);
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs(rng_below(rng, 2) ? "cluster-size: sqrt\n" : "", out);
    fprintf(out, "name: %s\nseed: %llu\nduration: %.17g\n", PICK(rng, odd_names),
            (unsigned long long)(rng_next(rng) >> 1), any(rng, 0.01, 2e6));
    write_radio(out, rng);
    fputs("groups:\n", out);
    write_group(out, rng, group, clusters ? "cluster: 1," : "");
    fputs("nodes:\n", out);
    write_node(out, rng, a, clusters ? "cluster: 5," : "");
    write_node(out, rng, b, clusters ? "cluster: 6," : "");
    write_node(out, rng, "c", clusters ? "cluster: 1," : "");
    fputs("links:\n", out);
    write_link(out, rng, scratch_format("between: [%s, c]", a));
    write_link(out, rng, scratch_format("from: %s, to: %s", a, b));
    write_link(out, rng, scratch_format("from: %s, to: %s", b, a));
    fputs("traffic:\n", out);
    write_traffic(out, rng, a, group);
    write_traffic(out, rng, group, "same-group");
    write_traffic(out, rng, "any", b);
    fprintf(out, "events:\n- {at: %.17g, link-down: [%s, %s]}\n", any(rng, 1e-9, 2e6), a, b);
    fprintf(out, "- {at: 5, node-stop: %s}\n- {at: 5, node-start: %s}\n", b, b);
    fputs("expect: [data.loops != 3, host.valid == true]\n", out);
    fclose(out);
    return text;
}

Test(scenario_save, random_scenarios_read_back_exactly)
{
    for (uint64_t seed = 0; seed < 100; seed++) {
        char *text = random_scenario(seed);
        const struct scenario *scenario = load_text(text, NULL);
        free(text);
        expect_same_scenario(save_and_load(scenario), scenario);
    }
}

Test(scenario_save, bundled_scenarios_read_back_exactly_with_their_overrides)
{
    for (const struct bundled_file *file = bundled_scenarios; file->name; file++) {
        const struct scenario *scenario = load_source(file->name, ARGUMENTS("radio.loss=3%"));
        expect_same_scenario(save_and_load(scenario), scenario);
    }
}

Test(scenario_save, the_profile_and_the_defaults_are_written_out)
{
    const struct scenario *scenario = load_text(AB "radio: 80211g\ntraffic: [{}]", NULL);
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_folder(), &(struct error){0}));
    const char *text = scratch_read("scenario.yaml");
    cr_expect_null(strstr(text, "profile"));
    expect_part(text, "slot: 9us");
    expect_part(text, "link-feedback: false");
    expect_part(text, "duration: 120s\ndrain: 5s\nseed: 1\n");
    expect_part(text, "{from: any, to: any, count: 1, start: 0s, size: 512, interval: 1s}");
}

Test(scenario_save, a_folder_that_cannot_be_written_is_an_error)
{
    const struct scenario *scenario = load_text(AB, NULL);
    struct error error;
    cr_assert_not(scenario_save(scenario, scenario->protocol, scratch_write("file", ""), &error));
    expect_part(error.text, "file/scenario.yaml");
}
