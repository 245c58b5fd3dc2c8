/* Verdicts as JUnit XML, which CI servers show as test results. */
#pragma once

#include "base/error.h"
#include "emulator/run/verdict.h"

struct junit_suite {
    const char *protocol; /* NULL if the runs never began */
    verdict_array verdicts;
};

/* Creates its folder if need be, and replaces only an earlier file of this kind. */
bool junit_save(const char *path, const char *scenario, const struct junit_suite *suites,
                size_t count, struct error *error);
