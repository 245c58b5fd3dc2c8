#include "emulator/engine/sim/heap.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/base.h"

enum {
    LARGE = 64 << 20, /* below this, the unused part of a huge page would show in the peak */
    HEADROOM_MAX = 256 << 20,
};

void heap_advise(struct heap *heap)
{
    char *end = sbrk(0);
    if (!heap->start)
        heap->start = end - (uintptr_t)end % (uintptr_t)getpagesize();
    if (end == heap->end || end - heap->start < LARGE)
        return;
    heap->end = end;
    /* The heap then grows in long strides, which are advised before most of them is touched. */
    mallopt(M_TOP_PAD, (int)MIN(end - heap->start, HEADROOM_MAX));
    madvise(heap->start, (size_t)(end - heap->start), MADV_HUGEPAGE);
}
