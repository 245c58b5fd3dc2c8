/*
 * Random bytes from the node's seed. The controller answers the getrandom system call in the same
 * way, and fills a pipe that is mounted over /dev/urandom and /dev/random.
 */
#include "node/hold/random.h"

#include <sys/auxv.h>
#include <sys/stat.h>

#include "node/hold/turn.h"

enum {
    ENTROPY_MAX = 256,
    AT_RANDOM_SIZE = 16,
};

struct draws {
    struct rng stream;
    uint32_t next_port;
};

static uint32_t digest_own_name(void)
{
    uint32_t digest = 0;
    for (const char *at = program_invocation_short_name; *at; at++)
        digest = digest * 31 + (unsigned char)*at;
    return digest;
}

/* What a visitor makes the program draw comes from elsewhere, so that looking changes nothing. */
static struct draws *own_draws(void)
{
    static struct draws own, aside;
    static pid_t owner;
    bool standing = turn_take()->standing;
    if (owner != getpid()) {
        owner = standing ? 0 : getpid();
        own.stream.state = turn_ask_for_seed(digest_own_name());
        own.next_port = (uint16_t)rng_next(&own.stream);
        aside.stream.state = rng_next(&own.stream);
        aside.next_port = (uint16_t)rng_next(&own.stream);
    }
    return standing ? &aside : &own;
}

struct rng *random_stream(void)
{
    return &own_draws()->stream;
}

uint32_t random_next_port(void)
{
    return own_draws()->next_port++;
}

__attribute__((constructor)) static void begin(void)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is how the kernel gives it */
    hold_draw(random_stream(), (void *)getauxval(AT_RANDOM), AT_RANDOM_SIZE);
}

HELD(void, arc4random_buf, void *bytes, size_t size)
{
    hold_draw(random_stream(), bytes, size);
}

HELD(uint32_t, arc4random, void)
{
    return (uint32_t)rng_next(random_stream());
}

HELD(uint32_t, arc4random_uniform, uint32_t limit)
{
    return (uint32_t)rng_below(random_stream(), limit);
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

ssize_t random_top_up(int descriptor, const struct iovec *parts, int count, ssize_t got)
{
    int cause = errno;
    if (!got || (got < 0 && cause != EAGAIN))
        return got;
    size_t done = (size_t)MAX(got, 0), size = 0;
    for (int i = 0; i < count; i++)
        size += parts[i].iov_len;
    struct stat facts;
    if (done == size || KERNEL(fstat, descriptor, &facts) < 0 ||
        facts.st_mode != (S_IFIFO | HOLD_RANDOM_MODE)) {
        errno = cause;
        return got;
    }
    for (int i = 0; i < count; i++) {
        size_t filled = MIN(done, parts[i].iov_len);
        held_arc4random_buf((char *)parts[i].iov_base + filled, parts[i].iov_len - filled);
        done -= filled;
    }
    return (ssize_t)size;
}
