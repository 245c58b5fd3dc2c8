/* The man pages, against the tables in the programs' source and against what the programs accept.
 */
#include <criterion/criterion.h>

#include "node/core/protocol.h"
#include "tests/package/fixture.h"

static void install_with_pages(void)
{
    package_make("install PREFIX=\"$PWD/usr\"");
}

TestSuite(man, .init = install_with_pages);

/* As plain text, with each paragraph on one line. */
static const char *render(const char *page)
{
    return package_shell(scratch_format(
        "mandoc -T ascii -O width=1000 usr/share/man/man?/%s | sed 's/.\\x08//g'", page));
}

static void expect_words(const char *page, const char *words, size_t least)
{
    size_t count = 0;
    EACH_LINE (word, words) {
        cr_expect(package_has_word(page, word), "the page lacks %s", word);
        count++;
    }
    cr_expect_geq(count, least, "the tables were not found");
}

/* The text under a subheading, up to the next heading. */
static const char *subsection(const char *page, const char *title)
{
    const char *start = strstr(page, scratch_format("\n   %s\n", title));
    cr_assert(start, "nothing about %s", title);
    const char *end = start;
    do
        end = strchr(end + 1, '\n');
    while (end[1] == '\n' || strncmp(end + 1, "    ", 4) == 0);
    return scratch_format("%.*s", (int)(end - start), start);
}

static const char *list_commands(void)
{
    const char *names = package_shell(
        "sed -n 's/^ *{\"\\([-a-z]*\\)\", command_.*/\\1/p' \"$0/emulator/cli/main.c\"");
    EXPECT_TEXT(names, "doctor\n");
    return names;
}

Test(man, the_pages_are_sound_roff)
{
    cr_expect_str_empty(package_shell("mandoc -T lint -W warning usr/share/man/*/* 2>&1 | grep -v "
                                      "'skipping paragraph macro' || :"));
    cr_expect_null(strstr(render("hopyard-scenario.5"), "]("), "a link was left as Markdown");
}

#define FLAGS_IN_HELP " --help | sed -nE 's/^  (-., |    )(--[-a-z]+).*/\\2/p'"

Test(man, each_command_has_a_section_with_every_flag_of_its_help)
{
    const char *page = render("hopyard.1");
    EACH_LINE (command, list_commands()) {
        const char *section = subsection(page, command);
        EXPECT_TEXT(section, scratch_format("hopyard %s", command));
        expect_words(section,
                     package_shell(scratch_format("usr/bin/hopyard %s" FLAGS_IN_HELP, command)), 1);
    }
    EXPECT_TEXT(subsection(page, "sweep"), "varies the number of nodes at constant density");
}

Test(man, hopd_has_every_flag_protocol_and_option)
{
    const char *page = render("hopd.8");
    expect_words(page, package_shell("usr/bin/hopd" FLAGS_IN_HELP), 6);
    for (size_t i = 0; protocols[i]; i++) {
        const char *text = subsection(page, protocols[i]->name);
        for (const struct option_spec *option = protocols[i]->options; option->name; option++) {
            EXPECT_TEXT(text, scratch_format(" %s=%s", option->name, option->fallback));
            EXPECT_TEXT(text, option->help);
        }
    }
}

Test(man, the_scenario_format_has_every_key_and_bundled_scenario)
{
    const char *page = render("hopyard-scenario.5");
    expect_words(page,
                 package_shell("cd \"$0\"; grep -ohE '\\.key = \"[-a-z]+\"|\"[-a-z]+\", FIELD_' "
                               "emulator/load/*.c emulator/sweep/*.c | cut -d'\"' -f2 | sort -u"),
                 70);
    expect_words(page, package_shell("cd \"$0/topologies\"; basename -s .yaml -- *.yaml"), 10);
}
