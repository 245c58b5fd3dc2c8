#include "emulator/engine/netns/keeper_protocol.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"

struct control {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(KEEPER_DESCRIPTORS_MAX * sizeof(int)) +
                                        CMSG_SPACE(sizeof(struct ucred))];
};

bool keeper_message_send(int socket, const struct keeper_message *message)
{
    struct control control = {0};
    struct iovec body = {(void *)message,
                         offsetof(struct keeper_message, text) + message->text_size};
    struct msghdr header = {.msg_iov = &body, .msg_iovlen = 1, .msg_control = &control};
    if (message->descriptor_count)
        socket_add_control(&header, SOL_SOCKET, SCM_RIGHTS, message->descriptors,
                           message->descriptor_count * sizeof(int));
    if (message->pid)
        socket_add_control(&header, SOL_SOCKET, SCM_CREDENTIALS,
                           &(struct ucred){message->pid, getuid(), getgid()}, sizeof(struct ucred));
    while (sendmsg(socket, &header, MSG_NOSIGNAL) < 0)
        if (errno != EINTR)
            return false;
    return true;
}

bool keeper_message_receive(int socket, struct keeper_message *message)
{
    struct control control;
    struct iovec body = {message, sizeof *message};
    struct msghdr header = {NULL, 0, &body, 1, &control, sizeof control, 0};
    ssize_t size;
    do
        size = recvmsg(socket, &header, MSG_CMSG_CLOEXEC);
    while (size < 0 && (errno == EINTR || errno == ECONNRESET));
    if (size == 0)
        errno = EPIPE;
    if (size <= 0)
        return false;

    memset(message->descriptors, -1, sizeof message->descriptors);
    socket_control(&header, SOL_SOCKET, SCM_RIGHTS, message->descriptors,
                   sizeof message->descriptors);
    if (header.msg_flags & MSG_CTRUNC) {
        keeper_message_close(message);
        errno = EMFILE;
        return false;
    }
    struct ucred credentials = {0};
    socket_control(&header, SOL_SOCKET, SCM_CREDENTIALS, &credentials, sizeof credentials);
    message->pid = credentials.pid;
    return true;
}

word_array keeper_message_words(struct keeper_message *message)
{
    word_array words = {0};
    for (size_t at = 0; at < message->text_size; at += strlen(message->text + at) + 1)
        ARRAY_PUSH(NULL, &words, message->text + at);
    ARRAY_PUSH(NULL, &words, NULL);
    return words;
}

void keeper_message_close(struct keeper_message *message)
{
    for (size_t i = 0; i < message->descriptor_count; i++)
        descriptor_close(&message->descriptors[i]);
}
