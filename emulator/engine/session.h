/* What a command asks of an engine: one run, or several side by side on one clock. */
#pragma once

#include <math.h>
#include <signal.h>

#include "emulator/run/engine.h"

/* How often, in real time, an engine calls `progress`. */
#define SESSION_PROGRESS_INTERVAL (100 * MILLISECOND)

/* What the machine did, as opposed to the model. NAN marks a figure that cannot be known. */
struct host_report {
    double setup_s;               /* from `started` until every node was running */
    double teardown_s;            /* from the last instant until every process was gone */
    double wall_s;                /* from `started` until then */
    double cpu_s;                 /* of all the session's processes */
    double speed_mean;            /* scenario time over the real time that it took */
    double lag_ms_p99;            /* how late frames and timers ran on the real clock */
    double memory_per_node_bytes; /* the daemons' proportional set size, averaged */
    double link_update_ms_p99;    /* with netem: the time taken to give the kernel a step's links */
    double link_update_ms_max;
};

#define HOST_REPORT_UNKNOWN ((struct host_report){NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN})

enum session_clock {
    SESSION_CLOCK_VIRTUAL, /* the simulator's */
    SESSION_CLOCK_STEP,    /* time moves when every node rests */
    SESSION_CLOCK_REAL,
};

struct member;
struct netns;

/* Something that works beside a session in namespaces, as the server of a live mesh does. */
struct attendant {
    void (*begin)(void *context, struct netns *netns); /* the runs have begun */
    /* The answer to member_ask_for_description: JSON, or NULL if the node was stopped first. */
    void (*described)(void *context, struct member *member, const char *text, size_t size);
    void (*end)(void *context); /* the runs have ended, and the nodes are still there */
    void *context;
    const bool *ending; /* it has been asked to end the session, and `progress` will say so */
};

struct session {
    struct run **runs; /* of one scenario; not yet begun */
    size_t run_count;
    enum session_clock clock;
    double speed; /* an upper bound, or 0 for none; the real clock's is always 1 */
    bool netem;   /* the medium, instead of air; it needs the real clock */
    bool needs_real_time;
    bool pauses; /* at `pause_at`, on the step clock. The attendant may change both */
    nanos pause_at;
    const volatile sig_atomic_t *signal; /* optional: not 0 once one has been caught */
    nanos started;                       /* CLOCK_MONOTONIC when the command started */

    /*
     * Called about ten times a second of real time, and at once after a signal, with the scenario
     * time and the recent speed. Returning false ends the session early.
     */
    bool (*progress)(void *context, nanos now, double speed);
    void *context;

    const struct attendant *attendant; /* optional */

    /* Filled in by the engine at the end. */
    struct host_report host;
    word_array warnings;
    bool crashed; /* its failure is a daemon's own fault, which another try would not mend */
    bool escaped; /* it failed because a program cannot be held in step time */
};

static inline bool session_is_interrupted(const struct session *session)
{
    return (session->signal && *session->signal) ||
           (session->attendant && *session->attendant->ending);
}

static inline bool session_is_paused(const struct session *session, nanos now)
{
    return session->pauses && now >= session->pause_at;
}

enum session_outcome {
    SESSION_COMPLETE,    /* everything before its deadline has happened */
    SESSION_INTERRUPTED, /* `progress` ended it */
    SESSION_FAILED,      /* it began but could not go on; see the error */
    SESSION_NOT_STARTED, /* the host cannot run it; see the error. No run was begun */
};

/* The two engines. Each begins and ends every run, and leaves nothing behind. */
enum session_outcome netns_run_session(struct session *session, struct error *error);
enum session_outcome sim_run_session(struct session *session, struct error *error);
