/* The two ways in which `hopyard trace` answers: a packet's story, or else the flow's losses. */
#pragma once

#include "emulator/report/story/inquiry.h"

void trace_print_text(FILE *stream, const struct inquiry *inquiry);
void trace_print_json(FILE *stream, const struct inquiry *inquiry);
void trace_print_csv(FILE *stream, const struct inquiry *inquiry);
