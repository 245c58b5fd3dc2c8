/* A wave has one message: all that its sender has to say of it. */
#pragma once

#include "node/core/protocol.h"

enum {
    WAVE_SIZE = 26,
};

struct wave_word {
    uint32_t id;       /* 0: none. Of two that begin in one cluster, the lower survives */
    uint32_t previous; /* the wave that this one follows, or 0 */
    /* What that wave's cluster became: around its root, and around the node furthest from that. */
    uint16_t near;
    uint16_t far;
    uint8_t depth;  /* hops from the root */
    uint8_t reach;  /* the greatest depth in the sender's branch */
    uint16_t count; /* the nodes in it; 0 while they are being counted */
    ipv4 parent;
    ipv4 asked; /* the child that is to answer, or 0 */
    bool go;    /* the furthest node is to begin the next wave */
};

bool wave_word_read(const struct datagram *datagram, struct wave_word *word);
void wave_word_write(const struct wave_word *word, uint8_t bytes[WAVE_SIZE]);
