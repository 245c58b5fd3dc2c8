/* The kernel would draw a socket's port at random. These come in order, from the process's seed. */
#include "node/hold/ports.h"

#include <netinet/in.h>
#include <string.h>

#include "node/hold/random.h"
#include "node/hold/turn.h"

/* Linux's default range. */
enum {
    FIRST_PORT = 32768,
    PORT_COUNT = 28232,
};

/* Both families have the port in one place. */
union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static bool is_internet(const struct sockaddr *address)
{
    return address && (address->sa_family == AF_INET || address->sa_family == AF_INET6);
}

static int bind_next_port(int socket, union address *address, socklen_t size)
{
    int result = -1;
    for (int tries = 0; tries < PORT_COUNT; tries++) {
        address->v4.sin_port = htons(FIRST_PORT + random_next_port() % PORT_COUNT);
        result = REAL(bind)(socket, &address->any, size);
        if (result == 0 || errno != EADDRINUSE)
            break;
    }
    return result;
}

void ports_provide(int socket, const struct sockaddr *destination)
{
    int cause = errno;
    union address own = {0};
    socklen_t size = sizeof own;
    if (is_internet(destination) && getsockname(socket, &own.any, &size) == 0 &&
        is_internet(&own.any) && !own.v4.sin_port)
        bind_next_port(socket, &own, size);
    errno = cause;
}

HELD(int, bind, int socket, const struct sockaddr *address, socklen_t size)
{
    union address own = {0};
    if (size >= sizeof own.v4 && is_internet(address))
        memcpy(&own, address, MIN(size, sizeof own));
    turn_take();
    return is_internet(&own.any) && !own.v4.sin_port
               ? bind_next_port(socket, &own, MIN(size, sizeof own))
               : REAL(bind)(socket, address, size);
}

HELD(int, connect, int socket, const struct sockaddr *address, socklen_t size)
{
    turn_take();
    ports_provide(socket, address);
    int result = REAL(connect)(socket, address, size);
    turn_take();
    return result;
}
