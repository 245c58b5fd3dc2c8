/*
 * Bounds the memory of a run that has no end. Its oldest packets and seconds are added to totals,
 * their rows of the timeline go to a file, and they are forgotten. Every count and mean stays what
 * it would have been; the delay's percentiles, which need each packet, become unknown.
 */
#pragma once

#include <stdio.h>

#include "emulator/observe/observer.h"
#include "emulator/observe/outage.h"
#include "emulator/observe/tally.h"

/* No protocol holds a packet for this long, so what became of an older one is final. */
#define ARCHIVE_AGE (120 * SECOND)

enum {
    ARCHIVE_PACKETS_MAX = 200000,
    ARCHIVE_SECONDS_MAX = 24 * 3600,
};

struct archive {
    struct run *run;
    /* A run that holds more of either is cut down, by up to half. */
    size_t packets_max;
    size_t seconds_max;

    struct tally data;
    struct map flows;   /* flow -> struct tally */
    struct map outages; /* flow -> struct outage */
    struct map drops;   /* node -> uint64_t */
    uint64_t link_changes;
    FILE *timeline; /* without its heading */
};

/* Subscribes to the run, and is freed with it. Its file has no name. NULL on failure. */
struct archive *archive_new(struct run *run, struct error *error);
struct archive *archive_of(const struct run *run); /* or NULL */

/* These take NULL for an empty archive. */
struct tally archive_flow(const struct archive *archive, uint32_t flow);
struct outage archive_outage(const struct archive *archive, uint32_t flow);
uint64_t archive_drops(const struct archive *archive, uint32_t node);

/* Whether the file has failed in no write or read. */
bool archive_check(const struct archive *archive, struct error *error);
