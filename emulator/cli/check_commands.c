#include "emulator/cli/check_commands.h"

#include <string.h>

#include "emulator/cli/terminal.h"
#include "emulator/load/load.h"
#include "emulator/observe/replay/packed.h"
#include "emulator/sweep/plan.h"

#define PLAIN_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%{}"

struct listing {
    json_t *commands;
    struct names seen;
    const char *prefix;
};

/* Takes `purpose`. */
static void add(struct listing *listing, char *purpose, const word_array *words)
{
    char *whole = text_copy(purpose);
    json_t *list = json_array();
    ARRAY_EACH (word, words) {
        json_array_append_new(list, packed_text(*word));
        text_append(&whole, "\n%zu %s", strlen(*word), *word);
    }
    if (names_add(&listing->seen, whole) == json_array_size(listing->commands))
        json_array_append_new(listing->commands, json_pack("{s:s+, s:O}", "for", listing->prefix,
                                                           purpose, "words", list));
    json_decref(list);
    memory_free(whole);
    memory_free(purpose);
}

/* What is in the environment, such as LD_PRELOAD, can run as much as a command can. */
static void add_daemon(struct listing *listing, const struct scenario_daemon *daemon)
{
    const char *name = daemon->protocol.name;
    ARRAY_EACH (command, &daemon->commands)
        add(listing, text_format("daemon %s", name), command);
    if (daemon->environment.count)
        add(listing, text_format("environment of %s", name), &daemon->environment);
    if (daemon->path.count)
        add(listing, text_format("path of %s", name), &daemon->path);
}

static void add_scenario(struct listing *listing, const struct scenario *scenario)
{
    ARRAY_EACH (daemon, &scenario->daemons)
        if (!daemon->bundled ||
            scenario_runs_protocol(scenario, scenario->protocol, &daemon->protocol))
            add_daemon(listing, daemon);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        const word_array *wrap = &scenario_traits(scenario, node)->wrap;
        if (wrap->count)
            add(listing, text_copy("around a daemon"), wrap);
    }
    ARRAY_EACH (check, &scenario->checks)
        add(listing,
            text_format("check at %s in %s",
                        quantity_format(QUANTITY_TIME, nanos_to_seconds(check->at)).text,
                        scenario->nodes.items[check->node].name),
            &check->command);
}

static bool add_runs(struct listing *listing, const struct plan *plan, struct error *error)
{
    for (size_t variant = 0; variant < plan->variants.count; variant++) {
        for (size_t point = 0; point < plan->point_count; point++) {
            struct scenario *scenario = plan_load(plan, variant, point, 1, error);
            if (!scenario)
                return false;
            add_scenario(listing, scenario);
            scenario_free(scenario);
        }
    }
    return true;
}

static void add_sweep(struct listing *listing, const struct preview *preview)
{
    word_array none = {0};
    struct plan_flags flags = {preview->source, (const char *const *)preview->sets.items,
                               preview->sets.count, .protocols = &none, .varied = &none};
    struct plan plan;
    struct error error;
    listing->prefix = "in the sweep, ";
    if (!plan_read(&plan, &flags, &error) || !add_runs(listing, &plan, &error))
        ARRAY_PUSH(NULL, &preview->scenario->warnings,
                   text_format("%s, so not all of the sweep's commands are listed", error.text));
    plan_free(&plan);
}

json_t *check_list_commands(const struct preview *preview)
{
    struct listing listing = {.commands = json_array(), .prefix = ""};
    names_init(&listing.seen);
    add_scenario(&listing, preview->scenario);
    if (scenario_sweeps_commands(preview->scenario))
        add_sweep(&listing, preview);
    names_free(&listing.seen);
    return listing.commands;
}

/* As JSON where it is not plain, so that no space, line end or control character can hide. */
static void print_word(const json_t *word)
{
    const char *text = json_string_value(word);
    putchar(' ');
    if (*text && !text[strspn(text, PLAIN_LETTERS)])
        fputs(text, stdout);
    else
        json_dumpf(word, stdout, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
}

void check_print_commands(const json_t *commands)
{
    if (json_array_size(commands))
        puts("Commands, which run with your rights");
    for (size_t i = 0; i < json_array_size(commands); i++) {
        const json_t *command = json_array_get(commands, i);
        const json_t *words = json_object_get(command, "words");
        fputs("  ", stdout);
        terminal_put_text(stdout, json_string_value(json_object_get(command, "for")));
        putchar(':');
        for (size_t word = 0; word < json_array_size(words); word++)
            print_word(json_array_get(words, word));
        putchar('\n');
    }
}
