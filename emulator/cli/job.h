/*
 * A child that stands in for this process: it gets the terminal and the signals, and stopping or
 * ending either does the same to the other. Only a child can be in another PID namespace.
 */
#pragma once

#include <sys/types.h>

/* As fork. */
pid_t job_fork(void);

/*
 * Returns the child's exit status, as a shell gives it. Once the socket `lifeline` has been closed
 * at its other end, the child is about to be killed, and this process no longer stops with it.
 */
int job_await(pid_t pid, int lifeline);
