/* The `daemons` key: other people's routing daemons, each of which can be run as a protocol. */
#include <string.h>

#include "base/text.h"
#include "emulator/load/reader.h"
#include "emulator/model/bundled.h"

#define DAEMON(member) offsetof(struct scenario_daemon, member)

enum {
    NAME_LENGTH_MAX = 40,
    COMMANDS_MAX = 32,
    INTERFACE_LENGTH_MAX = 15,
    STOP_SECONDS_MAX = 3600,
};

static const struct field daemon_fields[] = {
    {.key = "command"},
    {.key = "commands"},
    {.key = "files", .type = FIELD_SECTION},
    {.key = "private", .type = FIELD_SECTION},
    {.key = "env", .type = FIELD_SECTION},
    {.key = "path", .type = FIELD_SECTION},
    {.key = "package"},
    {.key = "overlay"},
    {"stop-timeout", FIELD_NANOS, QUANTITY_TIME, DAEMON(stop_timeout), 0, STOP_SECONDS_MAX},
    {"ipv6", FIELD_BOOL, QUANTITY_FLAG, DAEMON(ipv6), 0, 1},
    {"port", FIELD_UINT32, QUANTITY_INTEGER, DAEMON(port), 1, UINT16_MAX},
    {0},
};

static struct protocol describe_protocol(const char *name)
{
    static const char *const no_types[] = {NULL};
    static const struct counter_spec no_counters[] = {{0}};
    static const struct option_spec no_options[] = {{0}};
    return (struct protocol){.name = text_copy(name),
                             .summary = "a daemon that the scenario defines",
                             .forwarding = FORWARD_BY_TABLE,
                             .message_types = no_types,
                             .counters = no_counters,
                             .options = no_options};
}

static struct scenario_daemon *last_daemon(const struct scenario *scenario)
{
    return &scenario->daemons.items[scenario->daemons.count - 1];
}

/* It is put after a node's folder, which it must not lead out of. */
static bool is_plain_path(const char *path)
{
    char *ended = text_format("%s/", path);
    bool plain =
        path[0] == '/' && !strstr(ended, "//") && !strstr(ended, "/./") && !strstr(ended, "/../");
    memory_free(ended);
    return plain;
}

static bool read_file(struct reader *reader, struct value *value)
{
    if (value->kind == VALUE_NULL)
        return field_check_filled(value, reader->error);
    if (!is_plain_path(value->key) &&
        (!text_is_plain_name(value->key, NAME_LENGTH_MAX) || strcmp(value->key, DAEMON_LOG) == 0))
        return value_fail(value, reader->error,
                          "a file's name has " PLAIN_NAME_RULE ", and is not " DAEMON_LOG
                          "; or it is a whole path such as /etc/group",
                          NAME_LENGTH_MAX);
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    ARRAY_PUSH(NULL, &last_daemon(reader->scenario)->files,
               (struct daemon_file){text_copy(value->key), command_read_text(value)});
    return true;
}

static bool read_private(struct reader *reader, struct value *value)
{
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    char *folder = text_copy(value->text);
    for (size_t length = strlen(folder); length && folder[length - 1] == '/';)
        folder[--length] = '\0';
    ARRAY_PUSH(NULL, &last_daemon(reader->scenario)->private_folders, folder);
    return is_plain_path(folder) ||
           value_fail(value, reader->error, "\"%.100s\" is not a whole path such as /var/tmp",
                      value->text);
}

static bool read_path(struct reader *reader, struct value *value)
{
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    ARRAY_PUSH(NULL, &last_daemon(reader->scenario)->path, command_read_text(value));
    return true;
}

static bool read_variable(struct reader *reader, struct value *value)
{
    if (value->kind == VALUE_NULL)
        return field_check_filled(value, reader->error);
    if (!*value->key || strchr(value->key, '='))
        return value_fail(value, reader->error, "a variable needs a name with no = in it");
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    char *text = command_read_text(value);
    ARRAY_PUSH(NULL, &last_daemon(reader->scenario)->environment,
               text_format("%s=%s", value->key, text));
    memory_free(text);
    return true;
}

static bool read_command(struct reader *reader, struct value *value)
{
    struct scenario_daemon *daemon = last_daemon(reader->scenario);
    if (daemon->commands.count == COMMANDS_MAX)
        return value_fail(value, reader->error, "more than the limit of %d commands", COMMANDS_MAX);
    ARRAY_PUSH(NULL, &daemon->commands, (word_array){0});
    return command_read(reader, value, &daemon->commands.items[daemon->commands.count - 1]);
}

static bool read_commands(struct reader *reader, const struct value *map)
{
    const struct value *several = value_get(map, "commands");
    if (!several)
        return field_require(map, "command", reader->error) &&
               read_command(reader, value_get(map, "command"));
    if (value_get(map, "command"))
        return value_fail(several, reader->error, "give this or `command`, not both");
    if (several->kind != VALUE_LIST || several->items.count == 0 ||
        several->items.items[0]->kind != VALUE_LIST)
        return value_fail(several, reader->error,
                          "expected a list of commands, such as [[zebra], [ospfd, -f, x]]");
    return reader_each(reader, several, read_command);
}

static bool read_name(struct reader *reader, const struct value *value, size_t length_max,
                      char **name)
{
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    *name = text_copy(value->text);
    return (**name && strlen(*name) <= length_max && !strpbrk(*name, " /")) ||
           value_fail(value, reader->error, "expected a name of 1 to %zu letters", length_max);
}

static bool read_definition(struct reader *reader, const char *name, const struct value *map)
{
    ARRAY_PUSH(NULL, &reader->scenario->daemons,
               (struct scenario_daemon){.protocol = describe_protocol(name), .stop_timeout = -1});
    struct scenario_daemon *daemon = last_daemon(reader->scenario);
    return fields_read(daemon_fields, map, daemon, reader->error) && read_commands(reader, map) &&
           reader_each_member(reader, value_get(map, "files"), read_file) &&
           reader_each(reader, value_get(map, "private"), read_private) &&
           reader_each_member(reader, value_get(map, "env"), read_variable) &&
           reader_each(reader, value_get(map, "path"), read_path) &&
           read_name(reader, value_get(map, "package"), NAME_LENGTH_MAX, &daemon->package) &&
           read_name(reader, value_get(map, "overlay"), INTERFACE_LENGTH_MAX, &daemon->overlay);
}

static struct value *parse_recipe(struct reader *reader, const struct bundled_file *recipe)
{
    struct origin *origin = document_keep(&reader->document, memory_alloc(NULL, sizeof *origin));
    *origin = (struct origin){.name = recipe->name, .has_lines = true};
    return document_parse(&reader->document, origin, recipe->text, recipe->size, reader->error);
}

/* A daemon with a recipe's name and no command of its own is that recipe, with changes. */
static struct value *complete(struct reader *reader, struct value *given)
{
    if (given->kind != VALUE_MAP || value_get(given, "command") || value_get(given, "commands"))
        return given;
    for (const struct bundled_file *recipe = bundled_recipes; recipe->name; recipe++) {
        if (strcmp(recipe->name, given->key) != 0)
            continue;
        struct value *whole = parse_recipe(reader, recipe);
        value_merge(whole, given);
        return whole;
    }
    return given;
}

static bool read_daemon(struct reader *reader, struct value *value)
{
    if (value->kind == VALUE_NULL)
        return field_check_filled(value, reader->error);
    /* In a comparison the name is a folder's, beside files whose names have dots. */
    if (!text_is_plain_name(value->key, NAME_LENGTH_MAX) || strchr(value->key, '.'))
        return value_fail(value, reader->error,
                          "a daemon's name has up to %d letters, digits, - and _", NAME_LENGTH_MAX);
    if (protocol_find(value->key))
        return value_fail(value, reader->error, "one of Hopyard's own protocols has this name");
    return read_definition(reader, value->key, complete(reader, value));
}

bool daemons_read(struct reader *reader, const struct value *value)
{
    if (!reader_each_member(reader, value, read_daemon))
        return false;
    for (const struct bundled_file *recipe = bundled_recipes; recipe->name; recipe++) {
        if (value_get(value, recipe->name))
            continue;
        if (!read_definition(reader, recipe->name, parse_recipe(reader, recipe)))
            return false;
        last_daemon(reader->scenario)->bundled = true;
    }
    return true;
}

static void write_commands(const struct scenario_daemon *daemon, struct writer *writer)
{
    if (daemon->commands.count == 1) {
        command_write(&daemon->commands.items[0], "command", writer);
        return;
    }
    writer_begin_list(writer, "commands", LAYOUT_BLOCK);
    ARRAY_EACH (command, &daemon->commands)
        command_write(command, NULL, writer);
    writer_end_list(writer);
}

static void write_environment(const word_array *environment, struct writer *writer)
{
    writer_begin_map(writer, "env", LAYOUT_BLOCK);
    ARRAY_EACH (setting, environment) {
        int length = (int)strcspn(*setting, "=");
        char *name = text_format("%.*s", length, *setting);
        writer_text(writer, name, *setting + length + 1);
        memory_free(name);
    }
    writer_end_map(writer);
}

static void write_daemon(const struct scenario_daemon *daemon, struct writer *writer)
{
    writer_begin_map(writer, daemon->protocol.name, LAYOUT_BLOCK);
    write_commands(daemon, writer);
    if (daemon->package)
        writer_text(writer, "package", daemon->package);
    if (daemon->path.count)
        command_write(&daemon->path, "path", writer);
    if (daemon->private_folders.count)
        command_write(&daemon->private_folders, "private", writer);
    if (daemon->environment.count)
        write_environment(&daemon->environment, writer);
    if (daemon->overlay)
        writer_text(writer, "overlay", daemon->overlay);
    fields_write(daemon_fields, daemon, writer);
    if (daemon->files.count) {
        writer_begin_map(writer, "files", LAYOUT_BLOCK);
        ARRAY_EACH (file, &daemon->files)
            writer_text(writer, file->name, file->text);
        writer_end_map(writer);
    }
    writer_end_map(writer);
}

/* A recipe that is used is written out, so that the results say what ran, in any later release. */
void daemons_write(const struct scenario *scenario, const struct protocol *protocol, bool alone,
                   struct writer *writer)
{
    bool begun = false;
    ARRAY_EACH (daemon, &scenario->daemons) {
        if ((alone || daemon->bundled) &&
            !scenario_runs_protocol(scenario, protocol, &daemon->protocol))
            continue;
        if (!begun)
            writer_begin_map(writer, "daemons", LAYOUT_BLOCK);
        begun = true;
        write_daemon(daemon, writer);
    }
    if (begun)
        writer_end_map(writer);
}

static void free_daemon(struct scenario_daemon *daemon)
{
    ARRAY_EACH (file, &daemon->files) {
        memory_free(file->name);
        memory_free(file->text);
    }
    ARRAY_FREE(&daemon->files);
    ARRAY_EACH (command, &daemon->commands)
        words_free(command);
    ARRAY_FREE(&daemon->commands);
    words_free(&daemon->private_folders);
    words_free(&daemon->environment);
    words_free(&daemon->path);
    memory_free(daemon->package);
    memory_free(daemon->overlay);
    memory_free((char *)daemon->protocol.name);
}

void daemons_free(struct scenario *scenario)
{
    ARRAY_EACH (daemon, &scenario->daemons)
        free_daemon(daemon);
    ARRAY_FREE(&scenario->daemons);
}

const struct protocol *scenario_choose_protocol(const struct scenario *scenario, const char *name,
                                                struct error *error)
{
    struct nearest nearest = {.word = name};
    ARRAY_EACH (daemon, &scenario->daemons) {
        if (strcmp(daemon->protocol.name, name) == 0)
            return &daemon->protocol;
        nearest_offer(&nearest, daemon->protocol.name);
    }
    return options_find_protocol(&nearest, error);
}
