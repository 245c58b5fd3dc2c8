/* Five message types within OLSR's packets; docs/protocols/c-olsr.md draws them. */
#pragma once

#include "base/address_range.h"
#include "node/lib/olsr/wire.h"

enum {
    C_OLSR_PORT = 6554,
    C_OLSR_WAVE_PORT = 6556,
    C_OLSR_NAME_SIZE = 6,
    C_OLSR_ADJACENT_MAX = 64, /* pieces next to one piece, and so names in a message */
};

enum c_olsr_message_type {
    C_OLSR_BORDER_HELLO = OLSR_OWN_TYPES,
    C_OLSR_BORDER,
    C_OLSR_C_HELLO,
    C_OLSR_C_TC,
    C_OLSR_C_MID,
};

/* A piece's cluster id, above its leader's address. */
typedef uint64_t c_olsr_name;

static inline uint32_t c_olsr_cluster_of(c_olsr_name name)
{
    return name >> 32;
}

static inline ipv4 c_olsr_leader_of(c_olsr_name name)
{
    return (ipv4)name;
}

struct c_olsr_border_hello {
    ipv4 leader;           /* 0 while the sender does not know it */
    struct reader entries; /* addresses of the peers that are to relay what the sender passes on */
    struct address_range heard;
};

/* A C-HELLO, C-TC or C-MID. */
struct c_olsr_report {
    c_olsr_name origin;
    uint8_t mpr_count;            /* C-HELLO: so many of the first names are C-MPRs */
    struct reader names;          /* C-HELLO: its neighbours. C-TC: its C-MPR selectors */
    struct address_range members; /* C-MID */
};

c_olsr_name c_olsr_name_read(struct reader *reader);
void c_olsr_name_write(struct writer *writer, c_olsr_name name);

/* Whether the bytes are whole, possible names, and not too many. */
bool c_olsr_names_are_valid(struct reader names);

bool c_olsr_border_hello_read(const struct olsr_message *message,
                              struct c_olsr_border_hello *hello);
bool c_olsr_report_read(const struct olsr_message *message, struct c_olsr_report *report);

/* What all three begin with, as their originator sends it. */
void c_olsr_report_begin(struct writer *body, c_olsr_name origin, uint8_t mpr_count);

/* Whether the cluster that a report is now in is to pass it on to its neighbours. */
bool c_olsr_report_is_onward(const struct olsr_message *message);
void c_olsr_report_set_onward(uint8_t *body, bool onward);
