/* The hopyard commands in the manual's code blocks, against what the program has and does. */
#include <criterion/criterion.h>
#include <ctype.h>
#include <sys/stat.h>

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

/* Someone who follows a page from the top, in one folder. */
struct reader {
    const char *page;
    const char *block;    /* the language of the code block that they are in, or NULL */
    const char *file;     /* that the block is saved as, by the comment on its first line */
    struct command *last; /* whose output the block shows */
    size_t commands;
};

static void save_line(struct reader *reader, const char *line)
{
    if (!reader->file) {
        cr_assert_eq(strncmp(line, "# ", 2), 0, "%s: a scenario has no name", reader->page);
        scratch_write(reader->file = line + 2, "");
    }
    const char *text = scratch_format("%s%s\n", scratch_read(reader->file), line);
    cr_assert_eq(chmod(scratch_write(reader->file, text), 0644), 0);
}

/* Those that build and install are left to `make test-package`. */
static void type_command(struct reader *reader, const char *line)
{
    if (!strstr(line, "hopyard "))
        return;
    reader->last = package_as_user(ARGUMENTS("sh", "-c", line));
    cr_assert_eq(reader->last->status, strstr(line, "# exits with 1") != NULL, "%s: %s\n%s",
                 reader->page, line, reader->last->err);
    reader->commands++;
}

static void read_line(struct reader *reader, const char *line)
{
    if (strncmp(line, "```", 3) == 0) {
        reader->block = reader->block ? NULL : line + 3;
        reader->file = NULL;
    } else if (!reader->block) {
        return;
    } else if (strcmp(reader->block, "yaml") == 0) {
        save_line(reader, line);
    } else if (strcmp(reader->block, "sh") == 0) {
        type_command(reader, line);
    } else if (*line == '$') {
        type_command(reader, line + 2);
    } else {
        cr_assert(reader->last, "%s: output of no command: %s", reader->page, line);
        EXPECT_TEXT(scratch_format("%s%s", reader->last->out, reader->last->err), line);
    }
}

/* From the package, as an ordinary user. Returns how many commands ran. */
static size_t follow(const char *page)
{
    lab_require_user();
    package_unpack();
    package_shell("ln -s usr/bin build");
    setenv("HOPYARD_RUNTIME_DIR", scratch_path("sockets"), true);
    struct reader reader = {.page = page};
    EACH_LINE (line, scratch_read(scratch_format("usr/share/doc/hopyard/%s", page))) {
        read_line(&reader, line);
    }
    return reader.commands;
}

Test(manual, the_readme_can_be_followed)
{
    cr_expect_geq(follow("README.md"), 5);
}

Test(manual, the_tutorial_can_be_followed_and_shows_true_output)
{
    cr_expect_geq(follow("docs/tutorial.md"), 14);
}

/* Prints each link to a file or a heading that is not there. */
static const char list_dead_links[] =
    "cd \"$0\"; grep -ro --include='*.md' '](\\([^):]*\\))' *.md docs |\n"
    "while IFS=':()' read -r page _ link; do\n"
    "    file=$(dirname $page)/${link%#*}; [ \"${link%#*}\" ] || file=$page\n"
    "    case $link in\n"
    "    *#*) sed -nE 's/[^[:alnum:]# _-]//g; s/^#+ //p' $file | tr 'A-Z ' a-z- |\n"
    "        grep -qx \"${link#*#}\" ;;\n"
    "    *) [ -e $file ] ;;\n"
    "    esac || echo $page: $link\n"
    "done";

Test(manual, its_links_lead_somewhere)
{
    const char *dead = package_shell(list_dead_links);
    cr_expect_str_empty(dead, "%s", dead);
}
