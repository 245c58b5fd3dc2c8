#include <fcntl.h>
#include <linux/futex.h>
#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/sem.h>
#include <sys/syscall.h>
#include <threads.h>

#include "tests/held/subject.h"

static void wait_on(clockid_t clock)
{
    pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    pthread_condattr_t attributes;
    pthread_cond_t condition;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, clock);
    pthread_cond_init(&condition, &attributes);
    pthread_mutex_lock(&mutex);
    MUST(pthread_cond_timedwait(&condition, &mutex, long_after(clock)) == ETIMEDOUT);
    MUST(pthread_mutex_lock(&mutex) == EDEADLK);
}

static void act_condition(void)
{
    wait_on(CLOCK_REALTIME);
}

static void act_monotonic_condition(void)
{
    wait_on(CLOCK_MONOTONIC);
}

static void act_c11_condition(void)
{
    mtx_t mutex;
    cnd_t condition;
    MUST(mtx_init(&mutex, mtx_plain) == thrd_success && cnd_init(&condition) == thrd_success);
    MUST(mtx_lock(&mutex) == thrd_success);
    MUST(cnd_timedwait(&condition, &mutex, long_after(CLOCK_REALTIME)) == thrd_timedout);
}

static void act_mutex(void)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&mutex);
    MUST(pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, long_after(CLOCK_MONOTONIC)) ==
         ETIMEDOUT);
}

static void act_read_write_lock(void)
{
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_rwlock_rdlock(&lock);
    MUST(pthread_rwlock_timedwrlock(&lock, long_after(CLOCK_REALTIME)) == ETIMEDOUT);
}

static void act_semaphore(void)
{
    sem_t semaphore;
    sem_init(&semaphore, false, 0);
    MUST(sem_timedwait(&semaphore, long_after(CLOCK_REALTIME)) < 0 && errno == ETIMEDOUT);
}

static void act_futex(void)
{
    uint32_t word = 0;
    MUST(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1, LONG_TIMESPEC) < 0 && errno == EAGAIN);
    MUST(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, LONG_TIMESPEC) < 0 && errno == ETIMEDOUT);
}

static void act_message_queue(void)
{
    char message[8];
    struct mq_attr shape = {.mq_maxmsg = 1, .mq_msgsize = sizeof message};
    mqd_t queue = mq_open("/subject", O_RDWR | O_CREAT, 0600, &shape);
    MUST(mq_timedreceive(queue, message, sizeof message, NULL, long_after(CLOCK_REALTIME)) < 0);
    MUST(errno == ETIMEDOUT);
}

static void act_system_v_semaphore(void)
{
    int set = semget(IPC_PRIVATE, 1, 0600);
    MUST(semtimedop(set, &(struct sembuf){0, -1, 0}, 1, LONG_TIMESPEC) < 0 && errno == EAGAIN);
}

static void *doze(UNUSED void *nothing)
{
    pause();
    return NULL;
}

static void act_join(void)
{
    pthread_t thread;
    void *result;
    pthread_create(&thread, NULL, doze, NULL);
    MUST(pthread_timedjoin_np(thread, NULL, long_after(CLOCK_REALTIME)) == ETIMEDOUT);
    MUST(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0);
    MUST(result == PTHREAD_CANCELED);
}

const struct act lock_acts[] = {ACT(condition),
                                ACT(monotonic_condition),
                                ACT(c11_condition),
                                ACT(mutex),
                                ACT(read_write_lock),
                                ACT(semaphore),
                                ACT(futex),
                                ACT(message_queue),
                                ACT(system_v_semaphore),
                                ACT(join),
                                {0}};
