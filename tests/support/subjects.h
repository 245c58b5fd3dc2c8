/* Tests that run once for each protocol, or only for PROTOCOL in the environment: a name or
 * FILE.so. */
#pragma once

#include <criterion/criterion.h>
#include <criterion/parameterized.h>

struct subject {
    char name[32];
};

struct criterion_test_params conformance_subjects(void);

/* Declares a test whose body sees `subject`. */
#define CONFORMANCE(suite, name)             \
    ParameterizedTestParameters(suite, name) \
    {                                        \
        return conformance_subjects();       \
    }                                        \
    ParameterizedTest(struct subject *subject, suite, name)
