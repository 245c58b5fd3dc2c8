/* How an experiment ended, and how it speaks meanwhile. */
#pragma once

#include "base/error.h"

/* From the best to the worst. */
enum outcome_kind {
    OUTCOME_PASSED,
    OUTCOME_UNMET,   /* an expectation or a check failed */
    OUTCOME_CRASHED, /* a daemon did, by its own fault */
    OUTCOME_REFUSED, /* the input is bad, and nothing was started */
    OUTCOME_INTERRUPTED,
    OUTCOME_INVALID, /* the host did not keep up */
    OUTCOME_FAILED,  /* the host cannot run it, a daemon was killed, or writing failed */
};

/* It holds no pointer, so that it can be handed to another process. */
struct outcome {
    enum outcome_kind kind;
    int signal;       /* that interrupted it, or 0 */
    struct error why; /* the first complaint of that kind */
};

#define COMPLAINT "hopyard"

/* Takes a line for the user. The kind is such as "note", "warning" or COMPLAINT. */
typedef void speaker(void *context, const char *kind, const char *text);

/* The outcome of a refusal with this errno: a shortage is the host's, and all else the user's. */
enum outcome_kind outcome_of_refusal(int cause);

/* An outcome in the making. */
struct account {
    struct outcome outcome;
    speaker *say;
    void *context;
};

void account_say(const struct account *account, const char *kind, const char *text);

/* Says what went wrong, and makes it the outcome unless something as bad has happened. */
void account_complain(struct account *account, enum outcome_kind kind, const char *why);
