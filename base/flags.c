#include "base/flags.h"

#include <getopt.h>
#include <string.h>

#include "base/text.h"

enum {
    CODE_FIRST = 256, /* of flags without a letter */
    HELP_COLUMN = 30,
    LINE_WIDTH = 100,
};

typedef ARRAY(struct flag) flag_array;

static const struct flag help_flags[] = {{"help", 'h', .help = "print this text"}, {0}};

bool flag_switch(void *field, UNUSED const char *value, UNUSED struct error *error)
{
    *(bool *)field = true;
    return true;
}

bool flag_text(void *field, const char *value, struct error *error)
{
    *(const char **)field = value;
    return *value || error_set(error, "the value is empty");
}

bool flag_append(void *field, const char *value, UNUSED struct error *error)
{
    ARRAY_PUSH(NULL, (word_array *)field, text_copy(value));
    return true;
}

static void gather(flag_array *all, const struct flag *table, size_t offset)
{
    for (; table && (table->name || table->table); table++) {
        struct flag flag = *table;
        flag.offset += offset;
        if (flag.table)
            gather(all, flag.table, flag.offset);
        else
            ARRAY_PUSH(NULL, all, flag);
    }
}

static flag_array list_flags(const struct usage *usage)
{
    flag_array all = {0};
    gather(&all, usage->flags, 0);
    gather(&all, help_flags, 0);
    return all;
}

static int code_of(const flag_array *all, const struct flag *flag)
{
    return flag->letter ? flag->letter : CODE_FIRST + (int)(flag - all->items);
}

static void explain_misuse(int code, char **argv, struct error *error)
{
    const char *word = argv[optind - 1];
    char letter[] = {'-', (char)optopt, '\0'};
    if (optopt > 0 && optopt < 128 && strncmp(word, "--", 2) != 0)
        word = letter;
    error_set(error, "%s \"%.200s\"", code == ':' ? "a value is missing after" : "unknown option",
              word);
}

static enum flags_outcome take(const flag_array *all, int code, void *options, struct error *error)
{
    const struct flag *flag = all->items;
    while (code_of(all, flag) != code)
        flag++;
    if (!flag->take)
        return FLAGS_HELP;
    if (flag->take((char *)options + flag->offset, flag->value ? optarg : NULL, error))
        return FLAGS_READ;
    error_prefix(error, "--%s", flag->name);
    return FLAGS_BAD_VALUE;
}

static enum flags_outcome take_all(const flag_array *all, bool flags_first, void *options, int argc,
                                   char **argv, struct error *error)
{
    struct option *table = memory_alloc(NULL, (all->count + 1) * sizeof *table);
    char *letters = text_copy(flags_first ? "+:" : ":");
    ARRAY_EACH (flag, all) {
        int kind = !flag->value          ? no_argument
                   : *flag->value == '[' ? optional_argument
                                         : required_argument;
        table[flag - all->items] = (struct option){flag->name, kind, NULL, code_of(all, flag)};
        if (flag->letter)
            text_append(&letters, flag->value ? "%c:" : "%c", flag->letter);
    }
    enum flags_outcome outcome = FLAGS_READ;
    optind = 0;
    for (int code;
         outcome <= FLAGS_HELP && (code = getopt_long(argc, argv, letters, table, NULL)) != -1;) {
        bool known = code != '?' && code != ':';
        if (!known)
            explain_misuse(code, argv, error);
        enum flags_outcome own = known ? take(all, code, options, error) : FLAGS_MISUSED;
        outcome = MAX(outcome, own);
    }
    memory_free(letters);
    memory_free(table);
    return outcome;
}

enum flags_outcome flags_parse(const struct usage *usage, void *options, int argc, char **argv,
                               struct error *error)
{
    flag_array all = list_flags(usage);
    enum flags_outcome outcome = take_all(&all, usage->flags_first, options, argc, argv, error);
    ARRAY_FREE(&all);
    int count = argc - optind;
    if (outcome != FLAGS_READ || (count >= usage->least && count <= usage->most))
        return outcome;
    error_set(error, "%s%s",
              usage->wanted ? "" : "expected: ", usage->wanted ? usage->wanted : usage->synopsis);
    return FLAGS_MISUSED;
}

static void print_flag(const struct flag *flag, FILE *stream)
{
    const char *value = flag->value ? flag->value : "";
    int column =
        flag->letter ? fprintf(stream, "  -%c, ", flag->letter) : fprintf(stream, "      ");
    column += fprintf(stream, "--%s%s%s ", flag->name, *value && *value != '[' ? " " : "", value);
    for (const char *word = flag->help; *word; word += strspn(word, " ")) {
        int length = (int)strcspn(word, " ");
        if (column + 1 + length > LINE_WIDTH) {
            fputc('\n', stream);
            column = 0;
        }
        column += fprintf(stream, "%*s%.*s", MAX(HELP_COLUMN - column, 1), "", length, word);
        word += length;
    }
    fputc('\n', stream);
}

void flags_print_help(const struct usage *usage, FILE *stream)
{
    fprintf(stream, "Usage: %s\n\n%s\n", usage->synopsis, usage->about);
    flag_array all = list_flags(usage);
    ARRAY_EACH (flag, &all)
        if (flag->help)
            print_flag(flag, stream);
    ARRAY_FREE(&all);
}
