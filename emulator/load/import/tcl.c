#include "emulator/load/import/tcl.h"

#include <ctype.h>
#include <string.h>

enum {
    VARIABLE_LENGTH_MAX = 128,
};

struct tcl_scanner tcl_scan(const char *text)
{
    return (struct tcl_scanner){.at = text, .line = 1, .block_end = text};
}

/* Word processors curl quotes. */
static size_t quote_length(const char *at)
{
    if (*at == '"' || *at == '{' || *at == '}')
        return 1;
    return at[0] == '\xe2' && at[1] == '\x80' && (at[2] == '\x9c' || at[2] == '\x9d') ? 3 : 0;
}

static bool ends_command(char c)
{
    return c == '\0' || c == '\n' || c == ';' || c == '#';
}

static bool continues_line(const char *at)
{
    return at[0] == '\\' && at[1] == '\n';
}

static struct span take_word(struct tcl_scanner *scanner)
{
    const char *start = scanner->at + (scanner->at[0] == '\\' && scanner->at[1] == '$');
    const char *at = start;
    while (!ends_command(*at) && !space_length(at) && !quote_length(at) && !continues_line(at))
        at++;
    scanner->at = at;
    return span_between(start, at);
}

/* All of "[expr $start + 5]". */
static struct span take_brackets(struct tcl_scanner *scanner)
{
    const char *start = scanner->at;
    size_t depth = 0;
    do
        depth += (size_t)(*scanner->at == '[') - (*scanner->at == ']');
    while (*++scanner->at && *scanner->at != '\n' && depth);
    return span_between(start, scanner->at);
}

static bool expects_time(const struct tcl_command *command)
{
    return command->count == 2 && !command->time.length && command->words[0].start[0] == '$' &&
           span_is(command->words[1], "at");
}

static void add_word(struct tcl_command *command, struct span word)
{
    if (expects_time(command)) {
        command->time = word;
        command->count = 0;
    } else if (command->count < TCL_WORDS_MAX) {
        command->words[command->count++] = word;
    }
}

/* Other braces only quote, as in `$ns_ at 5 {$cbr start}`. */
static bool is_at_block(const struct tcl_scanner *scanner, const struct tcl_command *command)
{
    static const char *const controls[] = {"if",      "elseif", "else", "then",   "for",
                                           "foreach", "while",  "proc", "switch", "catch"};
    const char *at = scanner->at;
    if (scanner->quoted || *at != '{')
        return !scanner->quoted && *at == '}' && at < scanner->block_end;
    if (!command->count)
        return !command->time.length || at[1 + strcspn(at + 1, "{}\n")] == '\n';
    if (strchr("#\n", at[1 + strspn(at + 1, " \t")]))
        return true;
    for (size_t i = 0; i < COUNT_OF(controls); i++)
        if (span_is(command->words[0], controls[i]))
            return true;
    return command->count > 1 && span_is(command->words[1], "instproc");
}

static void take_words(struct tcl_scanner *scanner, struct tcl_command *command)
{
    while (!ends_command(*scanner->at) && !is_at_block(scanner, command)) {
        if (space_length(scanner->at)) {
            scanner->at += space_length(scanner->at);
        } else if (quote_length(scanner->at)) {
            scanner->quoted = !scanner->quoted;
            scanner->at += quote_length(scanner->at);
        } else if (continues_line(scanner->at)) {
            scanner->at += 2;
            scanner->line++;
        } else if (*scanner->at == '[' && expects_time(command)) {
            add_word(command, take_brackets(scanner));
        } else {
            add_word(command, take_word(scanner));
        }
    }
}

/* As in Tcl, only braces count, whatever quotes or comments they stand in. */
static const char *skip_block(const char *at)
{
    size_t depth = 0;
    do {
        depth += (size_t)(*at == '{') - (*at == '}');
        at += *at == '\\' && at[1] ? 2 : 1;
    } while (*at && depth);
    return at;
}

static void end_command(struct tcl_scanner *scanner, struct tcl_command *command)
{
    if (*scanner->at == '#')
        scanner->at = strchrnul(scanner->at, '\n');
    if (*scanner->at == '{' && scanner->at >= scanner->block_end)
        scanner->block_end = skip_block(scanner->at);
    if (*scanner->at == '\n' || !*scanner->at) {
        command->unclosed = scanner->quoted;
        scanner->quoted = false;
        scanner->line++;
    }
    scanner->time = scanner->quoted ? command->time : span_of("");
    scanner->at += *scanner->at != '\0';
}

bool tcl_next(struct tcl_scanner *scanner, struct tcl_command *command)
{
    while (*scanner->at) {
        const char *start = scanner->at;
        command->line = scanner->line;
        command->time = scanner->time;
        command->count = 0;
        command->unclosed = false;
        command->nested = start < scanner->block_end;
        take_words(scanner, command);
        command->text = span_between(start, scanner->at);
        bool empty = command->count == 0 && command->time.length == scanner->time.length;
        end_command(scanner, command);
        if (empty)
            continue;
        for (size_t i = command->count; i < TCL_WORDS_MAX; i++)
            command->words[i] = span_of("");
        return true;
    }
    return false;
}

static bool is_substitution(struct span word)
{
    return word.length && (word.start[0] == '$' || word.start[0] == '[');
}

bool tcl_is_computed(const struct tcl_command *command, size_t first)
{
    for (size_t i = 0; i < command->count; i++) {
        struct span word = command->words[i];
        bool has_computed_index = word.length && memchr(word.start + 1, '$', word.length - 1);
        if (has_computed_index || (i >= first && is_substitution(word)))
            return true;
    }
    return command->nested || is_substitution(command->time);
}

bool tcl_check_form(struct importer *importer, const struct tcl_command *command, size_t least,
                    size_t most, const char *form)
{
    if (command->count < least || command->count > most)
        return importer_fail(importer, "expected \"%s\", but the line reads: %s", form,
                             span_excerpt(span_trim(command->text)).text);
    if (command->unclosed)
        return importer_fail(importer, "the closing quote is missing; is the file cut short?");
    return true;
}

bool tcl_time(struct importer *importer, const struct tcl_command *command, nanos *time)
{
    *time = 0;
    return !command->time.length || importer_time(importer, command->time, time);
}

bool tcl_node(struct importer *importer, struct span variable, uint32_t *node)
{
    if (variable.length < 2 || variable.length > VARIABLE_LENGTH_MAX || variable.start[0] != '$')
        return importer_fail(importer, "\"%s\" is not a node, such as $node_(7)",
                             span_excerpt(variable).text);
    const char *end = span_end(variable) - (span_end(variable)[-1] == ')');
    const char *number = end;
    while (isdigit((unsigned char)number[-1]))
        number--;
    if (number == end)
        return importer_node(importer, span_between(variable.start + 1, span_end(variable)), node);
    if (number[-1] == '-')
        return importer_fail(importer, "the number of %s cannot be negative",
                             span_excerpt(variable).text);

    struct span stem = span_between(variable.start + 1, number);
    while (stem.length && strchr("_(", span_end(stem)[-1]))
        stem.length--;
    if (span_is(stem, "node") || span_is(stem, "n"))
        stem.length = 0;
    while (*number == '0' && number + 1 < end)
        number++;
    char id[VARIABLE_LENGTH_MAX];
    char *id_end = mempcpy(mempcpy(id, stem.start, stem.length), number, end - number);
    return importer_node(importer, span_between(id, id_end), node);
}
