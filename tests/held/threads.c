/* Races, whose outcomes are printed. */
#include <pthread.h>
#include <sched.h>

#include "tests/held/subject.h"

enum {
    THREADS = 4,
    ROUNDS = 20,
    ADDITIONS = 200000,
};

static void race(void *(*runner)(void *name))
{
    static char names[] = "abcd";
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        MUST(pthread_create(&threads[i], NULL, runner, &names[i]) == 0);
    for (int i = 0; i < THREADS; i++)
        MUST(pthread_join(threads[i], NULL) == 0);
}

static volatile long total;
static pthread_barrier_t barrier;

static void *add_without_lock(UNUSED void *name)
{
    pthread_barrier_wait(&barrier);
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < ADDITIONS; i++)
            total++;
        usleep(1000);
    }
    return NULL;
}

static void act_unlocked_counter(void)
{
    pthread_barrier_init(&barrier, NULL, THREADS);
    race(add_without_lock);
    MUST(total == (long)THREADS * ROUNDS * ADDITIONS);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turned = PTHREAD_COND_INITIALIZER;
static bool taken;

static void *take_turns(void *name)
{
    for (int round = 0; round < ROUNDS; round++) {
        pthread_mutex_lock(&mutex);
        while (taken)
            pthread_cond_wait(&turned, &mutex);
        taken = true;
        pthread_mutex_unlock(&mutex);
        putchar(*(char *)name);
        sched_yield();
        pthread_mutex_lock(&mutex);
        taken = false;
        pthread_cond_signal(&turned);
        pthread_mutex_unlock(&mutex);
        usleep(*(char *)name % 3);
    }
    return NULL;
}

static void act_contested_lock(void)
{
    race(take_turns);
    putchar('\n');
}

const struct act thread_acts[] = {ACT(unlocked_counter), ACT(contested_lock), {0}};
