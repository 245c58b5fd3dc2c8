/* The outcome of one check on a run: an expectation, a command, or the run's own soundness. */
#pragma once

#include "base/array.h"

enum verdict_kind {
    VERDICT_PASSED,
    VERDICT_FAILED,  /* what was checked is not so */
    VERDICT_ERROR,   /* the run itself went wrong */
    VERDICT_SKIPPED, /* an error kept it from being judged */
};

/* Any bytes may be in the texts. All but the name may be NULL. */
struct verdict {
    enum verdict_kind kind;
    const char *name;    /* the same from one run to the next, so that CI can follow it */
    const char *message; /* unless it passed: one line that stands by itself */
    const char *expected;
    const char *actual;
    const char *output; /* what a command printed */
    double seconds;
};

typedef ARRAY(struct verdict) verdict_array;

/* Copies the texts. */
void verdicts_add(verdict_array *verdicts, struct verdict verdict);
void verdicts_free(verdict_array *verdicts);

size_t verdicts_count(const verdict_array *verdicts, enum verdict_kind kind);
