/* The `options` and `protocol` keys, tried on every protocol through its own table. */
#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

static const char *option_of(const struct scenario *scenario, const struct protocol *protocol,
                             const char *name)
{
    const struct option_spec *option = option_find(protocol->options, name);
    return scratch_format("%s", option_format(option, scenario_config(scenario, protocol)).text);
}

Test(scenario_options, an_option_is_set_in_the_file_or_by_its_dotted_path)
{
    const struct protocol *olsr = protocol_find("olsr");
    const char *text = AB "protocol: olsr\noptions: {olsr: {hello-interval: 500ms}}";
    cr_expect_eq(load_text(text, NULL)->protocol, olsr);
    cr_expect_str_eq(option_of(load_text(AB, NULL), olsr, "hello-interval"), "2s");
    cr_expect_str_eq(option_of(load_text(text, NULL), olsr, "hello-interval"), "500ms");
    cr_expect_str_eq(option_of(load_text(text, ARGUMENTS("options.olsr.hello-interval=1s")), olsr,
                               "hello-interval"),
                     "1s");
}

Test(scenario_options, a_wrong_protocol_or_option_is_answered_with_the_nearest)
{
    expect_part(refusal_of_text(AB "protocol: oslr", NULL),
                "s.yaml:2: no protocol is named \"oslr\"; did you mean \"olsr\"?");
    expect_part(refusal_of_text(AB "options:\n  OLSR: {}", NULL),
                "s.yaml:3: no protocol is named \"OLSR\"; did you mean \"olsr\"?");
    expect_part(
        refusal_of_text(AB "options:\n  olsr:\n    hello_interval: 1s", NULL),
        "s.yaml:4: olsr has no option \"hello_interval\"; did you mean \"hello-interval\"?");
    expect_part(refusal_of_text(AB "options: {olsr: {hello-interval: -1s}}", NULL),
                "s.yaml:2: hello-interval: \"-1s\" is too small");
}

Test(scenario_options, every_protocols_options_are_saved_and_read_back)
{
    for (size_t i = 0; protocols[i]; i++) {
        const struct protocol *protocol = protocols[i];
        const char *text = AB "options: {olsr: {hello-interval: 700ms}}";
        struct error error = {""};
        cr_assert(scenario_save(load_text(text, NULL), protocol, scratch_folder(), &error), "%s",
                  error.text);
        for (const struct option_spec *option = protocol->options; option->name; option++)
            expect_part(scratch_read("scenario.yaml"), scratch_format(" %s: ", option->name));
        expect_same_scenario(
            load_source(scratch_path("scenario.yaml"), NULL),
            load_text(text, ARGUMENTS(scratch_format("protocol=%s", protocol->name))));
    }
}

Test(scenario_options, options_that_contradict_each_other_are_refused_even_if_unused)
{
    const char *text = AB "protocol: olsr\noptions:\n  deferred: {hop-weight: 0.5}";
    expect_part(refusal_of_text(text, NULL), "s.yaml:4: deferred: hop-weight, age-weight and");
    expect_part(refusal_of_text(text, ARGUMENTS("options.deferred.age-weight=0.4")),
                "--set options.deferred.age-weight=0.4: deferred: ");
    load_text(text, ARGUMENTS("options.deferred.age-weight=0.3"));
}
