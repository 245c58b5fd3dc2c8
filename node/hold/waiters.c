#include "node/hold/waiters.h"

#include <pthread.h>

static struct waiter *first;

static void forget(void)
{
    first = NULL;
}

__attribute__((constructor)) static void begin(void)
{
    pthread_atfork(NULL, NULL, forget);
}

static struct waiter **link_to(const struct waiter *waiter)
{
    struct waiter **link = &first;
    while (*link && *link != waiter)
        link = &(*link)->next;
    return link;
}

void waiters_add(struct waiter *waiter)
{
    *link_to(NULL) = waiter;
}

void waiters_remove(void *waiter)
{
    struct waiter **link = link_to(waiter);
    if (*link)
        *link = (*link)->next;
}

int waiters_wake(const void *address, int most)
{
    int woken = 0;
    for (struct waiter **link = &first; *link && woken < most;) {
        if ((*link)->address != address) {
            link = &(*link)->next;
            continue;
        }
        (*link)->woken = true;
        *link = (*link)->next;
        woken++;
    }
    return woken;
}
