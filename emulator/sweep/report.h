/* A sweep's report.html, which needs no other file. */
#pragma once

#include "emulator/sweep/figures.h"

/* Errors show in ferror(). */
void sweep_report_write(FILE *stream, const struct figures *figures);
