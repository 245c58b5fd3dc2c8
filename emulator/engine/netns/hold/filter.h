/* The system calls of a held program that go to the controller, and what each means. */
#pragma once

#include "base/base.h"
#include "emulator/engine/netns/hold/listener.h"

enum meaning {
    CALL_LIBRARY,
    CALL_BIRTH,
    CALL_EXEC,
    CALL_EXIT,
    CALL_KILL,
    CALL_STOP,
    CALL_CLOCK,
    CALL_RANDOM,
    CALL_ABSENT,  /* programs are ready for a kernel that lacks it */
    CALL_REFUSED, /* it would set the machine's clock */
    CALL_TIMED,
    CALL_POLL, /* with a time-out */
    CALL_RING,
};

struct condition {
    uint8_t argument;
    bool equal;
    uint32_t mask; /* 0 ends the list */
    uint32_t value;
};

struct watched_call {
    const char *name;
    int number;
    enum meaning meaning;
    /* Unless it is 0, the first condition's argument points to a time of this size. */
    uint8_t time_size;
    struct condition conditions[3];
};

/* For this thread and all that it starts. Returns the listener, or -1 with the cause in errno. */
int filter_install(void);

/* The row that sent this call. NULL if the call is of another architecture. */
const struct watched_call *filter_explain(const struct seccomp_data *call);
