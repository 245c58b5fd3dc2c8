/* The `daemons` key: other people's routing daemons, each of which can be run as a protocol. */
#include <string.h>

#include "base/text.h"
#include "emulator/load/reader.h"

#define DAEMON(member) offsetof(struct scenario_daemon, member)

enum {
    NAME_LENGTH_MAX = 40,
};

static const struct field daemon_fields[] = {
    {.key = "command"},
    {.key = "files", .type = FIELD_SECTION},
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

static bool read_file(struct reader *reader, struct value *value)
{
    if (value->kind == VALUE_NULL)
        return field_check_filled(value, reader->error);
    if (!text_is_plain_name(value->key, NAME_LENGTH_MAX) || strcmp(value->key, DAEMON_LOG) == 0)
        return value_fail(value, reader->error,
                          "a file's name has " PLAIN_NAME_RULE ", and is not " DAEMON_LOG,
                          NAME_LENGTH_MAX);
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    ARRAY_PUSH(NULL, &last_daemon(reader->scenario)->files,
               (struct daemon_file){text_copy(value->key), command_read_text(value)});
    return true;
}

static bool read_daemon(struct reader *reader, struct value *value)
{
    struct scenario *scenario = reader->scenario;
    if (value->kind == VALUE_NULL)
        return field_check_filled(value, reader->error);
    /* In a comparison the name is a folder's, beside files whose names have dots. */
    if (!text_is_plain_name(value->key, NAME_LENGTH_MAX) || strchr(value->key, '.'))
        return value_fail(value, reader->error,
                          "a daemon's name has up to %d letters, digits, - and _", NAME_LENGTH_MAX);
    if (protocol_find(value->key))
        return value_fail(value, reader->error, "one of Hopyard's own protocols has this name");
    ARRAY_PUSH(NULL, &scenario->daemons,
               (struct scenario_daemon){.protocol = describe_protocol(value->key)});
    struct scenario_daemon *daemon = last_daemon(scenario);
    return fields_read(daemon_fields, value, daemon, reader->error) &&
           field_require(value, "command", reader->error) &&
           command_read(reader, value_get(value, "command"), &daemon->command) &&
           reader_each_member(reader, value_get(value, "files"), read_file);
}

bool daemons_read(struct reader *reader, const struct value *value)
{
    return reader_each_member(reader, value, read_daemon);
}

static void write_daemon(const struct scenario_daemon *daemon, struct writer *writer)
{
    writer_begin_map(writer, daemon->protocol.name, LAYOUT_BLOCK);
    command_write(&daemon->command, "command", writer);
    fields_write(daemon_fields, daemon, writer);
    if (daemon->files.count) {
        writer_begin_map(writer, "files", LAYOUT_BLOCK);
        ARRAY_EACH (file, &daemon->files)
            writer_text(writer, file->name, file->text);
        writer_end_map(writer);
    }
    writer_end_map(writer);
}

void daemons_write(const struct scenario *scenario, const struct protocol *only,
                   struct writer *writer)
{
    if (scenario->daemons.count == 0 || (only && !scenario_daemon_of(only)))
        return;
    writer_begin_map(writer, "daemons", LAYOUT_BLOCK);
    ARRAY_EACH (daemon, &scenario->daemons)
        if (!only || only == &daemon->protocol)
            write_daemon(daemon, writer);
    writer_end_map(writer);
}

void daemons_free(struct scenario *scenario)
{
    ARRAY_EACH (daemon, &scenario->daemons) {
        ARRAY_EACH (file, &daemon->files) {
            memory_free(file->name);
            memory_free(file->text);
        }
        ARRAY_FREE(&daemon->files);
        words_free(&daemon->command);
        memory_free((char *)daemon->protocol.name);
    }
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
