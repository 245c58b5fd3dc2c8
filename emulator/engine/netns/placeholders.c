#include "emulator/engine/netns/placeholders.h"

#include <stdio.h>
#include <string.h>

#include "emulator/model/address.h"
#include "emulator/model/network.h"

enum list {
    LIST_INTERFACES,
    LIST_ALIASES,
    LIST_RADIOS,
    LIST_WIRES,
    LIST_PREFIXES,
    LIST_PREFIXES6,
    LIST_NONE,
};

static const char *const list_names[] = {"{interfaces}", "{aliases}",  "{radios}",
                                         "{wires}",      "{prefixes}", "{prefixes6}"};

/* ${NAME} is a shell's. */
static bool holds(const char *text, size_t size, const char *name)
{
    const char *end = text + size;
    for (const char *at = text; (at = memmem(at, (size_t)(end - at), name, strlen(name))); at++)
        if (at == text || at[-1] != '$')
            return true;
    return false;
}

static enum list find_list(const char *text, size_t size)
{
    enum list list = 0;
    while (list < LIST_NONE && !holds(text, size, list_names[list]))
        list++;
    return list;
}

static word_array list_values(const struct placeholders *node, enum list list)
{
    word_array values = {0};
    struct interface_list interfaces = interfaces_of(node->scenario, node->node);
    for (unsigned i = 0; i < interfaces.count; i++) {
        bool wire = network_is_wire(node->scenario, interfaces.networks[i]);
        if (list == LIST_ALIASES)
            ARRAY_PUSH(NULL, &values,
                       text_format("%s%s", network_name(node->scenario, interfaces.networks[i]),
                                   i ? ALIAS_SUFFIX : ""));
        if (list == LIST_INTERFACES || list == (wire ? LIST_WIRES : LIST_RADIOS))
            ARRAY_PUSH(NULL, &values,
                       text_copy(network_name(node->scenario, interfaces.networks[i])));
    }
    ARRAY_EACH (address, &scenario_traits(node->scenario, node->node)->addresses) {
        struct address prefix = address_prefix(address);
        if (list == (address->is_ipv6 ? LIST_PREFIXES6 : LIST_PREFIXES))
            ARRAY_PUSH(NULL, &values, text_copy(address_format(&prefix, true).text));
    }
    return values;
}

static const char *first_interface(const struct placeholders *node)
{
    if (network_has_node(node->scenario, 0, node->node))
        return FIRST_NETWORK_NAME;
    return network_name(node->scenario, interfaces_of(node->scenario, node->node).networks[0]);
}

/* `item` is the value of a list for this copy. */
static char *fill(const struct placeholders *node, const char *text, struct replacement item)
{
    char index[16];
    snprintf(index, sizeof index, "%u", node->node);
    struct address own6 = address_in_mesh(node->node, true);
    struct address_text address6 = address_format(&own6, false);
    struct ipv4_text address = ipv4_format(address_of_node(node->node));
    const struct replacement replacements[] = {
        {"${", "${"},
        {"{name}", node->scenario->nodes.items[node->node].name},
        {"{address}", address.text},
        {"{address6}", address6.text},
        {"{index}", index},
        {"{dir}", node->folder},
        {"{interface}", first_interface(node)},
        item,
    };
    return text_replace(text, replacements, COUNT_OF(replacements) - !item.from);
}

static void fill_copies(const struct placeholders *node, const char *text, enum list list,
                        word_array *copies)
{
    if (list == LIST_NONE) {
        ARRAY_PUSH(NULL, copies, fill(node, text, (struct replacement){0}));
        return;
    }
    word_array values = list_values(node, list);
    ARRAY_EACH (value, &values)
        ARRAY_PUSH(NULL, copies, fill(node, text, (struct replacement){list_names[list], *value}));
    words_free(&values);
}

void placeholders_fill_word(const struct placeholders *node, const char *word, word_array *words)
{
    fill_copies(node, word, find_list(word, strlen(word)), words);
}

bool placeholders_need_aliases(const struct scenario_daemon *daemon)
{
    bool needed = false;
    ARRAY_EACH (command, &daemon->commands)
        ARRAY_EACH (word, command)
            needed |= holds(*word, strlen(*word), list_names[LIST_ALIASES]);
    ARRAY_EACH (file, &daemon->files)
        needed |= holds(file->text, strlen(file->text), list_names[LIST_ALIASES]);
    return needed;
}

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return *end ? end + 1 : end;
}

static size_t indentation(const char *line)
{
    return strspn(line, " \t");
}

char *placeholders_fill_file(const struct placeholders *node, const char *text)
{
    ARRAY(char) filled = {0};
    for (const char *line = text, *end; *line; line = end) {
        end = next_line(line);
        enum list list = find_list(line, (size_t)(end - line));
        while (list != LIST_NONE && indentation(end) > indentation(line))
            end = next_line(end);
        bool lacks_end = list != LIST_NONE && end[-1] != '\n';
        char *part = text_format("%.*s%s", (int)(end - line), line, lacks_end ? "\n" : "");
        word_array copies = {0};
        fill_copies(node, part, list, &copies);
        ARRAY_EACH (copy, &copies)
            for (const char *letter = *copy; *letter; letter++)
                ARRAY_PUSH(NULL, &filled, *letter);
        words_free(&copies);
        memory_free(part);
    }
    ARRAY_PUSH(NULL, &filled, '\0');
    return filled.items;
}
