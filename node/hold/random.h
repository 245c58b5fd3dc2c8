#pragma once

#include <sys/uio.h>

#include "base/rng.h"
#include "node/hold/library.h"

HELD_ELSEWHERE(ssize_t, getrandom, void *bytes, size_t size, unsigned flags);

/* The process's own, so that neither a check nor a tool around a daemon changes what it draws. */
struct rng *random_stream(void);
uint32_t random_next_port(void);

/* After a read that gave `got`. Where the pipe for /dev/urandom fell short, fills in the rest. */
ssize_t random_top_up(int descriptor, const struct iovec *parts, int count, ssize_t got);
