/* A packet's story in words, for `hopyard trace` and the page alike. */
#pragma once

#include "emulator/report/story/inquiry.h"

void story_put(FILE *stream, const struct inquiry *inquiry, const struct ending *ending,
               const struct story *story);

/* Its first line, and where a packet was lost. */
void story_put_flow(FILE *stream, const struct inquiry *inquiry, uint32_t number);
void story_put_scene(FILE *stream, const struct inquiry *inquiry, const struct ending *ending);

const char *story_explain(enum drop_reason reason);

/*
 * The command that stops the mesh just before a packet is lost. Free it with memory_free.
 * NULL for a run on the real clock, which does not repeat.
 */
char *story_stop_command(const struct inquiry *inquiry, const struct ending *ending);
