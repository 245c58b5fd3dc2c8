/* The hopyard commands in the manual's code blocks, against what the program has. */
#include <criterion/criterion.h>
#include <ctype.h>

#include "emulator/load/load.h"
#include "tests/package/fixture.h"

/* A line for each command: its place, then its words, without a comment or what a shell takes. */
static const char list_commands[] =
    "cd \"$0\"; find README.md docs -name '*.md' | sort | xargs awk '\n"
    "/^```/ { fenced = !fenced }\n"
    "fenced && /hopyard +[-a-z]/ && sub(/^(\\$ | *- (run: )?)?(build\\/)?hopyard +/, \"\") {\n"
    "    place = FILENAME \":\" FNR\n"
    "    while (sub(/\\\\$/, \"\") && (getline more) > 0) $0 = $0 more\n"
    "    sub(/ (#|--|[|>]) .*/, \"\")\n"
    "    print place, $0\n"
    "}'";

/* Quotes keep spaces within a word. A NULL ends the words. */
static word_array split(const char *line)
{
    word_array words = {0};
    while (*(line += strspn(line, " "))) {
        bool quoted = *line == '\'';
        int length = (int)strcspn(line += quoted, quoted ? "'" : " ");
        ARRAY_PUSH(NULL, &words, text_format("%.*s", length, line));
        line += length + (line[length] != '\0');
    }
    ARRAY_PUSH(NULL, &words, NULL);
    return words;
}

static void expect_flags(const char *place, char **words, const char *help)
{
    for (; *words; words++) {
        const char *word = *words + (**words == '[');
        const char *flag = scratch_format("%.*s", (int)strcspn(word, "=[]"), word);
        cr_expect(*flag != '-' || package_has_word(help, flag), "%s: no flag %s", place, flag);
    }
}

/* As opposed to a file of the reader's, or a placeholder. */
static bool is_name(const char *word)
{
    return !word[strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789-")];
}

static bool has_placeholder(const char *setting)
{
    const char *equals = strchr(setting, '=');
    return isupper(equals ? equals[1] : *setting);
}

static void expect_loads(const char *place, const char *source, char **words, const char *protocol)
{
    const char *sets[16] = {protocol ? scratch_format("protocol=%s", protocol) : "seed=1"};
    struct scenario_request request = {.source = source, .sets = sets, .set_count = 1};
    for (; *words && request.set_count < COUNT_OF(sets); words++)
        if (strcmp(*words, "--set") == 0 && !has_placeholder(words[1]))
            sets[request.set_count++] = words[1];
    struct error error;
    struct scenario *scenario = scenario_load(&request, &error);
    cr_expect(scenario, "%s: %s", place, error.text);
    if (scenario)
        scenario_free(scenario);
}

/* Under each protocol that -p names. */
static void expect_scenario(const char *place, char **words)
{
    char **flag = words;
    while (*flag && strcmp(*flag, "-p") != 0)
        flag++;
    if (!*flag)
        expect_loads(place, words[0], words, NULL);
    for (char *rest = *flag ? flag[1] : NULL; rest;)
        expect_loads(place, words[0], words, strsep(&rest, ","));
}

Test(manual, its_commands_have_real_flags_scenarios_protocols_and_keys)
{
    size_t scenarios = 0;
    EACH_LINE (line, package_shell(list_commands)) {
        word_array words = split(line);
        const char *place = words.items[0];
        struct command *help = command_execute(HOPYARD(words.items[1], "--help"));
        cr_expect_eq(help->status, 0, "%s: %s", place, help->err);
        expect_flags(place, words.items + 2, help->out);
        /* The protocol of that page is the reader's own. */
        if (strstr(help->out, " SCENARIO ") && is_name(words.items[2]) &&
            !strstr(place, "writing-a-protocol")) {
            expect_scenario(place, words.items + 2);
            scenarios++;
        }
        words_free(&words);
    }
    cr_expect_geq(scenarios, 20, "the commands were not found");
}
