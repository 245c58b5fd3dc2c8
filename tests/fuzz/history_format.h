/*
 * A history as a fuzzer's input. Any bytes are a history; a stimulus that is cut short ends it.
 *
 *   node (1), flags (1), cluster (2), flipped options (2), and then for each stimulus:
 *   kind (1), wait in microseconds (4), peer (4), port (1), TTL (1), flags (1), size (2), bytes
 */
#pragma once

#include "tests/fuzz/target.h"
#include "tests/support/stimulus.h"

struct history history_decode(const uint8_t *bytes, size_t size);

/* Writes as many of the stimuli as fit, and returns the size. */
size_t history_encode(const struct history *history, uint8_t *bytes, size_t capacity);

void mutate_history(struct mutation *mutation);
