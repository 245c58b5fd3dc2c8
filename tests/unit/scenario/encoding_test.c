/* Bytes into text, for each kind of file. */
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

#define MOSCOW "\u041c\u043e\u0441\u043a\u0432\u0430"
#define TABLE(name) "time,node,x,y\r\n0," name ",1,2\r\n"
#define FCD(declared, name)                                                        \
    "<?xml version='1.0' encoding='" declared "'?><fcd-export><timestep time='0'>" \
    "<vehicle id='" name "' x='1' y='2'/></timestep></fcd-export>"

static void enter_scratch(void)
{
    cr_assert_eq(chdir(scratch_folder()), 0);
}

TestSuite(scenario_encoding, .init = enter_scratch);

static const char *write_in(const char *encoding, const char *path, const char *text)
{
    char bytes[1024], *in = (char *)text, *out = bytes;
    size_t left = strlen(text), room = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    cr_assert_eq(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    FILE *file = fopen(path, "we");
    cr_assert(file && fwrite(bytes, (size_t)(out - bytes), 1, file) == 1 && fclose(file) == 0);
    return path;
}

static void expect_name(const struct scenario *scenario, const char *name)
{
    cr_expect_str_eq(scenario->nodes.items[0].name, name);
}

Test(scenario_encoding, a_named_encoding_is_read_and_saved_and_no_other_is_guessed)
{
    static const char *const cases[][2] = {{"CP1251", MOSCOW},
                                           {"UTF-16", MOSCOW},
                                           {"UTF-32BE", MOSCOW},
                                           {"SHIFT_JIS", "\u6771\u4eac"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_in(cases[i][0], "t.csv", scratch_format(TABLE("%s"), cases[i][1]));
        const char *error = refusal_of_source("t.csv", NULL);
        expect_part(error, *cases[i][0] == 'U' ? "t.csv:1: " : "t.csv:2: ");
        expect_part(error, "import.encoding");
        const struct scenario *scenario =
            load_source("t.csv", ARGUMENTS(scratch_format("import.encoding=%s", cases[i][0])));
        expect_name(scenario, cases[i][1]);
        cr_assert(scenario_save(scenario, scenario->protocol, cases[i][0], &(struct error){0}));
        expect_name(load_source(scratch_format("%s/scenario.yaml", cases[i][0]), NULL),
                    cases[i][1]);
    }
}

Test(scenario_encoding, each_file_may_have_its_own)
{
    write_in("UTF-16", "g.json", "{\"links\": [{\"source\": \"" MOSCOW "\", \"target\": 1}]}");
    write_in("CP1251", "t.csv", TABLE(MOSCOW));
    const char *both = "import={graph: g.json, encoding: {graph: UTF-16, mobility: CP1251}}";
    cr_expect_eq(load_source("t.csv", ARGUMENTS(both))->nodes.count, 2);
}

Test(scenario_encoding, a_wrong_name_is_refused)
{
    scratch_write("t.csv", TABLE("\xe9"));
    expect_part(refusal_of_source("t.csv", ARGUMENTS("import.encoding=latin0815")),
                "no encoding is named \"latin0815\"");
    expect_part(refusal_of_source("t.csv", ARGUMENTS("import.encoding=ASCII")),
                "t.csv:2: this is not ASCII");
}

Test(scenario_encoding, bytes_in_a_comment_do_not_matter_but_in_an_id_they_do)
{
    expect_name(load_source(scratch_write("t", "# \xe9\n$n0 set X_ 1 ;# \xff\n"), NULL), "n0");
    expect_name(load_source(scratch_write("t", "# \xe9\n" TABLE("a") "\ufeff" TABLE("a")), NULL),
                "a");
    expect_part(refusal_of_source(scratch_write("t", TABLE("#\xe9")), NULL),
                "t:2: this is not UTF");
    expect_part(refusal_of_source(scratch_write("t", "{\n\"id\": \"#\xe9\"}"), NULL),
                "t:2: this is not UTF-8");
}

Test(scenario_encoding, yaml_and_xml_are_decoded_by_their_own_rules)
{
    expect_name(load_source(write_in("UTF-16", "s", "nodes: [" MOSCOW "]\r\n"), NULL), MOSCOW);
    expect_name(load_source(write_in("UTF-16", "x", FCD("UTF-16", MOSCOW)), NULL), MOSCOW);
    expect_name(load_source(scratch_write("x", FCD("ISO-8859-1", "\xe9")), NULL), "\u00e9");
    write_in("UTF-16", "x", FCD("UTF-8", MOSCOW));
    expect_part(refusal_of_source("x", NULL), "import.encoding");
    expect_name(load_source("x", ARGUMENTS("import.encoding=UTF-16")), MOSCOW);
}

Test(scenario_encoding, a_file_name_that_is_not_utf8_is_refused)
{
    scratch_write("\xe9.csv", TABLE("a"));
    expect_part(refusal_of_source("\xe9.csv", NULL), "name is not UTF-8; rename it");
    expect_part(refusal_of_source("\xe9.csv", ARGUMENTS("name=a")), "name is not UTF-8");
}

Test(scenario_encoding, format_1_folders_open_whatever_was_guessed_of_their_imports)
{
    static const char *const copies[][3] = {
        {"UTF-16", TABLE(MOSCOW), MOSCOW},
        {"UTF-16BE", TABLE(MOSCOW), MOSCOW},
        {"UTF-32", TABLE(MOSCOW), MOSCOW},
        {"UTF-32BE", TABLE(MOSCOW), MOSCOW},
        {"UTF-16", FCD("UTF-8", MOSCOW), MOSCOW},
        {"CP1252", TABLE("Zo\u00eb \u20ac") "\x1a", "Zo\u00eb \u20ac"},
    };
    const char *path = "imports/mobility/t";
    cr_assert(mkdir("imports", 0777) == 0 && mkdir("imports/mobility", 0777) == 0);
    scratch_write("scenario.yaml", "format: 1\nduration: 9s\nprotocol: olsr\noptions: {}\n"
                                   "radio: {link-feedback: false}\n"
                                   "import: {mobility: imports/mobility/t, zero-speed: stop}");
    for (size_t i = 0; i < COUNT_OF(copies); i++) {
        write_in(copies[i][0], path, copies[i][1]);
        expect_name(load_source("scenario.yaml", NULL), copies[i][2]);
    }
    scratch_write("t", TABLE("\u00e9\xe9\x81"));
    const char *pack = "gzip <t | gzip >imports/mobility/t";
    cr_assert_eq(command_execute(ARGUMENTS("sh", "-c", pack))->status, 0);
    const struct scenario *scenario = load_source("scenario.yaml", NULL);
    expect_name(scenario, "\u00e9\u00e9\ufffd");
    cr_assert(scenario_save(scenario, scenario->protocol, "again", &(struct error){0}));
    expect_same_scenario(load_source("again/scenario.yaml", NULL), scenario);
    expect_part(refusal_of_text("import: {mobility: imports/mobility/t}", NULL), "not UTF-8");
}
