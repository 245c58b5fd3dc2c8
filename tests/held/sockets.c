#include <netinet/in.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>

#include "tests/held/subject.h"

static char bytes[1 << 20];

static int impatient(int socket, int option)
{
    struct timeval limit = {LONG_S, 0};
    MUST(setsockopt(socket, SOL_SOCKET, option, &limit, sizeof limit) == 0);
    return socket;
}

static void connect_pair(int type, int ends[2])
{
    MUST(socketpair(AF_UNIX, type, 0, ends) == 0);
}

static int silent_socket(void)
{
    int ends[2];
    connect_pair(SOCK_STREAM, ends);
    return ends[0];
}

static void act_recv(void)
{
    MUST(recv(impatient(silent_socket(), SO_RCVTIMEO), bytes, 1, 0) < 0 && errno == EAGAIN);
}

static void act_read(void)
{
    MUST(read(impatient(silent_socket(), SO_RCVTIMEO), bytes, 1) < 0 && errno == EAGAIN);
}

static void act_recvmmsg(void)
{
    struct mmsghdr message = {{.msg_iov = &(struct iovec){bytes, 1}, .msg_iovlen = 1}, 0};
    MUST(recvmmsg(impatient(silent_socket(), SO_RCVTIMEO), &message, 1, 0, LONG_TIMESPEC) < 0);
}

static void act_accept(void)
{
    int server = impatient(socket(AF_INET, SOCK_STREAM, 0), SO_RCVTIMEO);
    MUST(listen(server, 1) == 0 && accept(server, NULL, NULL) < 0 && errno == EAGAIN);
}

static void act_write(void)
{
    ssize_t size = write(impatient(silent_socket(), SO_SNDTIMEO), bytes, sizeof bytes);
    MUST(size > 0 && size < (ssize_t)sizeof bytes);
}

static void act_whole_stream(void)
{
    int ends[2];
    connect_pair(SOCK_STREAM, ends);
    if (fork() == 0) {
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (char)(i % 251);
        _exit(sleep(LONG_S) || send(ends[1], bytes, sizeof bytes, 0) != sizeof bytes);
    }
    MUST(recv(ends[0], bytes, sizeof bytes, MSG_WAITALL) == sizeof bytes);
    for (size_t i = 0; i < sizeof bytes; i++)
        MUST(bytes[i] == (char)(i % 251));
}

static void act_restarted_read(void)
{
    int ends[2];
    connect_pair(SOCK_STREAM, ends);
    if (fork() == 0)
        _exit(sleep(LONG_S) || write(ends[1], "", 1) != 1);
    catch_signal(SIGALRM, 0);
    alarm(1);
    MUST(read(ends[0], bytes, 1) < 0 && errno == EINTR);
    catch_signal(SIGALRM, SA_RESTART);
    alarm(1);
    MUST(read(ends[0], bytes, 1) == 1 && signals_caught == 1);
}

/* It is read long after it came. */
static void act_time_stamp(void)
{
    int ends[2];
    connect_pair(SOCK_DGRAM, ends);
    MUST(setsockopt(ends[0], SOL_SOCKET, SO_TIMESTAMP, &(int){1}, sizeof(int)) == 0);
    struct timeval sent, stamp;
    gettimeofday(&sent, NULL);
    MUST(write(ends[1], "", 1) == 1 && sleep(LONG_S) == 0);
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof stamp)];
    struct msghdr message = {NULL, 0, &(struct iovec){bytes, 1}, 1, control, sizeof control, 0};
    MUST(recvmsg(ends[0], &message, 0) == 1 && message.msg_controllen);
    memcpy(&stamp, CMSG_DATA((struct cmsghdr *)control), sizeof stamp);
    MUST(timercmp(&stamp, &sent, ==));
}

const struct act socket_acts[] = {ACT(recv),           ACT(read),       ACT(recvmmsg),
                                  ACT(accept),         ACT(write),      ACT(whole_stream),
                                  ACT(restarted_read), ACT(time_stamp), {0}};
