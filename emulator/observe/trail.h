/*
 * trace.bin: every step that the ledger saw a data packet take, in the order of time.
 *
 * Numbers are unsigned LEB128, and a text is its length and its bytes. The file starts with
 * TRAIL_MAGIC, TRAIL_FORMAT, the protocol, the engine, the protocol's `enum forwarding`, and four
 * counted lists: the names of the causes of loss, the names of the nodes, the two ends of each
 * flow, and the names of the networks. Format 1 lacks those, TRAIL_NETWORK, TRAIL_ROUTES and
 * collisions.
 *
 * A record is a head, the nanoseconds since the record before, and the fields of its kind. One
 * with TRAIL_TOOK ends with the `enum signal_kind` of what the frame last collided with. Unless
 * that is none, its sender, its addressee as a peer, the nanoseconds since it began, and one more
 * than the flow of its packet follow; and unless that is 0, the packet's number in the flow.
 *
 * Each head repeats the ledger's judgement of the packet after that step. A reader keeps the latest
 * and judges nothing itself, so it cannot disagree with the summary.
 */
#pragma once

#include "emulator/observe/ledger.h"

#define TRAIL_FILE "trace.bin"
#define TRAIL_MAGIC "HOPTRACE"
#define TRAIL_FORMAT 2
#define TRAIL_BYTES_MAX 256000000

/* A head's low bits are an `enum step_kind`, or one of these. A mark has no fields. */
enum {
    /*
     * The table of a node that has lost a packet: TRAIL_AGE, the node, the number of its routes,
     * and its next hop for that packet, as a peer. Then one more than a count, and that many pairs
     * of destination and next hop; or 0 if they are as they last were. A large table lists none.
     */
    TRAIL_ROUTES = 12,
    TRAIL_ROUTES_LISTED = 64,
    TRAIL_MARK_FULL = 13, /* no packet sent from now on is in the file */
    TRAIL_MARK_CUT = 14,  /* nor any further step of the earlier ones */
    TRAIL_MARK_END = 15,  /* the run is over */
    TRAIL_KIND_MASK = 15,
    TRAIL_OUTCOME_SHIFT = 4, /* two bits of `enum packet_outcome` */
    TRAIL_DECISIVE = 0x40,
};

enum trail_field {
    TRAIL_AGE,  /* how many packets have entered the file since this one */
    TRAIL_NODE, /* where it happened; for a frame, its sender */
    TRAIL_PEER, /* the frame's receiver or addressee, plus TRAIL_PEER_BIAS modulo 2^32 */
    TRAIL_TOOK, /* nanoseconds since the frame was handed to the radio */
    TRAIL_ATTEMPTS,
    TRAIL_REASON,
    TRAIL_FLOW,
    TRAIL_SIZE,
    TRAIL_HOPS, /* the fewest possible when sent, or those travelled when delivered; 0 if unknown */
    TRAIL_NETWORK,
    TRAIL_FIELD_COUNT,
};

/* Makes small numbers of FRAME_BROADCAST and NO_NODE. */
#define TRAIL_PEER_BIAS 2u

static inline bool trail_has_field(enum step_kind kind, enum trail_field field)
{
    enum {
        PLACE = 1 << TRAIL_AGE | 1 << TRAIL_NODE,
        HOP = PLACE | 1 << TRAIL_PEER | 1 << TRAIL_TOOK | 1 << TRAIL_ATTEMPTS,
    };
    static const unsigned fields[STEP_KIND_COUNT] = {
        [STEP_SENT] = 1 << TRAIL_NODE | 1 << TRAIL_FLOW | 1 << TRAIL_SIZE | 1 << TRAIL_HOPS,
        [STEP_TRANSMITTED] = PLACE | 1 << TRAIL_PEER | 1 << TRAIL_NETWORK,
        [STEP_ARRIVED] = HOP,
        [STEP_RETURNED] = HOP,
        [STEP_COPIED] = HOP,
        [STEP_LOST] = HOP | 1 << TRAIL_REASON,
        [STEP_DROPPED] = PLACE | 1 << TRAIL_REASON,
        [STEP_VANISHED] = PLACE | 1 << TRAIL_REASON,
        [STEP_DELIVERED] = PLACE | 1 << TRAIL_HOPS,
        [STEP_RECOUNTED] = 1 << TRAIL_AGE,
    };
    return fields[kind] >> field & 1;
}
