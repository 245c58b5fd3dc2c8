/* The `options` key: a configuration for every protocol, whichever of them is run. */
#include <assert.h>
#include <string.h>

#include "emulator/load/reader.h"
#include "node/core/plugin.h"

const struct protocol *options_find_protocol(struct nearest *nearest, struct error *error)
{
    const struct protocol *protocol = protocol_find(nearest->word);
    if (protocol)
        return protocol;
    for (size_t i = 0; protocols[i]; i++)
        nearest_offer(nearest, protocols[i]->name);
    if (plugin_is_path(nearest->word))
        error_set(error,
                  "no protocol is named \"%.60s\"; only -p on the command line can load a file",
                  nearest->word);
    else
        error_set(error, "no protocol is named \"%.60s\"; %s (Your own needs -p ./FILE.so)",
                  nearest->word, nearest_hint(nearest).text);
    return NULL;
}

const struct protocol *scenario_find_protocol(const char *name, struct error *error)
{
    return options_find_protocol(&(struct nearest){.word = name}, error);
}

static bool read_option(const struct protocol *protocol, void *config, const struct value *value,
                        struct error *error)
{
    const struct option_spec *option = option_find(protocol->options, value->key);
    if (!option) {
        struct nearest nearest = {.word = value->key};
        for (option = protocol->options; option->name; option++)
            nearest_offer(&nearest, option->name);
        return place_fail(value->place, error, "%s has no option \"%.60s\"; %s", protocol->name,
                          value->key, nearest_hint(&nearest).text);
    }
    if (value->kind == VALUE_NULL)
        return field_check_filled(value, error);
    return value_require(value, VALUE_TEXT, error) &&
           (option_set(option, config, value->text, error) || value_blame(value, error));
}

static bool read_protocol(struct reader *reader, struct value *value)
{
    struct error *error = reader->error;
    const struct protocol *protocol = scenario_find_protocol(value->key, error);
    if (!protocol)
        return error_prefix(error, "%s", place_format(value->place).text);
    if (value->kind != VALUE_NULL && !value_require(value, VALUE_MAP, error))
        return false;
    size_t index = 0;
    while (protocols[index] != protocol)
        index++;
    void *config = reader->configs[index];
    struct place place = value->place;
    ARRAY_EACH (option, &value->items) {
        if (!read_option(protocol, config, *option, error))
            return false;
        if (!(*option)->place.origin->has_lines)
            place = (*option)->place; /* a --set is the likelier cause of a contradiction */
    }
    return !protocol->check_config || protocol->check_config(config, error) ||
           error_prefix(error, "%s: %s", place_format(place).text, protocol->name);
}

bool options_read(struct reader *reader, const struct value *value, void ***configs)
{
    size_t count = 0;
    while (protocols[count])
        count++;
    void *const *base = reader->scenario->configs;
    *configs = reader->configs = memory_alloc(NULL, count * sizeof(void *));
    for (size_t i = 0; i < count; i++)
        reader->configs[i] = base ? memory_copy(NULL, base[i], protocols[i]->config_size)
                                  : protocol_new_config(protocols[i]);
    return reader_each_member(reader, value, read_protocol);
}

void options_free(void **configs)
{
    for (size_t i = 0; configs && protocols[i]; i++)
        memory_free(configs[i]);
    memory_free(configs);
}

bool options_read_protocol(struct reader *reader, const struct value *name,
                           const struct protocol **protocol)
{
    if (!name)
        return true;
    if (!value_require(name, VALUE_TEXT, reader->error))
        return false;
    *protocol = scenario_choose_protocol(reader->scenario, name->text, reader->error);
    return *protocol || error_prefix(reader->error, "%s", place_format(name->place).text);
}

/* Only the options that differ from `base`, unless that is NULL. */
static void write_protocol(const struct protocol *protocol, const void *config, const void *base,
                           struct writer *writer)
{
    bool begun = false;
    for (const struct option_spec *option = protocol->options; option->name; option++) {
        struct quantity_text value = option_format(option, config);
        if (base && strcmp(value.text, option_format(option, base).text) == 0)
            continue;
        if (!begun)
            writer_begin_map(writer, protocol->name, LAYOUT_BLOCK);
        begun = true;
        writer_text(writer, option->name, value.text);
    }
    if (begun)
        writer_end_map(writer);
}

/* A node's options are written as changes to the scenario's, and are checked together with them. */
static bool is_changed_by_a_node(const struct scenario *scenario, size_t protocol)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        void *const *own = scenario_traits(scenario, node)->configs;
        if (own && memcmp(own[protocol], scenario->configs[protocol],
                          protocols[protocol]->config_size) != 0)
            return true;
    }
    return false;
}

void options_write(const struct scenario *scenario, const struct protocol *protocol, bool alone,
                   struct writer *writer)
{
    writer_begin_map(writer, "options", LAYOUT_BLOCK);
    for (size_t i = 0; protocols[i]; i++) {
        bool runs = scenario_runs_protocol(scenario, protocol, protocols[i]);
        void *defaults = protocol_new_config(protocols[i]);
        if (runs || !alone || is_changed_by_a_node(scenario, i))
            write_protocol(protocols[i], scenario->configs[i], runs ? NULL : defaults, writer);
        memory_free(defaults);
    }
    writer_end_map(writer);
}

void options_write_own(const struct scenario *scenario, void *const *configs, struct writer *writer)
{
    writer_begin_map(writer, "options", LAYOUT_INLINE);
    for (size_t i = 0; protocols[i]; i++)
        write_protocol(protocols[i], configs[i], scenario->configs[i], writer);
    writer_end_map(writer);
}
