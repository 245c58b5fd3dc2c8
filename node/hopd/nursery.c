#include "node/hopd/nursery.h"

#include <errno.h>
#include <linux/sockios.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "node/hopd/hosting.h"

static struct {
    size_t size;
    int descriptors[NURSERY_DESCRIPTORS];
    char text[NURSERY_REQUEST_MAX + 1];
    char *words[NURSERY_REQUEST_MAX + 1];
} request;

static bool receive(void)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof request.descriptors)];
    struct iovec body = {request.text, NURSERY_REQUEST_MAX};
    struct msghdr message = {NULL, 0, &body, 1, control, sizeof control, 0};
    ssize_t size = recvmsg(HOSTING_CHANNEL_FD, &message, 0);
    request.size = MAX(size, 0);
    return size > 0 && socket_control(&message, SOL_SOCKET, SCM_RIGHTS, request.descriptors,
                                      sizeof request.descriptors);
}

static void tell(enum hosting_message_type type, uint32_t value)
{
    hosting_send(request.descriptors[NURSERY_CHANNEL],
                 (struct hosting_header){type, .value = value}, NULL, 0, 0);
}

static void close_descriptors(void)
{
    for (size_t i = 0; i < NURSERY_DESCRIPTORS; i++)
        descriptor_close(&request.descriptors[i]);
}

static char **become_daemon(int *argc, char **argv)
{
    int namespace = ioctl(request.descriptors[NURSERY_INSIDE], SIOCGSKNS);
    if (namespace < 0 || setns(namespace, CLONE_NEWNET) < 0) {
        tell(HOSTING_UNBORN, errno);
        _exit(1);
    }
    close(namespace);
    tell(HOSTING_BORN, getpid());
    dup2(request.descriptors[NURSERY_CHANNEL], HOSTING_CHANNEL_FD);
    close_descriptors();

    size_t room = (size_t)(strchr(argv[*argc - 1], '\0') - argv[0]);
    memcpy(memset(argv[0], 0, room), request.text, MIN(request.size, room));
    *argc = 0;
    for (size_t at = 0; at < request.size; at += strlen(request.text + at) + 1)
        request.words[(*argc)++] = request.text + at;
    return request.words;
}

char **nursery_serve(int *argc, char **argv)
{
    while (receive()) {
        long pid = syscall(SYS_clone, CLONE_PARENT | SIGCHLD, 0, 0, 0, 0);
        if (pid == 0)
            return become_daemon(argc, argv);
        if (pid < 0)
            tell(HOSTING_UNBORN, errno);
        close_descriptors();
    }
    _exit(0);
}
