/* HELLO and CTC, which travel as messages in OLSR's packet format. */
#pragma once

#include "node/lib/olsr/wire.h"

enum {
    HCLSR_PORT = 6548,
    HCLSR_LEVELS_MAX = 5,
    HCLSR_HELLO_PARTS_MAX = 16,
    HCLSR_CTC_PARTS_MAX = 48,
    HCLSR_BODY_MAX = UDP_PAYLOAD_MAX - OLSR_PACKET_HEADER_SIZE - OLSR_MESSAGE_HEADER_SIZE,
    HCLSR_CTC_HEADER_SIZE = 11,
    HCLSR_BLOCK_HEADER_SIZE = 5,
    HCLSR_ENTRY_SIZE = 6,
    HCLSR_LINK_SIZE = 5,
    HCLSR_GROUP_HEADER_SIZE = 6,
};

enum hclsr_message_type {
    HCLSR_HELLO = 144,
    HCLSR_CTC,
};

/* What a node of some level says of itself, for the election of the next level's heads. */
struct hclsr_standing {
    ipv4 head;      /* its own address if it is one; 0 while undecided, and at the top level */
    uint8_t degree; /* its neighbours at that level */
    uint8_t size;   /* of the cluster that it heads, itself included */
};

/* A list too long for one message goes in several, each of which can be used by itself. */
struct hclsr_part {
    uint8_t index;
    uint8_t count;
};

enum hclsr_entry_flag {
    HCLSR_SYMMETRIC = 1,
    HCLSR_GATEWAY = 2, /* the sender, a head, has chosen it */
};

/* A neighbour, as a HELLO lists it. */
struct hclsr_entry {
    ipv4 address;
    ipv4 head;
    uint8_t degree;
    uint8_t flags;
};

struct hclsr_hello {
    struct hclsr_standing standing;
    struct hclsr_part part;
    struct reader blocks;
    struct reader entries; /* the rest of the block being read */
    ipv4 head;             /* of that block */
};

/* A neighbouring head of the same level. */
struct hclsr_link {
    ipv4 head;
    uint8_t hops;
};

/* Members of one cluster of level 1. Its head is a member without being listed. */
struct hclsr_group {
    ipv4 head;
    uint8_t hops; /* from `head` to the originator, if that is its own head one level up; else 0 */
    struct reader members;
};

struct hclsr_ctc {
    struct hclsr_standing standing;
    struct hclsr_part part;
    uint8_t level;
    bool resigned; /* the originator has ceased to be a head of this level */
    struct reader links;
    struct reader groups;
};

/* The part of a HELLO that lists this address, if any does. */
static inline unsigned hclsr_hello_part_of(ipv4 address, unsigned parts)
{
    return address % parts;
}

/* Both check the whole message. */
bool hclsr_hello_open(const struct olsr_message *message, struct hclsr_hello *hello);
bool hclsr_ctc_open(const struct olsr_message *message, struct hclsr_ctc *ctc);

bool hclsr_entry_next(struct hclsr_hello *hello, struct hclsr_entry *entry);
bool hclsr_link_next(struct reader *links, struct hclsr_link *link);
bool hclsr_group_next(struct reader *groups, struct hclsr_group *group);

/* Writes those of the entries that belong in this part. Entries of one cluster must be adjacent. */
void hclsr_hello_write(struct writer *writer, struct hclsr_standing standing,
                       struct hclsr_part part, const struct hclsr_entry *entries, size_t count);
void hclsr_ctc_write(struct writer *writer, const struct hclsr_ctc *ctc);
void hclsr_link_write(struct writer *writer, struct hclsr_link link);

/* Writes as many of the members as fit, and leaves the rest in `group`. True once none is left. */
bool hclsr_group_write(struct writer *writer, struct hclsr_group *group);
