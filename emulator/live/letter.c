#include "emulator/live/letter.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/sockets.h"

enum {
    /* Changes when a mesh that an older program started can no longer be understood. */
    EDITION = 1,
};

struct enclosures {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE((1 + LETTER_DESCRIPTORS_MAX) * sizeof(int))];
};

static int store(const json_t *body)
{
    char *text = json_dumps(body, JSON_COMPACT);
    int file = text ? memfd_create("letter", MFD_CLOEXEC) : -1;
    if (file >= 0 && write(file, text, strlen(text)) != (ssize_t)strlen(text))
        descriptor_close(&file);
    free(text);
    return file;
}

static json_t *load(int file)
{
    struct stat status;
    void *text = fstat(file, &status) < 0
                     ? MAP_FAILED
                     : mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    if (text == MAP_FAILED)
        return NULL;
    json_t *body = json_loadb(text, status.st_size, 0, NULL);
    munmap(text, status.st_size);
    return body;
}

bool letter_send(int socket, const struct letter *letter)
{
    int file = store(letter->body);
    if (file < 0)
        return false;
    size_t size = letter->descriptor_count * sizeof(int);
    struct enclosures enclosures = {0};
    struct iovec edition = {&(uint8_t){EDITION}, 1};
    struct msghdr message = {NULL, 0, &edition, 1, &enclosures, CMSG_SPACE(sizeof file + size), 0};
    struct cmsghdr *rights = (struct cmsghdr *)enclosures.bytes;
    *rights = (struct cmsghdr){CMSG_LEN(sizeof file + size), SOL_SOCKET, SCM_RIGHTS};
    memcpy(CMSG_DATA(rights), &file, sizeof file);
    memcpy(CMSG_DATA(rights) + sizeof file, letter->descriptors, size);
    bool sent = sendmsg(socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
    close(file);
    return sent;
}

bool letter_receive(int socket, struct letter *letter)
{
    *letter = (struct letter){0};
    uint8_t edition = 0;
    struct enclosures enclosures;
    struct msghdr message = {
        NULL, 0, &(struct iovec){&edition, 1}, 1, &enclosures, sizeof enclosures, 0};
    ssize_t size = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (size == 0 || (size < 0 && errno == ECONNRESET))
        errno = EPIPE;
    if (size <= 0)
        return false;

    int files[1 + LETTER_DESCRIPTORS_MAX];
    memset(files, -1, sizeof files);
    socket_control(&message, SOL_SOCKET, SCM_RIGHTS, files, sizeof files);
    for (size_t i = 1; i < COUNT_OF(files) && files[i] >= 0; i++)
        letter->descriptors[letter->descriptor_count++] = files[i];
    letter->body = load(files[0]);
    descriptor_close(&files[0]);
    if (edition == EDITION && json_is_object(letter->body) && !(message.msg_flags & MSG_CTRUNC))
        return true;
    letter_discard(letter);
    errno = EPROTO;
    return false;
}

void letter_discard(struct letter *letter)
{
    json_decref(letter->body);
    for (size_t i = 0; i < letter->descriptor_count; i++)
        descriptor_close(&letter->descriptors[i]);
    *letter = (struct letter){0};
}

const char *letter_text(const struct letter *letter, const char *key)
{
    const char *text = json_string_value(json_object_get(letter->body, key));
    return text ? text : "";
}
