/*
 * Huge pages for the heap of a large run. Thousands of nodes take turns with gigabytes of tables,
 * and with small pages a tenth of their time goes on translating addresses.
 */
#pragma once

/* All zero before the first call. */
struct heap {
    char *start;
    char *end;
};

/* Call it often: pages that come into use between two calls may stay small. It is only advice. */
void heap_advise(struct heap *heap);
