/* Starting processes, and waiting for their end. */
#include <sys/resource.h>
#include <sys/wait.h>

#include "node/hold/turn.h"

HELD(pid_t, fork, void)
{
    turn_take();
    pid_t child = REAL(fork)();
    turn_take();
    return child;
}

/* The parent of a real vfork could neither run nor rest while its child waited for the turn. */
HELD(pid_t, vfork, void)
{
    return held_fork();
}

struct child_wait {
    idtype_t type;
    pid_t id;
    int options;
    void *news; /* a status for wait4, and a siginfo_t for waitid */
    struct rusage *usage;
    long result;
};

static bool try_wait4(void *context)
{
    struct child_wait *wait = context;
    wait->result = KERNEL(wait4, wait->id, wait->news, wait->options | WNOHANG, wait->usage);
    return wait->result != 0;
}

static bool try_waitid(void *context)
{
    struct child_wait *wait = context;
    siginfo_t *news = wait->news;
    wait->result = KERNEL(waitid, wait->type, wait->id, news, wait->options | WNOHANG, NULL);
    return wait->result != 0 || news->si_pid;
}

static int await_child(bool (*ready)(void *context), struct child_wait *child)
{
    struct wait wait = {ready, child, child->options & WNOHANG ? 0 : NEVER, SIGNALS_MAY_RESTART,
                        .cancellable = true};
    return turn_wait(&wait) == WAIT_INTERRUPTED ? fail_with(EINTR) : (int)child->result;
}

HELD(pid_t, wait4, pid_t id, int *status, int options, struct rusage *usage)
{
    pid_t child = await_child(try_wait4, &(struct child_wait){0, id, options, status, usage, 0});
    if (child > 0 && usage)
        *usage = (struct rusage){0};
    return child;
}

HELD(pid_t, wait3, int *status, int options, struct rusage *usage)
{
    return held_wait4(-1, status, options, usage);
}

HELD(pid_t, waitpid, pid_t id, int *status, int options)
{
    return held_wait4(id, status, options, NULL);
}

HELD(pid_t, wait, int *status)
{
    return held_wait4(-1, status, 0, NULL);
}

HELD(int, waitid, idtype_t type, id_t id, siginfo_t *news, int options)
{
    siginfo_t unwanted;
    struct child_wait child = {type, (pid_t)id, options, news ? news : &unwanted, NULL, 0};
    return await_child(try_waitid, &child);
}
