/* The pcap folder of a run. Time stamps are scenario time, counted from the Unix epoch. */
#pragma once

#include "emulator/medium/air.h"

struct capture;

/* Creates `folder`/pcap, with air.pcapng and a file for each node. NULL on failure. */
struct capture *capture_open(const struct scenario *scenario, const char *folder,
                             struct error *error);

/* Frees it. False if any write failed. */
bool capture_close(struct capture *capture, struct error *error);

/* The node sent or heard the frame. */
void capture_at_node(struct capture *capture, uint32_t node, nanos now, const struct frame *frame);

void capture_on_air(struct capture *capture, nanos now, const struct frame *frame,
                    const struct fate *fate);
