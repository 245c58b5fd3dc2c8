/* A protocol's own view, for people: a line or two to draw it, and its tables to read. */
#pragma once

#include "base/array.h"

enum {
    OUTLINE_LINKS_MAX = 12,
};

/* A node's place in the protocol's structure. It starts as zeros. */
struct outline {
    uint8_t role;    /* indexes the protocol's `roles` */
    bool in_cluster; /* whether `cluster` means anything */
    uint8_t link_count;
    uint32_t cluster;              /* equal for the members of one: an id, or its head's address */
    ipv4 links[OUTLINE_LINKS_MAX]; /* the neighbours that it leans on: its parent, or its MPRs */
};

/* Links beyond the limit are left out. */
static inline void outline_add_link(struct outline *outline, ipv4 neighbour)
{
    if (neighbour && outline->link_count < OUTLINE_LINKS_MAX)
        outline->links[outline->link_count++] = neighbour;
}

/* JSON being written. Keys are in snake_case, with any unit at the end; in a list they are NULL. */
struct description {
    ARRAY(char) text;
    uint32_t lists; /* a bit for each open level, lowest innermost: whether it is a list */
    bool filled;    /* the innermost level has a member */
};

/* `text` is the protocol's own word, which needs no escaping. */
void describe_text(struct description *description, const char *key, const char *text);
void describe_number(struct description *description, const char *key, double value);
void describe_flag(struct description *description, const char *key, bool value);
void describe_address(struct description *description, const char *key, ipv4 address); /* 0: null */

void describe_begin_list(struct description *description, const char *key);
void describe_begin_object(struct description *description, const char *key);
void describe_end(struct description *description);
