/*
 * Random bytes from the node's seed. The controller answers the getrandom system call in the same
 * way, and fills a pipe that is mounted over /dev/urandom and /dev/random.
 */
#include "node/hold/random.h"

#include <sys/stat.h>

#include "node/hold/turn.h"

enum {
    ENTROPY_MAX = 256,
};

HELD(void, arc4random_buf, void *bytes, size_t size)
{
    hold_draw(&turn_take()->random, bytes, size);
}

HELD(uint32_t, arc4random, void)
{
    return (uint32_t)rng_next(&turn_take()->random);
}

HELD(uint32_t, arc4random_uniform, uint32_t limit)
{
    return (uint32_t)rng_below(&turn_take()->random, limit);
}

HELD(ssize_t, getrandom, void *bytes, size_t size, UNUSED unsigned flags)
{
    held_arc4random_buf(bytes, size);
    return (ssize_t)size;
}

HELD(int, getentropy, void *bytes, size_t size)
{
    if (size > ENTROPY_MAX)
        return fail_with(EIO);
    held_arc4random_buf(bytes, size);
    return 0;
}

ssize_t random_top_up(int descriptor, void *bytes, ssize_t got, size_t size)
{
    struct stat facts;
    if (KERNEL(fstat, descriptor, &facts) < 0 || facts.st_mode != (S_IFIFO | HOLD_RANDOM_MODE))
        return got;
    held_arc4random_buf((char *)bytes + got, size - got);
    return (ssize_t)size;
}
