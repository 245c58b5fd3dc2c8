#include "emulator/sweep/plan.h"

#include <string.h>

#include "emulator/load/load.h"
#include "emulator/model/bundled.h"
#include "tests/unit/scenario/fixture.h"

#define DEFINITION                                                                 \
    "groups: [{name: n, count: 4, area: {width: 100, height: 100}}]\n"             \
    "sweep:\n"                                                                     \
    "  seeds: [7, 1..2]\n"                                                         \
    "  protocols: [olsr, {name: far, protocol: aodv, set: {radio.range: 900m}}]\n" \
    "  vary:\n"                                                                    \
    "    scale-to: [4, 16]\n"                                                      \
    "    duration: [1s, 2s, 3s]\n"

struct flags {
    const char *source; /* NULL for the text */
    const char *text;
    const char *const *sets, *const *protocols, *const *varied;
    const char *seeds;
};

static struct plan plan;

static void free_plan(void)
{
    plan_free(&plan);
}

TestSuite(sweep_plan, .fini = free_plan);

static word_array words_of(const char *const *words)
{
    size_t count = 0;
    while (words && words[count])
        count++;
    return (word_array){(char **)words, count, count};
}

/* Returns the error, or "". */
static const char *read_plan(struct flags given)
{
    word_array chosen = words_of(given.protocols), varied = words_of(given.varied);
    const char *source =
        given.source ? given.source : scratch_write("s.yaml", given.text ? given.text : DEFINITION);
    struct plan_flags flags = {source,  given.sets, words_of(given.sets).count,
                               &chosen, &varied,    given.seeds};
    struct error error;
    plan_free(&plan);
    return plan_read(&plan, &flags, &error) ? "" : scratch_format("%s", error.text);
}

#define READ(...) read_plan((struct flags){__VA_ARGS__})

static const char *describe(size_t variant, size_t point)
{
    char *text = plan_describe(&plan, variant, point);
    const char *kept = scratch_format("%s", text);
    memory_free(text);
    return kept;
}

Test(sweep_plan, points_are_the_product_of_the_keys_in_their_order)
{
    cr_assert_str_empty(READ(0));
    cr_expect_eq(plan.point_count, 6);
    cr_expect_str_eq(describe(0, 1), "olsr at scale-to=4, duration=2s");
    cr_expect_str_eq(describe(1, 3), "far at scale-to=16, duration=1s");
    cr_assert_eq(plan.seeds.count, 3);
    cr_expect_arr_eq(plan.seeds.items, ((uint64_t[]){1, 2, 7}), 3 * sizeof(uint64_t));
}

Test(sweep_plan, a_run_has_its_seed_its_point_and_its_variants_settings_over_any_set)
{
    const char *const *sets = ARGUMENTS("radio.range=10m", "radio.queue=5");
    cr_assert_str_empty(READ(.sets = sets));
    struct error error;
    struct scenario *scenario = plan_load(&plan, 1, 5, 7, &error);
    cr_assert(scenario, "%s", error.text);
    cr_expect_str_eq(scenario->protocol->name, "aodv");
    cr_expect_eq(scenario->seed, 7);
    cr_expect_eq(scenario->nodes.count, 16);
    cr_expect_eq(scenario->duration, 3 * SECOND);
    cr_expect_eq(scenario->radio.range_m, 900);
    scenario_free(scenario);
    scenario = plan_load(&plan, 0, 0, 1, &error);
    cr_expect_eq(scenario->radio.range_m, 10);
    scenario_free(scenario);
}

Test(sweep_plan, flags_override_the_definition)
{
    cr_assert_str_empty(READ(.protocols = ARGUMENTS("vsr", "far"), .seeds = "5",
                             .sets = ARGUMENTS("duration=9s"),
                             .varied = ARGUMENTS("radio.loss=1%", "scale-to=8,9")));
    cr_expect_eq(plan.variants.count * plan.point_count * plan.seeds.count, 4);
    cr_expect_str_eq(describe(0, 1), "vsr at scale-to=9, radio.loss=1%");
    cr_expect(plan.variants.items[1].settings);
}

Test(sweep_plan, a_varied_value_may_hold_commas)
{
    cr_assert_str_empty(
        READ(.text = AB, .varied = ARGUMENTS("k={a: 1, b: [2, 3]},'x,y',1..5,null")));
    cr_assert_eq(plan.point_count, 4);
    cr_expect_str_eq(plan_label(&plan, 0, 0), "{a: 1, b: [2, 3]}");
    cr_expect_str_eq(plan_label(&plan, 1, 0), "x,y");
    cr_expect_str_eq(plan_label(&plan, 3, 0), "null");
}

Test(sweep_plan, a_definition_is_not_inherited_and_other_commands_ignore_it)
{
    scratch_write("base.yaml", DEFINITION "protocol: vsr\n");
    cr_assert_str_empty(READ(.text = "extends: base.yaml\n"));
    cr_expect_eq(plan.variants.count * plan.point_count, 1);
    cr_expect_eq(plan.seeds.count, 10);
    cr_expect_str_eq(describe(0, 0), "vsr");
    cr_expect_eq(load_text(DEFINITION, NULL)->nodes.count, 4);
}

Test(sweep_plan, a_varied_path_is_relative_to_the_definition)
{
    scratch_write("own.yaml", "range: 77m\n");
    cr_assert_str_empty(READ(.text = AB "sweep: {vary: {radio.profile: [own.yaml]}}\n"));
    struct error error;
    struct scenario *scenario = plan_load(&plan, 0, 0, 1, &error);
    cr_assert(scenario, "%s", error.text);
    cr_expect_eq(scenario->radio.range_m, 77);
    scenario_free(scenario);
}

Test(sweep_plan, mistakes_in_a_definition_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {"seed: 1..3", "did you mean \"seeds\""},
        {"seeds: 3..1", "rising ranges"},
        {"seeds: []", "empty"},
        {"seeds: [1..3, 2]", "the seed 2 is given twice"},
        {"protocols: olsr", "expected a list"},
        {"protocols: [olsr, {protocol: olsr}]", "olsr is given twice"},
        {"protocols: [{name: x}]", "\"protocol\" is missing"},
        {"protocols: [{name: ../x, protocol: olsr}]", "a name has"},
        {"protocols: [{protocol: olsr, set: {seed: 1}}]", "--seeds"},
        {"vary: {duration: 5s}", "expected a list"},
        {"vary: {duration: [5s, 5s]}", "5s is given twice"},
        {"vary: {protocol: [olsr]}", "-p"},
        {"{vary: {duration: [5s]}, protocols: [{protocol: vsr, set: {duration: 1}}]}",
         "vsr sets it"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *error = READ(.text = scratch_format(AB "sweep:\n  %s\n", cases[i][0]));
        expect_part(error, "s.yaml:3: ");
        expect_part(error, cases[i][1]);
    }
}

Test(sweep_plan, mistakes_in_flags_are_quoted)
{
    static const char *const seeds[] = {"", "-1", "1,", "1...3", "1x", "9223372036854775808"};
    for (size_t i = 0; i < COUNT_OF(seeds); i++)
        expect_part(READ(.seeds = seeds[i]), scratch_format("--seeds %s: expected", seeds[i]));
    expect_part(READ(.seeds = "0..9223372036854775807"), "limit");
    expect_part(READ(.seeds = "1..10000"), "120000 runs");
    expect_part(READ(.seeds = "1", .sets = ARGUMENTS("seed=2")), "not both");
    expect_part(READ(.varied = ARGUMENTS("duration")), "--vary duration: expected KEY=V1,V2");
    expect_part(READ(.varied = ARGUMENTS("a=1", "a=2")), "varied twice");
    expect_part(READ(.varied = ARGUMENTS("name=a"), .sets = ARGUMENTS("name=b")), "one value");
}

Test(sweep_plan, every_bundled_definition_loads_at_its_first_and_last_point)
{
    for (const struct bundled_file *file = bundled_scenarios; file->name; file++) {
        cr_assert_str_empty(READ(.source = file->name), "%s", file->name);
        for (size_t i = 0; i < 2 * plan.variants.count; i++) {
            struct error error;
            struct scenario *scenario =
                plan_load(&plan, i / 2, i % 2 * (plan.point_count - 1), 1, &error);
            cr_expect(scenario, "%s", error.text);
            scenario_free(scenario);
        }
    }
}
