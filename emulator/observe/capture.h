/* The pcap folder of a run. Time stamps are scenario time, counted from the Unix epoch. */
#pragma once

#include "emulator/observe/capture_limits.h"
#include "emulator/run/events.h"

struct capture;

/* Creates `folder`/pcap, with air.pcapng and a file for each chosen node. NULL on failure. */
struct capture *capture_open(struct run *run, const struct capture_limits *limits,
                             const char *folder, struct error *error);

/* Whether the size limit was reached; if so, `note` says when, and what is missing. */
bool capture_describe_cut(const struct capture *capture, struct error *note);

/* Frees it. False if any write failed; each file then ends with its last whole frame. */
bool capture_close(struct capture *capture, struct error *error);

struct fate_text {
    char text[512];
};

/* Such as "a > b: lost, collision, 7 attempts". */
struct fate_text capture_describe(const struct scenario *scenario, const struct frame *frame,
                                  const struct fate *fate);
