/* Mutexes, read-write locks, spin locks, barriers and semaphores. */
#include "node/hold/locks.h"

#include <semaphore.h>

enum {
    MUTEX_TYPE_BITS = 3,
};

struct attempt {
    int (*try)(void *object);
    void *object;
    int result;
};

static bool succeeds(void *context)
{
    struct attempt *attempt = context;
    attempt->result = attempt->try(attempt->object);
    return attempt->result != EBUSY;
}

bool lock_limit_is_valid(clockid_t clock, const struct timespec *limit)
{
    return (clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC) &&
           (!limit || (limit->tv_nsec >= 0 && limit->tv_nsec < SECOND));
}

int lock_await(int (*try)(void *object), void *object, clockid_t clock,
               const struct timespec *limit)
{
    turn_take();
    struct attempt attempt = {try, object, 0};
    if (succeeds(&attempt))
        return attempt.result;
    if (!lock_limit_is_valid(clock, limit))
        return EINVAL;
    struct wait wait = {succeeds, &attempt, deadline_on(clock, limit), .signals = SIGNALS_PASS};
    return turn_wait(&wait) == WAIT_READY ? attempt.result : ETIMEDOUT;
}

static int try_mutex(void *object)
{
    pthread_mutex_t *mutex = object;
    int result = pthread_mutex_trylock(mutex);
    bool checks = (mutex->__data.__kind & MUTEX_TYPE_BITS) == PTHREAD_MUTEX_ERRORCHECK;
    return result == EBUSY && checks && mutex->__data.__owner == KERNEL(gettid) ? EDEADLK : result;
}

HELD(int, pthread_mutex_clocklock, pthread_mutex_t *mutex, clockid_t clock,
     const struct timespec *limit)
{
    return lock_await(try_mutex, mutex, clock, limit);
}

HELD(int, pthread_mutex_timedlock, pthread_mutex_t *mutex, const struct timespec *limit)
{
    return lock_await(try_mutex, mutex, CLOCK_REALTIME, limit);
}

HELD(int, pthread_mutex_lock, pthread_mutex_t *mutex)
{
    return lock_await(try_mutex, mutex, CLOCK_REALTIME, NULL);
}

static int unless_writer(const pthread_rwlock_t *lock, int result)
{
    return result == EBUSY && lock->__data.__cur_writer == KERNEL(gettid) ? EDEADLK : result;
}

static int try_reading(void *lock)
{
    return unless_writer(lock, pthread_rwlock_tryrdlock(lock));
}

static int try_writing(void *lock)
{
    return unless_writer(lock, pthread_rwlock_trywrlock(lock));
}

HELD(int, pthread_rwlock_clockrdlock, void *lock, clockid_t clock, const struct timespec *limit)
{
    return lock_await(try_reading, lock, clock, limit);
}

HELD(int, pthread_rwlock_timedrdlock, void *lock, const struct timespec *limit)
{
    return lock_await(try_reading, lock, CLOCK_REALTIME, limit);
}

HELD(int, pthread_rwlock_rdlock, void *lock)
{
    return lock_await(try_reading, lock, CLOCK_REALTIME, NULL);
}

HELD(int, pthread_rwlock_clockwrlock, void *lock, clockid_t clock, const struct timespec *limit)
{
    return lock_await(try_writing, lock, clock, limit);
}

HELD(int, pthread_rwlock_timedwrlock, void *lock, const struct timespec *limit)
{
    return lock_await(try_writing, lock, CLOCK_REALTIME, limit);
}

HELD(int, pthread_rwlock_wrlock, void *lock)
{
    return lock_await(try_writing, lock, CLOCK_REALTIME, NULL);
}

static int try_spin_lock(void *lock)
{
    return pthread_spin_trylock(lock);
}

HELD(int, pthread_spin_lock, void *lock)
{
    return lock_await(try_spin_lock, lock, CLOCK_REALTIME, NULL);
}

HELD(int, pthread_barrier_wait, pthread_barrier_t *barrier)
{
    turn_take();
    int result = REAL(pthread_barrier_wait)(barrier);
    turn_take();
    return result;
}

static bool take_semaphore(void *semaphore)
{
    return sem_trywait(semaphore) == 0;
}

HELD(int, sem_clockwait, sem_t *semaphore, clockid_t clock, const struct timespec *limit)
{
    if (!lock_limit_is_valid(clock, limit))
        return fail_with(EINVAL);
    struct wait wait = {take_semaphore, semaphore, deadline_on(clock, limit),
                        limit ? SIGNALS_INTERRUPT : SIGNALS_MAY_RESTART, .cancellable = true};
    enum wait_end end = turn_wait(&wait);
    return end == WAIT_READY ? 0 : fail_with(end == WAIT_TIMED_OUT ? ETIMEDOUT : EINTR);
}

HELD(int, sem_timedwait, sem_t *semaphore, const struct timespec *limit)
{
    return held_sem_clockwait(semaphore, CLOCK_REALTIME, limit);
}

HELD(int, sem_wait, sem_t *semaphore)
{
    return held_sem_clockwait(semaphore, CLOCK_REALTIME, NULL);
}
