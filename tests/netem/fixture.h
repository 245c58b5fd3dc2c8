/* Runs with the netem medium. These tests need a kernel that has netem: see tools/test-netem. */
#pragma once

#include <criterion/criterion.h>

#include "base/array.h"
#include "tests/support/lab.h"

/* Starts a scenario's text, with captures, and its results in out/. */
struct command *bench_start(const char *yaml);

/* Asserts that the run was valid, that the host lost nothing, and that its accounts add up. */
json_t *bench_finish(struct command *run);

json_t *bench_run(const char *yaml);

/* A column of out/flows.csv. */
double bench_flow(unsigned flow, const char *column);

/* Expects a count to be within five standard deviations of the binomial distribution's mean. */
void bench_expect_share(double count, double trials, double share, const char *what);

struct sighting {
    uint32_t number;
    double time_s;
};

typedef ARRAY(struct sighting) sighting_array;

/* The packets of a flow in a node's capture, under a protocol that forwards by table. */
sighting_array bench_read_capture(const char *node, uint32_t flow);
