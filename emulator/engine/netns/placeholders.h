/*
 * What a node's commands and files may hold in braces. {name}, {address} and the like have one
 * value. {interfaces} and the like have any number, and what holds one is repeated for each.
 */
#pragma once

#include "emulator/model/address.h"
#include "emulator/model/scenario.h"

struct placeholders {
    const struct scenario *scenario;
    uint32_t node;
    const char *folder; /* the node's own */
};

/* Appends a word for each value, or one if it holds no list. */
void placeholders_fill_word(const struct placeholders *node, const char *word, word_array *words);

/* What is repeated is a line, with those below it that are indented further. Free the result. */
char *placeholders_fill_file(const struct placeholders *node, const char *text);

/*
 * Some daemons tell a node's interfaces apart by their addresses. {aliases} is the first interface,
 * and for each other an alias that has the node's address with its second byte changed.
 */
#define ALIAS_SUFFIX ":1"

bool placeholders_need_aliases(const struct scenario_daemon *daemon);

static inline ipv4 alias_address(uint32_t node, uint32_t network)
{
    return address_of_node(node) + ((network % UINT8_MAX + 1) << 16);
}

/* The own address of the node that an alias's address is of. Any other is returned as it is. */
static inline ipv4 alias_owner(ipv4 address)
{
    return address >> 24 == MESH_PREFIX >> 24 ? MESH_PREFIX | (address & UINT16_MAX) : address;
}
