/* One protocol in one world: the parts that both engines share, and all that was observed. */
#pragma once

#include "emulator/medium/air.h"
#include "emulator/observe/ledger.h"
#include "emulator/run/engine.h"
#include "emulator/run/verdict.h"
#include "emulator/world/traffic.h"

struct archive;
struct capture;
struct recorder;
struct totals;

struct volume {
    uint64_t packets;
    uint64_t bytes;
};

/* A sum of samples, for their mean. */
struct average {
    double sum;
    uint64_t count;
};

struct node_record {
    uint32_t cluster; /* as last told to the node */
    bool is_endpoint;
    bool reached;            /* the tables have led to it from every node that had a true path */
    uint32_t unreached_from; /* until then: where that last failed */
    struct volume control_tx;
    struct volume control_rx;
    uint64_t data_tx; /* frames, its own and forwarded */
    struct average table_size;
    struct node_stats stats; /* at the last sample */
};

/* One second of the run. Levels are read at its end. */
struct second_record {
    struct volume control_tx;
    size_t links;
    uint64_t link_changes; /* since time 0 */
    struct average table_size;
};

/* Frames handed to the medium, and what became of them at each addressee. */
struct radio_record {
    uint64_t sent;
    uint64_t retries;
    uint64_t received;
    uint64_t missed[DROP_REASON_COUNT];
};

/* Sees each frame that a node sends or hears; and with NO_NODE, each frame's fate on the air. */
struct frame_tap {
    void (*see)(void *context, uint32_t node, const struct frame *frame, const struct fate *fate);
    void *context;
};

struct run {
    const struct scenario *scenario;
    const struct protocol *protocol;
    struct world *world;
    flow_array flows;
    const char *folder;        /* of its results; needed for a daemon or a check */
    struct frame_tap tap;      /* optional */
    struct capture *capture;   /* optional, and the caller's */
    struct recorder *recorder; /* likewise */
    struct archive *archive;   /* likewise: what the ledger and `seconds` no longer hold */
    nanos unread_since;        /* a live view has yet to count the records from then on; or NEVER */

    /* Between run_begin and run_end. */
    struct timer_queue *queue;
    const struct engine_ops *ops;
    void *engine;
    struct air *air; /* NULL if the engine carries frames itself */
    struct timer step_timer;
    struct timer event_timer;
    struct timer mark_timer;
    struct flow_timer *flow_timers;
    size_t flow_timer_count;
    size_t next_event;
    ARRAY(uint32_t) receivers; /* scratch */

    nanos ended_at;
    nanos converged_at; /* NEVER if it has not, or if the protocol keeps no full tables */
    struct ledger ledger;
    struct node_record *nodes;
    ARRAY(struct second_record) seconds; /* from `first_second` on */
    size_t first_second;
    ARRAY(struct totals) marks; /* at the edges of the expectations' windows */
    struct volume control_tx;
    struct volume by_type[PROTOCOL_MESSAGE_TYPES_MAX];
    uint64_t header_bytes;
    struct average levels[PROTOCOL_COUNTERS_MAX];
    struct average memory_bytes; /* of one node */
    struct radio_record radio;
    uint64_t host_dropped;
    struct transfer_record *transfers; /* by flow */
    verdict_array checks;
};

static inline struct second_record *run_second(const struct run *run, size_t second)
{
    return &run->seconds.items[second - run->first_second];
}

static inline size_t run_seconds_end(const struct run *run)
{
    return run->first_second + run->seconds.count;
}

/* The scenario must outlive the run. */
struct run *run_new(const struct scenario *scenario, const struct protocol *protocol);
void run_free(struct run *run);

void run_apply_event(struct run *run, const struct scenario_event *event);

/* After the world's links were changed in any other way, if they must not wait for its next step.
 */
void run_update_links(struct run *run);

/* Sends a packet of one of `flows` now, and returns its place in the ledger. */
uint32_t run_send_packet(struct run *run, uint32_t flow, size_t size);
