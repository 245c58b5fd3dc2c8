#include "emulator/engine/netns/hold/filter.h"

#include <errno.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/if_packet.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "node/hold/page.h"

#if defined(__x86_64__) && defined(__LP64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__AARCH64EL__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#else
#define ARCHITECTURE 0
#endif

/* Newer than some systems' headers, and the same on both architectures. */
#ifndef SYS_clone3
#define SYS_clone3 435
#endif
#define SYS_epoll_pwait2_ 441
#define SYS_futex_waitv_ 449
#define SYS_futex_wait_ 455
#define FUTEX_LOCK_PI2_ 13

/* clang-format off */
#define IS(argument, value) {argument, true, UINT32_MAX, value}
#define IS_SET(argument) {argument, false, UINT32_MAX, 0}
/* An odd address is that of the library's own time-out of zero. */
#define POINTS(argument) IS_SET(argument), {argument, true, 1, 0}
#define IS_POSITIVE(argument) IS_SET(argument), {argument, true, 1u << 31, 0}

#define WHEN(call, meaning, ...) {#call, SYS_##call, meaning, 0, {__VA_ARGS__}}
#define ALWAYS(call, meaning) WHEN(call, meaning, {0})
#define TIMED(call, argument) {#call, SYS_##call, CALL_TIMED, sizeof(struct timespec), {POINTS(argument)}}
#define TIMER(call, argument) {#call, SYS_##call, CALL_TIMED, sizeof(struct itimerspec), {POINTS(argument)}}
#define NEW_TIMED(call, argument) {#call, SYS_##call##_, CALL_TIMED, sizeof(struct timespec), {POINTS(argument)}}
#define FUTEX(request) \
    {"futex", SYS_futex, CALL_TIMED, sizeof(struct timespec), {POINTS(3), {1, true, FUTEX_CMD_MASK, request}}}
/* The signals that cannot be blocked, and so act out of turn. */
#define SIGNALLING(call, argument) \
    WHEN(call, CALL_KILL, IS(argument, SIGKILL)), WHEN(call, CALL_KILL, IS(argument, SIGCONT)), \
    WHEN(call, CALL_STOP, IS(argument, SIGSTOP))
/* clang-format on */

/* The commonest come first. */
static const struct watched_call watched[] = {
    WHEN(sched_yield, CALL_LIBRARY, IS(0, HOLD_MAGIC)),
#if ARCHITECTURE
    {"ppoll", SYS_ppoll, CALL_POLL, sizeof(struct timespec), {POINTS(2)}},
    TIMED(pselect6, 4),
    WHEN(epoll_pwait, CALL_TIMED, IS_POSITIVE(3)),
    NEW_TIMED(epoll_pwait2, 3),
    FUTEX(FUTEX_WAIT),
    FUTEX(FUTEX_WAIT_BITSET),
    FUTEX(FUTEX_LOCK_PI),
    FUTEX(FUTEX_LOCK_PI2_),
    FUTEX(FUTEX_WAIT_REQUEUE_PI),
    NEW_TIMED(futex_waitv, 3),
    NEW_TIMED(futex_wait, 4),
    TIMED(nanosleep, 0),
    TIMED(clock_nanosleep, 2),
    TIMED(rt_sigtimedwait, 2),
    TIMED(recvmmsg, 4),
    TIMED(semtimedop, 3),
    TIMED(mq_timedsend, 4),
    TIMED(mq_timedreceive, 4),
    TIMED(io_getevents, 4),
    TIMED(io_pgetevents, 4),
    TIMER(setitimer, 1),
    TIMER(timer_settime, 2),
    TIMER(timerfd_settime, 2),
    WHEN(setsockopt, CALL_RING, IS(1, SOL_PACKET), IS(2, PACKET_RX_RING)),
    ALWAYS(io_uring_setup, CALL_ABSENT),
    ALWAYS(clock_settime, CALL_REFUSED),
    ALWAYS(settimeofday, CALL_REFUSED),
    ALWAYS(clock_adjtime, CALL_REFUSED),
    ALWAYS(adjtimex, CALL_REFUSED),
    ALWAYS(clock_gettime, CALL_CLOCK),
    ALWAYS(gettimeofday, CALL_CLOCK),
    ALWAYS(getrandom, CALL_RANDOM),
    ALWAYS(clone, CALL_BIRTH),
    ALWAYS(clone3, CALL_BIRTH),
    ALWAYS(execve, CALL_EXEC),
    ALWAYS(execveat, CALL_EXEC),
    ALWAYS(exit, CALL_EXIT),
    ALWAYS(exit_group, CALL_EXIT),
    SIGNALLING(kill, 1),
    SIGNALLING(tkill, 1),
    SIGNALLING(tgkill, 2),
    SIGNALLING(pidfd_send_signal, 1),
#endif
#ifdef __x86_64__
    WHEN(poll, CALL_POLL, IS_POSITIVE(2)),
    WHEN(epoll_wait, CALL_TIMED, IS_POSITIVE(3)),
    TIMED(select, 4),
    WHEN(alarm, CALL_TIMED, IS_SET(0)),
    ALWAYS(time, CALL_CLOCK),
    ALWAYS(fork, CALL_BIRTH),
    ALWAYS(vfork, CALL_BIRTH),
#endif
};

enum {
    CONDITION_LENGTH = 3,
    RULE_LENGTH_MAX = 3 + CONDITION_LENGTH * COUNT_OF(watched->conditions),
    PREAMBLE_LENGTH = 4,
};

#define LOAD(offset) (struct sock_filter) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define MASK(bits) (struct sock_filter) BPF_STMT(BPF_ALU | BPF_AND | BPF_K, bits)
#define SKIP(value, if_equal, if_not) \
    (struct sock_filter) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, if_equal, if_not)
#define RETURN(action) (struct sock_filter) BPF_STMT(BPF_RET | BPF_K, action)
#define LOAD_NUMBER LOAD(offsetof(struct seccomp_data, nr))

static size_t count_conditions(const struct watched_call *row)
{
    size_t count = 0;
    while (count < COUNT_OF(row->conditions) && row->conditions[count].mask)
        count++;
    return count;
}

/* The call's number is loaded before a rule, and again after it. Returns the end of the code. */
static struct sock_filter *compile(const struct watched_call *row, struct sock_filter *code)
{
    size_t count = count_conditions(row);
    *code++ = SKIP(row->number, 0, count * CONDITION_LENGTH + 2);
    for (size_t i = 0; i < count; i++) {
        const struct condition *condition = &row->conditions[i];
        uint8_t rest = (count - 1 - i) * CONDITION_LENGTH + 1;
        *code++ =
            LOAD(offsetof(struct seccomp_data, args) + condition->argument * sizeof(uint64_t));
        *code++ = MASK(condition->mask);
        *code++ = SKIP(condition->value, condition->equal ? 0 : rest, condition->equal ? rest : 0);
    }
    *code++ = RETURN(SECCOMP_RET_USER_NOTIF);
    *code++ = LOAD_NUMBER;
    return code;
}

int filter_install(void)
{
    if (!ARCHITECTURE) {
        errno = ENOTSUP;
        return -1;
    }
    struct sock_filter code[PREAMBLE_LENGTH + COUNT_OF(watched) * RULE_LENGTH_MAX + 1] = {
        LOAD(offsetof(struct seccomp_data, arch)),
        SKIP(ARCHITECTURE, 1, 0),
        RETURN(SECCOMP_RET_USER_NOTIF),
        LOAD_NUMBER,
    };
    struct sock_filter *end = code + PREAMBLE_LENGTH;
    for (size_t i = 0; i < COUNT_OF(watched); i++)
        end = compile(&watched[i], end);
    *end++ = RETURN(SECCOMP_RET_ALLOW);
    /* It is no sandbox, so it need not slow the processor's speculation. */
    return (int)syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
                        SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                        &(struct sock_fprog){end - code, code});
}

static bool matches(const struct watched_call *row, const struct seccomp_data *call)
{
    if (row->number != call->nr)
        return false;
    for (size_t i = 0; i < count_conditions(row); i++) {
        const struct condition *condition = &row->conditions[i];
        bool equal = (call->args[condition->argument] & condition->mask) == condition->value;
        if (equal != condition->equal)
            return false;
    }
    return true;
}

const struct watched_call *filter_explain(const struct seccomp_data *call)
{
    for (size_t i = 0; i < COUNT_OF(watched) && call->arch == ARCHITECTURE; i++)
        if (matches(&watched[i], call))
            return &watched[i];
    return NULL;
}
