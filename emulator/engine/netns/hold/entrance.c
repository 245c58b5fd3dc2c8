/* How a command comes into a hold: both its own side, and the controller's. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/personality.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/processor.h"
#include "base/linux/sockets.h"
#include "base/text.h"
#include "emulator/engine/netns/hold/filter.h"
#include "emulator/engine/netns/hold/state.h"

#define RANDOM_PIPE HOLD_FOLDER "/random"
/* Linux 6.6: hand over the processor with the call, and with its answer. */
#define SET_LISTENER_FLAGS SECCOMP_IOW(4, __u64)
#define WAKE_AT_ONCE 1

enum {
    LETTER_DESCRIPTORS = 2,
    RANDOM_PIPE_SIZE = 16384,
    EXIT_NOT_HELD = 126,
};

/* To the command: the library, by path and open. Back: the listener and the pipe, or a failure. */
struct letter {
    char text[PATH_MAX];
    int descriptors[LETTER_DESCRIPTORS];
    pid_t sender;
};

struct enclosures {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(LETTER_DESCRIPTORS * sizeof(int)) +
                                        CMSG_SPACE(sizeof(struct ucred))];
};

static bool send_letter(int socket, const char *text, const int *descriptors, size_t count)
{
    struct enclosures enclosures = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){(char *)text, strlen(text) + 1},
                             .msg_iovlen = 1};
    if (count) {
        message.msg_control = &enclosures;
        message.msg_controllen = CMSG_SPACE(count * sizeof(int));
        struct cmsghdr *item = CMSG_FIRSTHDR(&message);
        *item = (struct cmsghdr){CMSG_LEN(count * sizeof(int)), SOL_SOCKET, SCM_RIGHTS};
        memcpy(CMSG_DATA(item), descriptors, count * sizeof(int));
    }
    return sendmsg(socket, &message, MSG_NOSIGNAL) > 0;
}

static bool receive_letter(int socket, struct letter *letter)
{
    struct enclosures enclosures;
    struct msghdr message = {
        NULL, 0,           &(struct iovec){letter->text, sizeof letter->text - 1},
        1,    &enclosures, sizeof enclosures,
        0};
    *letter = (struct letter){.descriptors = {-1, -1}};
    if (recvmsg(socket, &message, MSG_CMSG_CLOEXEC | MSG_DONTWAIT) <= 0)
        return false;
    for (struct cmsghdr *item = CMSG_FIRSTHDR(&message); item; item = CMSG_NXTHDR(&message, item))
        if (item->cmsg_type == SCM_RIGHTS)
            memcpy(letter->descriptors, CMSG_DATA(item),
                   MIN(item->cmsg_len - CMSG_LEN(0), sizeof letter->descriptors));
    struct ucred sender = {0};
    socket_control(&message, SOL_SOCKET, SCM_CREDENTIALS, &sender, sizeof sender);
    letter->sender = sender.pid;
    return true;
}

/* ---- The command's side ---- */

/* Mounted, all nodes share its pages. It is copied where one of a node's own folders hides it. */
static bool place_library(const struct letter *letter)
{
    int file = open(HOLD_LIBRARY, O_WRONLY | O_CREAT | O_CLOEXEC, 0);
    bool placed = file >= 0 && fchmod(file, 0755) == 0 &&
                  (mount(letter->text, HOLD_LIBRARY, NULL, MS_BIND, NULL) == 0 ||
                   sendfile(file, letter->descriptors[0], NULL, INT_MAX / 2) > 0);
    descriptor_close(&file);
    return placed;
}

static bool place_random(int *pipe)
{
    if (mkfifo(RANDOM_PIPE, 0) < 0 || chmod(RANDOM_PIPE, HOLD_RANDOM_MODE) < 0)
        return false;
    *pipe = open(RANDOM_PIPE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    return *pipe >= 0 && fcntl(*pipe, F_SETPIPE_SZ, RANDOM_PIPE_SIZE) >= 0 &&
           mount(RANDOM_PIPE, "/dev/urandom", NULL, MS_BIND, NULL) == 0 &&
           (mount(RANDOM_PIPE, "/dev/random", NULL, MS_BIND, NULL) == 0 || errno == ENOENT);
}

static void put_first(const char *name, const char *value)
{
    const char *others = getenv(name);
    char *all = others && *others ? text_format("%s:%s", value, others) : text_copy(value);
    setenv(name, all, true);
    memory_free(all);
}

/* Returns what it could not do, or NULL. */
static const char *prepare(const struct letter *letter, int *listener, int *random)
{
    if (unshare(CLONE_NEWNS) < 0 || mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) < 0 ||
        mount("tmpfs", HOLD_FOLDER, "tmpfs", MS_NOSUID | MS_NODEV, "mode=755") < 0 ||
        !place_library(letter))
        return "mount the preloaded library";
    if (!place_random(random))
        return "cover /dev/urandom";
    if (access("/proc/thread-self/children", R_OK) < 0)
        return "list a process's children";
    if (personality(personality(UINT32_MAX) | ADDR_NO_RANDOMIZE) < 0)
        return "fix a program's addresses";
    put_first("LD_PRELOAD", HOLD_LIBRARY);
    /* AddressSanitizer would insist on coming first. */
    put_first("ASAN_OPTIONS", "verify_asan_link_order=0");
    *listener = filter_install();
    return *listener < 0 ? "listen to a seccomp filter" : NULL;
}

void hold_enter(int invitation)
{
    struct letter letter;
    int own[LETTER_DESCRIPTORS];
    const char *failure = receive_letter(invitation, &letter) ? prepare(&letter, &own[0], &own[1])
                                                              : "read an invitation";
    if (failure) {
        struct error error;
        error_set(&error, "this host cannot %s (%s)", failure, strerror(errno));
        send_letter(invitation, error.text, NULL, 0);
        _exit(EXIT_NOT_HELD);
    }
    bool sent = send_letter(invitation, "", own, LETTER_DESCRIPTORS);
    close(own[0]);
    close(invitation);
    if (!sent)
        _exit(EXIT_NOT_HELD);
}

/* ---- The controller's side ---- */

/* Its seed does not depend on the commands with other keys. */
static void add_command(struct hold *hold, struct hold_terms terms, int invitation)
{
    uint32_t earlier = 0;
    ARRAY_EACH (command, &hold->commands)
        earlier += command->terms.key == terms.key;
    struct rng seeds = rng_stream(hold->settings.seed, "command", map_pair_key(terms.key, earlier));
    struct held_command command = {terms, false, invitation, -1, -1, .seed = rng_next(&seeds)};
    command.device.state = rng_next(&seeds);
    command.task_seeds = seeds;
    map_init(&command.starts, NULL, sizeof(uint32_t));
    ARRAY_PUSH(NULL, &hold->commands, command);
}

int hold_invite(struct hold *hold, struct hold_terms terms, struct error *error)
{
    int ends[2] = {-1, -1};
    int library = open(hold->settings.library, O_RDONLY | O_CLOEXEC);
    bool sent = library >= 0 && socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0 &&
                socket_set(ends[0], SOL_SOCKET, SO_PASSCRED, 1) &&
                send_letter(ends[0], hold->settings.library, &library, 1);
    if (sent) {
        add_command(hold, terms, ends[0]);
    } else {
        error_set(error, "cannot pass on %s: %s", hold->settings.library, strerror(errno));
        descriptor_close(&ends[0]);
        descriptor_close(&ends[1]);
    }
    descriptor_close(&library);
    return ends[1];
}

bool entrance_admit(struct hold *hold, struct held_command *command)
{
    struct letter letter;
    bool came = receive_letter(command->invitation, &letter);
    descriptor_close(&command->invitation);
    hold->worked = true;
    /* Its process has ended, which is for its owner to explain. */
    if (!came)
        return true;
    if (*letter.text)
        return HOLD_STOP(hold, HOLD_ESCAPED, "%s", letter.text);
    command->listener = letter.descriptors[0];
    command->random = letter.descriptors[1];
    if (command->random < 0)
        return HOLD_STOP(hold, HOLD_FAILED,
                         "a limit on open files was reached: raise `ulimit -Hn`");
    command->process = letter.sender;
    command->wants_random = true;
    ioctl(command->listener, SET_LISTENER_FLAGS, WAKE_AT_ONCE);
    hold->last_holder = letter.sender;
    processor_tie(letter.sender, hold->processor);
    tasks_provide(hold, letter.sender, command - hold->commands.items);
    return true;
}
