/* What sets a node or a group apart: its protocol, options, radio, addresses and wrapper. */
#include <string.h>

#include "emulator/load/reader.h"

enum {
    ADDRESSES_MAX = 64, /* of one node */
};

static bool read_radio(struct reader *reader, struct value *value, struct node_traits *traits)
{
    double flag;
    if (!value)
        return true;
    if (value->kind == VALUE_TEXT &&
        quantity_parse(QUANTITY_FLAG, value->text, &flag, &(struct error){0})) {
        traits->no_radio = flag == 0;
        return true;
    }
    reader_expand(reader, value, "profile");
    traits->radio = memory_alloc(NULL, sizeof *traits->radio);
    if (!radio_read(reader, value_get(reader->root, "radio"), value, traits->radio))
        return false;
    const char *difference = radio_find_difference(traits->radio, &reader->scenario->radio);
    return !difference || value_fail(value, reader->error,
                                     "the nodes of one network have the same %s; put another kind "
                                     "of radio under networks",
                                     difference);
}

static const char *find_fault(const struct address *address)
{
    struct address mesh = address_in_mesh(0, address->is_ipv6);
    const uint8_t *bytes = address->bytes;
    if (memcmp(bytes, mesh.bytes,
               (address->is_ipv6 ? MESH_PREFIX6_LENGTH : MESH_PREFIX_LENGTH) / 8) == 0)
        return "lies among the nodes' own, in 10.0.0.0/16 or fd00::/64";
    bool is_unicast =
        address->is_ipv6 ? bytes[0] > 0 && bytes[0] < 0xfe : ipv4_is_unicast((ipv4)bytes[0] << 24);
    return is_unicast ? NULL
                      : "is not one that a node can have; for a default route, write one that is, "
                        "as in 192.0.2.1/0";
}

static bool read_address(struct reader *reader, struct value *value)
{
    struct node_traits *traits = reader->scenario->traits.items[reader->scenario->traits.count - 1];
    struct address address;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    const char *fault = address_parse(value->text, &address)
                            ? find_fault(&address)
                            : "is not an address such as 192.0.2.1/32 or 2001:db8::1/64";
    ARRAY_EACH (earlier, &traits->addresses)
        if (!fault && address_equal(earlier, &address))
            fault = "is given twice";
    if (fault)
        return value_fail(value, reader->error, "\"%.60s\" %s", value->text, fault);
    ARRAY_PUSH(NULL, &traits->addresses, address);
    return traits->addresses.count <= ADDRESSES_MAX ||
           value_fail(value, reader->error, "more than the limit of %d for a node", ADDRESSES_MAX);
}

bool traits_read(struct reader *reader, const struct value *map, const struct node_traits **result)
{
    static const struct field fields[] = {TRAIT_FIELDS};
    bool any = false;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        any |= value_get(map, fields[i].key) != NULL;
    if (!any)
        return true;
    struct node_traits *traits = memory_alloc(NULL, sizeof *traits);
    ARRAY_PUSH(NULL, &reader->scenario->traits, traits);
    *result = traits;
    const struct value *options = value_get(map, "options"), *wrap = value_get(map, "wrap");
    return options_read_protocol(reader, value_get(map, "protocol"), &traits->protocol) &&
           (!options || options_read(reader, options, &traits->configs)) &&
           read_radio(reader, value_get(map, "radio"), traits) &&
           reader_each(reader, value_get(map, "addresses"), read_address) &&
           (!wrap || command_read(reader, wrap, &traits->wrap));
}

void traits_write(const struct scenario *scenario, const struct node_traits *traits,
                  struct writer *writer)
{
    if (!traits)
        return;
    if (traits->protocol)
        writer_text(writer, "protocol", traits->protocol->name);
    if (traits->configs)
        options_write_own(scenario, traits->configs, writer);
    if (traits->no_radio)
        writer_quantity(writer, "radio", QUANTITY_FLAG, false);
    if (traits->radio)
        radio_write(traits->radio, writer);
    if (traits->wrap.count)
        command_write(&traits->wrap, "wrap", writer);
    if (!traits->addresses.count)
        return;
    writer_begin_list(writer, "addresses", LAYOUT_INLINE);
    ARRAY_EACH (address, &traits->addresses)
        writer_text(writer, NULL, address_format(address, true).text);
    writer_end_list(writer);
}

void traits_free(struct scenario *scenario)
{
    ARRAY_EACH (item, &scenario->traits) {
        struct node_traits *traits = *item;
        options_free(traits->configs);
        if (traits->radio)
            ARRAY_FREE(&traits->radio->loss_table);
        memory_free(traits->radio);
        ARRAY_FREE(&traits->addresses);
        words_free(&traits->wrap);
        memory_free(traits);
    }
    ARRAY_FREE(&scenario->traits);
}
