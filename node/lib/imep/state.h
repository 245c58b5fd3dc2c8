/* The state of the layer, and what its files offer each other. */
#pragma once

#include "node/lib/imep/imep.h"

enum {
    IMEP_NEIGHBOURS_MAX = 1024,
    IMEP_OBJECTS_MAX = 4096,
};

struct imep_link {
    uint32_t neighbour;
    uint8_t token;
    uint8_t peer_token; /* 0 while the link is not up */
    uint8_t failures;   /* unicasts in a row, with nothing heard in between */
    bool entry_due;     /* the next packet should have an entry for it */
    nanos heard_at;
    nanos listed_at; /* when it last showed that it hears this node */
    nanos up_since;

    /* Its stream. */
    bool following;
    bool missing;
    uint16_t wanted;
    nanos next_complaint;

    /* This node's stream. */
    bool followed;
    bool repair_due;
    uint16_t owed;
    nanos next_repair;
};

struct imep_object {
    uint64_t key;
    nanos sent_at;
    uint8_t size;
    uint8_t bytes[IMEP_OBJECT_MAX];
};

struct imep {
    struct node *node;
    const struct imep_config *config;
    struct imep_carrier carrier;
    struct imep_owner owner;

    struct map links; /* neighbour -> struct imep_link */
    size_t up_count;
    size_t entry_cursor; /* where the last packet's room for entries ran out */

    ARRAY(struct imep_object) objects; /* those that someone may lack, and then the unsent */
    uint16_t oldest;                   /* the number of the first */
    uint16_t next;                     /* and of the first unsent one */

    struct timer beacon_timer;
    struct timer block_timer;
    nanos last_sent;
};

static inline bool imep_link_is_up(const struct imep_link *link)
{
    return link->peer_token != 0;
}

/* imep.c */
nanos imep_block_window(const struct imep *imep);
void imep_schedule_block(struct imep *imep);

/* links.c */
struct imep_link *imep_links_hear(struct imep *imep, uint32_t neighbour); /* NULL when full */
void imep_links_take_entry(struct imep *imep, struct imep_link *link,
                           const struct imep_entry *entry);
void imep_links_sweep(struct imep *imep); /* before each beacon */
/* Returns whether all that were due had room. */
bool imep_links_write_entries(struct imep *imep, struct writer *writer);

/* stream.c */
/* False if the two ends disagree beyond repair. */
bool imep_stream_take_entry(struct imep *imep, struct imep_link *link,
                            const struct imep_entry *entry);
void imep_stream_take_objects(struct imep *imep, struct imep_link *link,
                              const struct imep_packet *packet);
/* How long the neighbour's acknowledgement has been awaited; 0 if none is. */
nanos imep_stream_wait(const struct imep *imep, const struct imep_link *link);
size_t imep_stream_unsent_size(const struct imep *imep); /* on the wire */
void imep_stream_write_unsent(struct imep *imep, struct writer *writer);
void imep_stream_repair(struct imep *imep);
void imep_stream_trim(struct imep *imep);
