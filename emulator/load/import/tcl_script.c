#include "emulator/load/import/tcl_script.h"

#include <ctype.h>

#include "base/text.h"

void tcl_script_init(struct tcl_script *script, const struct importer *importer)
{
    const char *text = importer->file->text;
    bool both_parts = strstr(text, "[new A") && (strstr(text, "set X_") || strstr(text, "setdest"));
    *script = (struct tcl_script){.text = text,
                                  .whole = both_parts || strstr(text, "[new Simulator"),
                                  .runs_blocks = importer->options->format_1};
    names_init(&script->variables);
}

void tcl_script_free(struct tcl_script *script)
{
    names_free(&script->variables);
    ARRAY_FREE(&script->constants);
}

static void assign(struct tcl_script *script, struct span name, struct span value)
{
    uint32_t variable = names_add_part(&script->variables, name.start, name.length);
    if (variable == script->constants.count)
        ARRAY_PUSH(NULL, &script->constants, value);
    else
        script->constants.items[variable].length = 0;
}

static bool is_literal(struct span word)
{
    size_t sign = span_starts_with(word, "-");
    return word.length > sign && !span_has_any(word, "$[") &&
           (isdigit((unsigned char)word.start[sign]) || word.start[sign] == '.');
}

static void survey_command(struct tcl_script *script, const struct tcl_command *command)
{
    const struct span *words = command->words;
    if (span_is(words[0], "set") && command->count == 3 && !command->time.length) {
        assign(script, words[1], is_literal(words[2]) && !command->nested ? words[2] : span_of(""));
        return;
    }
    for (size_t i = 1; i < command->count; i++)
        if (span_is(words[i - 1], "set") || span_is(words[i - 1], "incr") ||
            span_is(words[i - 1], "foreach") || span_is(words[i - 1], "append"))
            assign(script, words[i], span_of(""));
}

/* Only on demand, as a generator's file is long and has no use for it. */
static void survey(struct tcl_script *script)
{
    struct tcl_scanner scanner = tcl_scan(script->surveyed ? "" : script->text);
    for (struct tcl_command command; tcl_next(&scanner, &command);)
        survey_command(script, &command);
    script->surveyed = true;
}

static void substitute(struct tcl_script *script, struct span *word)
{
    if (!word->length || *word->start != '$')
        return;
    survey(script);
    uint32_t variable = names_find_part(&script->variables, word->start + 1, word->length - 1);
    if (variable != NO_NAME && script->constants.items[variable].length)
        *word = script->constants.items[variable];
}

void tcl_script_substitute(struct tcl_script *script, struct tcl_command *command)
{
    command->nested &= !script->runs_blocks;
    substitute(script, &command->time);
    /* A value and its unit are read as one piece of the text. */
    if (span_is(command->words[1], "set") && command->count > 4)
        return;
    for (size_t i = 2; i < command->count; i++)
        substitute(script, &command->words[i]);
}

/* ns-2 would move, join or part nodes for it. */
static bool changes_the_network(const struct tcl_command *command)
{
    static const char *const methods[] = {
        "duplex-link", "simplex-link", "rtmodel", "rtmodel-at", "on", "off", "detach-agent"};
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (span_starts_with(command->words[0], "$") && span_is(command->words[1], methods[i]))
            return true;
    return span_is(command->words[1], "random-motion") && !span_is(command->words[2], "0");
}

void tcl_script_skip(const struct tcl_script *script, struct importer *importer,
                     const struct tcl_command *command)
{
    if (!script->whole || span_is(command->words[0], "source") || changes_the_network(command))
        importer_skip(importer, command->text);
}

static bool ends_the_run(const struct tcl_command *command)
{
    struct span first = command->words[0];
    return span_is(first, "stop") || span_is(first, "finish") || span_is(first, "exit") ||
           span_is(command->words[1], "halt");
}

/* `formula_line` gets the line of an end that is an expression, if there is one. */
static double find_scheduled_end(struct tcl_script *script, size_t *formula_line)
{
    double end = 0, seconds;
    struct tcl_scanner scanner = tcl_scan(script->text);
    for (struct tcl_command command; tcl_next(&scanner, &command);) {
        if (!ends_the_run(&command))
            continue;
        substitute(script, &command.time);
        if (!command.nested && span_to_number(command.time, &seconds))
            end = end > 0 ? MIN(end, seconds) : seconds;
        else if (span_starts_with(command.time, "[") || (command.nested && command.time.length))
            *formula_line = command.line;
    }
    return end;
}

double tcl_script_option(struct tcl_script *script, const char *name)
{
    static const char *const arrays[] = {"val", "opt"};
    double value = 0;
    for (size_t i = 0; !value && i < COUNT_OF(arrays); i++) {
        char *variable = text_format("$%s(%s)", arrays[i], name);
        struct span word = span_of(variable);
        substitute(script, &word);
        value = span_to_number(word, &value) ? value : 0;
        memory_free(variable);
    }
    return value;
}

void tcl_script_finish(struct tcl_script *script, struct importer *importer)
{
    if (!script->whole)
        return;
    importer->line = 0;
    double end = find_scheduled_end(script, &importer->line);
    if (end <= 0 && importer->line)
        importer_warn(importer, "Tcl is not evaluated, so this end is not read; give --duration");
    importer->line = 0;
    if (end <= 0)
        end = tcl_script_option(script, "stop");
    if (end <= 0)
        end = tcl_script_option(script, "simtime");
    if (end < 1e-3 || end > IMPORT_SECONDS_MAX)
        return;
    importer->import->duration = nanos_from_seconds(end);
    importer->import->duration_stated = true;
}
