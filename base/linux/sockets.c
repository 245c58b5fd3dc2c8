#include "base/linux/sockets.h"

#include <dirent.h>
#include <linux/sock_diag.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/stopwatch.h"

enum {
    RECEIVE_BUFFER_SIZE = 1 << 20,
};

struct sockaddr_in socket_address(ipv4 address, uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(address)}};
}

bool socket_set(int socket, int level, int option, int value)
{
    return setsockopt(socket, level, option, &value, sizeof value) == 0;
}

bool socket_bind_to_port(int socket, uint16_t port)
{
    struct sockaddr_in address = socket_address(INADDR_ANY, port);
    return bind(socket, (struct sockaddr *)&address, sizeof address) == 0;
}

bool socket_bind_to_device(int socket, const char *name)
{
    return setsockopt(socket, SOL_SOCKET, SO_BINDTODEVICE, name, strlen(name)) == 0;
}

bool socket_attach_filter(int socket, struct sock_filter *code, size_t length)
{
    struct sock_fprog program = {length, code};
    return setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0;
}

void socket_enlarge(int socket)
{
    socket_set(socket, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_SIZE);
}

uint32_t socket_overflows(int socket)
{
    uint32_t figures[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof figures;
    getsockopt(socket, SOL_SOCKET, SO_MEMINFO, figures, &size);
    return figures[SK_MEMINFO_DROPS];
}

bool socket_control(struct msghdr *message, int level, int type, void *value, size_t size)
{
    for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item; item = CMSG_NXTHDR(message, item)) {
        if (item->cmsg_level == level && item->cmsg_type == type) {
            memcpy(value, CMSG_DATA(item), MIN(size, item->cmsg_len - CMSG_LEN(0)));
            return true;
        }
    }
    return false;
}

void socket_add_control(struct msghdr *message, int level, int type, const void *value, size_t size)
{
    struct cmsghdr *item =
        (struct cmsghdr *)((char *)message->msg_control + message->msg_controllen);
    *item = (struct cmsghdr){CMSG_LEN(size), level, type};
    memcpy(CMSG_DATA(item), value, size);
    message->msg_controllen += CMSG_SPACE(size);
}

nanos socket_arrival(struct msghdr *message)
{
    struct timespec stamp = {0};
    if (!socket_control(message, SOL_SOCKET, SCM_TIMESTAMPNS, &stamp, sizeof stamp))
        return stopwatch_now();
    return real_of_stamp(stamp);
}

void descriptor_close(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

/* closefrom needs glibc 2.34. */
void descriptor_close_from(int first)
{
    DIR *open_ones = opendir("/proc/self/fd");
    if (!open_ones)
        return;
    for (const struct dirent *entry; (entry = readdir(open_ones));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (descriptor >= first && descriptor != dirfd(open_ones))
            close(descriptor);
    }
    closedir(open_ones);
}

void socket_forbid_fragments(int socket)
{
    socket_set(socket, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
}
