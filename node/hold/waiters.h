/* The process's threads that wait to be woken by an address, longest first. Only in turn. */
#pragma once

#include <stdbool.h>

struct waiter {
    const void *address;
    bool woken;
    struct waiter *next;
};

void waiters_add(struct waiter *waiter);
void waiters_remove(void *waiter); /* harmless if it has been woken */

/* Returns how many it woke. */
int waiters_wake(const void *address, int most);
