/* --junit, as an XML parser sees it. */
#include <criterion/criterion.h>
#include <expat.h>
#include <signal.h>
#include <string.h>

#include "emulator/report/junit.h"
#include "tests/support/lab.h"

#define SIM(...) command_execute(HOPYARD("run", "--engine", "sim", "--junit", "j.xml", __VA_ARGS__))
#define SUITE "testsuites.0.testsuite.0."
#define UNKNOWN "\xef\xbf\xbd"

/* An element becomes an object with its attributes, its "text", and a list for each kind of child.
 */
struct tree {
    json_t *open[8];
    size_t depth;
};

static void start_element(void *context, const char *name, const char **attributes)
{
    struct tree *tree = context;
    json_t *element = json_pack("{s:s}", "text", "");
    for (; *attributes; attributes += 2)
        json_object_set_new(element, attributes[0], json_string(attributes[1]));
    if (!json_object_get(tree->open[tree->depth], name))
        json_object_set_new(tree->open[tree->depth], name, json_array());
    json_array_append_new(json_object_get(tree->open[tree->depth], name), element);
    tree->open[++tree->depth] = element;
}

static void end_element(void *context, UNUSED const char *name)
{
    ((struct tree *)context)->depth--;
}

static void add_text(void *context, const char *text, int length)
{
    struct tree *tree = context;
    json_t *all = json_object_get(tree->open[tree->depth], "text");
    json_string_set(all, scratch_format("%s%.*s", json_string_value(all), length, text));
}

static json_t *read_xml(const char *name)
{
    const char *text = scratch_read(name);
    struct tree tree = {.open = {scratch_parse_json("{}")}};
    XML_Parser parser = XML_ParserCreate(NULL);
    XML_SetUserData(parser, &tree);
    XML_SetElementHandler(parser, start_element, end_element);
    XML_SetCharacterDataHandler(parser, add_text);
    cr_assert_eq(XML_Parse(parser, text, (int)strlen(text), true), XML_STATUS_OK, "%s", text);
    XML_ParserFree(parser);
    return tree.open[0];
}

static const char *text_at(json_t *xml, const char *path)
{
    cr_assert(json_is_string(json_at(xml, path)), "there is no %s", path);
    return json_string_value(json_at(xml, path));
}

static const char *counts(json_t *xml)
{
    return scratch_format("%s tests, %s failures, %s errors", text_at(xml, "testsuites.0.tests"),
                          text_at(xml, "testsuites.0.failures"),
                          text_at(xml, "testsuites.0.errors"));
}

static void expect_error(const char *part)
{
    json_t *xml = read_xml("j.xml");
    const char *message = text_at(xml, SUITE "testcase.0.error.0.message");
    cr_expect(strstr(message, part), "%s", message);
    cr_expect_str_eq(text_at(xml, "testsuites.0.errors"), "1");
    cr_expect_str_eq(text_at(xml, "testsuites.0.failures"), "0");
}

Test(junit, a_failure_among_five_daemons_exits_with_1_and_shows_expected_and_actual)
{
    lab_require_namespaces();
    scratch_write("s.yaml", QUICK_OLSR "name: five\nduration: 4s\nnodes: [a, b, c, d, e]\n"
                                       "links: [{between: [a, b]}, {between: [b, c]},\n"
                                       "        {between: [c, d]}, {between: [d, e]}]\n"
                                       "traffic: [{from: a, to: e, start: 3s, interval: 100ms}]\n"
                                       "expect: [data.sent == 10, data.hops_mean < 4]\n");
    struct command *run = command_execute(HOPYARD("run", "s.yaml", "--junit", "new/j.xml"));
    cr_assert_eq(run->status, 1, "%s", run->err);
    json_t *xml = read_xml("new/j.xml");
    cr_expect_str_eq(counts(xml), "3 tests, 1 failures, 0 errors");
    cr_expect_str_eq(text_at(xml, SUITE "testcase.1.classname"), "five.olsr");
    cr_expect_str_eq(text_at(xml, SUITE "testcase.1.name"), "data.sent == 10");
    cr_expect_null(json_at(xml, SUITE "testcase.1.failure"));
    cr_expect(strstr(text_at(xml, SUITE "testcase.2.failure.0.text"),
                     "\nexpected: data.hops_mean < 4\nactual: 4\n"));
}

Test(junit, a_comparison_has_a_suite_for_each_protocol)
{
    struct command *compare =
        command_execute(HOPYARD("compare", "line", "-p", "aodv,olsr", "--engine", "sim", "--junit",
                                "j.xml", "--set", "expect=[routing.convergence_s < 60]"));
    cr_assert_eq(compare->status, 1, "%s", compare->err);
    json_t *xml = read_xml("j.xml");
    cr_expect_str_eq(counts(xml), "4 tests, 1 failures, 0 errors");
    cr_expect(strstr(text_at(xml, SUITE "testcase.1.failure.0.text"), "actual: null"));
    cr_expect_str_eq(text_at(xml, "testsuites.0.testsuite.1.name"), "Line.olsr");
    cr_expect_str_eq(text_at(xml, "testsuites.0.testsuite.1.failures"), "0");
}

Test(junit, cases_that_would_share_a_name_are_numbered)
{
    lab_require_namespaces();
    scratch_write("s.yaml", "duration: 1s\nnodes: [a]\nexpect: [nodes == 1, nodes == 1]\nchecks:\n"
                            "  - {at: 0s, node: a, exec: [echo, one], output: one}\n"
                            "  - {at: 0s, node: a, exec: [echo, one], output: two}\n");
    command_execute(HOPYARD("run", "s.yaml", "--junit", "j.xml"));
    json_t *xml = read_xml("j.xml");
    cr_expect_str_eq(text_at(xml, SUITE "testcase.2.name"), "nodes == 1 (2)");
    cr_expect_str_eq(text_at(xml, SUITE "testcase.4.name"),
                     scratch_format("%s (2)", text_at(xml, SUITE "testcase.3.name")));
}

Test(junit, odd_names_stay_text)
{
    const char *file = "=1+1 \"&\x01\xff.yaml";
    scratch_write(file, "name: </script><b>x\nnodes: [a, b]\nexpect: [data.sent > 0]\n");
    cr_assert_eq(SIM(file)->status, 1);
    json_t *xml = read_xml("j.xml");
    cr_expect_str_eq(text_at(xml, "testsuites.0.name"), "</script><b>x");
    cr_expect_str_eq(text_at(xml, SUITE "testcase.1.failure.0.message"),
                     "=1+1 \"&" UNKNOWN UNKNOWN ".yaml:3: expected data.sent > 0, but it is 0");
}

Test(junit, only_what_xml_cannot_hold_is_replaced)
{
    static const char *const pairs[][2] = {
        {"]]> \t\r\n é € \xf0\x9f\x93\xa1", "]]> \t\r\n é € \xf0\x9f\x93\xa1"},
        {"\x1b[1m", UNKNOWN "[1m"},
        {"cut \xe2\x82", "cut " UNKNOWN UNKNOWN},
        {"overlong \xc0\xbc", "overlong " UNKNOWN UNKNOWN},
        {"surrogate \xed\xa0\x80", "surrogate " UNKNOWN UNKNOWN UNKNOWN},
        {"U+FFFF \xef\xbf\xbf", "U+FFFF " UNKNOWN UNKNOWN UNKNOWN},
        {"too high \xf4\x90\x80\x80", "too high " UNKNOWN UNKNOWN UNKNOWN UNKNOWN},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        struct junit_suite suite = {0};
        verdicts_add(&suite.verdicts, (struct verdict){.name = pairs[i][0], .output = pairs[i][0]});
        cr_assert(junit_save(scratch_write("j.xml", ""), "s", &suite, 1, &(struct error){0}));
        verdicts_free(&suite.verdicts);
        json_t *xml = read_xml("j.xml");
        cr_expect_str_eq(text_at(xml, SUITE "testcase.0.name"), pairs[i][1]);
        cr_expect_str_eq(text_at(xml, SUITE "testcase.0.system-out.0.text"),
                         scratch_format("%s\n", pairs[i][1]));
    }
}

static struct command *start_long_run(void)
{
    struct command *run =
        command_spawn(HOPYARD("run", "grid", "--engine", "sim", "--duration", "24h", "--junit",
                              "j.xml", "-o", "out", "--set", "expect=[data.sent < 0]"),
                      NULL);
    AWAIT(scratch_exists("out"));
    return run;
}

Test(junit, an_interrupted_run_is_an_error_and_its_expectations_are_skipped)
{
    struct command *run = start_long_run();
    command_await_output(run, "speed");
    kill(run->pid, SIGINT);
    cr_assert_eq(command_wait(run)->status, 128 + SIGINT);
    expect_error("interrupted");
    cr_expect_str_eq(text_at(read_xml("j.xml"), SUITE "skipped"), "1");
}

Test(junit, an_earlier_success_outlives_neither_a_kill_nor_bad_input)
{
    cr_assert_eq(SIM("line")->status, 0);
    cr_assert_str_eq(counts(read_xml("j.xml")), "1 tests, 0 failures, 0 errors");
    struct command *run = start_long_run();
    kill(run->pid, SIGKILL);
    command_wait(run);
    expect_error("did not finish");
    cr_assert_eq(SIM("line", "--set", "radio.rnage=1m")->status, 2);
    expect_error("rnage");
}

Test(junit, a_daemon_that_dies_is_an_error)
{
    lab_require_namespaces();
    scratch_write("s.yaml", QUICK_OLSR THREE_IN_LINE "expect: [data.sent > 0]\n");
    struct command *run = command_spawn(HOPYARD("run", "s.yaml", "--junit", "j.xml"), NULL);
    kill(lab_daemon(run, 1), SIGKILL);
    cr_assert_eq(command_wait(run)->status, 3, "%s", run->err);
    expect_error("node b");
}

Test(junit, a_file_that_cannot_be_written_is_refused_before_the_run)
{
    scratch_write("file", "");
    cr_expect_eq(SIM("line", "--junit", "file/j.xml")->status, 2);
    cr_expect_eq(SIM("line", "--junit", scratch_folder())->status, 2);
    cr_expect_not(scratch_exists("results"));
}
