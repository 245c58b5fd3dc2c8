/* What an experiment is asked to do, and what the engines and media on offer can do. */
#pragma once

#include "emulator/engine/session.h"
#include "emulator/observe/capture_limits.h"

struct engine_kind {
    const char *name;
    enum session_outcome (*run_session)(struct session *session, struct error *error);
    bool has_kernels;  /* for other people's daemons, checks, TCP and a mesh that stays up */
    bool ignores_load; /* it has one clock, on which a busy host changes no result */
};

struct medium_kind {
    const char *name;
    bool in_kernel; /* so it needs kernels, and keeps real time */
    /* Both are NULL if it carries any scenario as written. */
    bool (*check)(const struct scenario *scenario, struct error *error);
    const char *(*caveat)(const struct radio *radio);
};

enum clock_choice {
    CLOCK_CHOICE_AUTO, /* step time, unless the run needs the real clock */
    CLOCK_CHOICE_STEP,
    CLOCK_CHOICE_REAL,
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there is one, ordered by subject */
struct experiment_options {
    const char *scenario;
    word_array sets;
    bool comparison;      /* each protocol's results go in a folder of their own */
    word_array protocols; /* of a comparison */
    const char *folder;   /* NULL: a new one */
    bool force;
    const struct engine_kind *engine;
    const struct medium_kind *medium;
    enum clock_choice clock;
    double speed; /* 0 for auto */
    bool serve;
    int port; /* to serve on; 0 for any, or SERVER_USUAL_PORT */
    bool pcap;
    struct capture_limits capture;
    const char *junit; /* a file, or NULL */
    bool lean;         /* no replay, report or trace record: for the many runs of a sweep */
    bool stays_up;     /* a mesh to work inside */
    bool endless;      /* which has no duration */
    bool pauses;       /* it stands still at `pause_at` */
    nanos pause_at;
};

/* There is nothing in it to free. */
struct experiment_options options_default(void);

bool options_choose_engine(struct experiment_options *options, const char *name,
                           struct error *error);
bool options_choose_medium(struct experiment_options *options, const char *name,
                           struct error *error);
bool options_choose_clock(struct experiment_options *options, const char *name,
                          struct error *error);

/* Refuses choices that do not go together, whatever the scenario. */
bool options_check(const struct experiment_options *options, struct error *error);
