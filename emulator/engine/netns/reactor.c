#include "emulator/engine/netns/reactor.h"

#include <errno.h>

#include "base/linux/sockets.h"

enum {
    CALLS_MAX = 64,
};

bool reactor_watch(int reactor, struct sensor *sensor, uint32_t events)
{
    struct epoll_event wanted = {events, {.ptr = sensor}};
    return epoll_ctl(reactor, EPOLL_CTL_MOD, sensor->descriptor, &wanted) == 0 ||
           (errno == ENOENT && epoll_ctl(reactor, EPOLL_CTL_ADD, sensor->descriptor, &wanted) == 0);
}

void reactor_close(int reactor, struct sensor *sensor)
{
    /* Closing alone would not do while another process has the same file open. */
    if (sensor->descriptor >= 0)
        epoll_ctl(reactor, EPOLL_CTL_DEL, sensor->descriptor, NULL);
    descriptor_close(&sensor->descriptor);
}

void reactor_serve(int reactor)
{
    struct epoll_event event;
    for (int i = 0; i < CALLS_MAX && epoll_wait(reactor, &event, 1, 0) == 1; i++) {
        struct sensor *sensor = event.data.ptr;
        sensor->ready(sensor->context);
    }
}
