/* The folder, the log and the process of someone else's daemon. */
#include "emulator/engine/netns/foreign.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/rtnetlink.h>
#include <netlink/socket.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/output_file.h"
#include "base/text.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/program.h"

enum {
    LAST_WORDS_MAX = 300,
};

bool foreign_check_programs(const struct run *run, struct error *error)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(run_protocol(run));
    const char *program = daemon ? daemon->command.items[0] : NULL;
    if (program && !strchr(program, '{') && !inside_can_find(program))
        return error_set(
            error, "the daemon %s needs the program %s, which is not installed or not executable",
            daemon->protocol.name, program);
    return true;
}

static bool create(struct member *member, struct error *error)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(member->protocol);
    struct foreign *foreign = member->foreign = memory_alloc(NULL, sizeof *foreign);
    *foreign = (struct foreign){daemon, .route_news = -1, .routes_read = -1};
    map_init(&foreign->groups, NULL, sizeof(bool));
    struct keeper *keeper = &member->netns->keeper;
    int inside = nl_socket_get_fd(member->netlink);
    struct sockaddr_nl changes = {.nl_family = AF_NETLINK, .nl_groups = RTMGRP_IPV4_ROUTE};
    return keeper_admit_daemon(keeper, inside, daemon->ipv6, error) &&
           keeper_open_socket(keeper, inside, AF_NETLINK, SOCK_RAW, NETLINK_ROUTE,
                              &foreign->route_news, error) &&
           (bind(foreign->route_news, (struct sockaddr *)&changes, sizeof changes) == 0 ||
            namespaces_explain(error, "follow a node's routes", errno));
}

static void destroy(struct member *member)
{
    if (!member->foreign)
        return;
    descriptor_close(&member->foreign->route_news);
    map_free(&member->foreign->groups);
    memory_free(member->foreign);
}

/* Follows no link. What cannot be removed stays. */
static void empty_folder(int parent, const char *name, const char *spared)
{
    int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *entries = folder < 0 ? NULL : fdopendir(folder);
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        const char *file = entry->d_name;
        if (!strcmp(file, ".") || !strcmp(file, "..") || !strcmp(file, spared) ||
            unlinkat(folder, file, 0) == 0)
            continue;
        empty_folder(folder, file, "");
        unlinkat(folder, file, AT_REMOVEDIR);
    }
    closedir(entries);
}

static bool write_file(const struct member *member, const char *folder,
                       const struct daemon_file *spec, struct error *error)
{
    struct output_file file;
    if (!output_file_open(&file, folder, spec->name, error))
        return false;
    char *text = program_expand(member, spec->text);
    fputs(text, file.stream);
    memory_free(text);
    return output_file_commit(&file, error);
}

/* A restart is a crash that loses all state, so only the log outlasts it. */
static bool prepare_folder(const struct member *member, const char *folder, struct error *error)
{
    if (!folder_create(folder, error))
        return false;
    empty_folder(AT_FDCWD, folder, member->slot->start_count ? DAEMON_LOG : "");
    ARRAY_EACH (file, &member->foreign->daemon->files)
        if (!write_file(member, folder, file, error))
            return false;
    return true;
}

static char *log_path(const struct member *member)
{
    char *folder = program_folder(member);
    char *path = text_format("%s/" DAEMON_LOG, folder);
    memory_free(folder);
    return path;
}

static bool start_in(struct member *member, const char *folder, struct error *error)
{
    char *path = log_path(member);
    struct program program = {&member->foreign->daemon->command, folder,
                              open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666),
                              member->node};
    bool started =
        program.output >= 0
            ? program_start(member, &program, &member->channel.descriptor, &member->pid, error)
            : error_set(error, "cannot write %s: %s", path, strerror(errno));
    descriptor_close(&program.output);
    memory_free(path);
    return started;
}

/* In an emptied folder. */
static bool launch(struct member *member, struct error *error)
{
    member->ready = true;
    map_clear(&member->foreign->groups);
    char *folder = program_folder(member);
    bool started = prepare_folder(member, folder, error) && start_in(member, folder, error);
    memory_free(folder);
    return started;
}

/* The file's last line, with nothing in it that could steer a terminal. */
static const char *read_last_line(const char *path, char text[LAST_WORDS_MAX + 1])
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    off_t end = lseek(file, 0, SEEK_END);
    ssize_t size = file < 0 ? 0 : pread(file, text, LAST_WORDS_MAX, MAX(end - LAST_WORDS_MAX, 0));
    descriptor_close(&file);
    while (size > 0 && (unsigned char)text[size - 1] <= ' ')
        size--;
    text[MAX(size, 0)] = '\0';
    for (; size > 0 && text[size - 1] != '\n'; size--)
        if (text[size - 1] < ' ' || text[size - 1] > '~')
            text[size - 1] = '?';
    return text + MAX(size, 0);
}

/* Adds to the news of the daemon's end what its log last said, and where that is. */
static void explain_end(const struct member *member, int status, struct error *error)
{
    struct error how = *error;
    char *path = log_path(member), text[LAST_WORDS_MAX + 1];
    const char *line = read_last_line(path, text);
    error_set(error, "%s%s; %s %s%s", how.text,
              status == 0 ? ", but a daemon must stay in the foreground" : "", path,
              *line ? "ends with: " : "is empty", line);
    memory_free(path);
}

static void hear(struct member *member)
{
    if (poll(&(struct pollfd){member->channel.descriptor, POLLIN, 0}, 1, 0) > 0)
        member_mourn(member);
}

const struct daemon_ops foreign_daemon = {
    .create = create,
    .destroy = destroy,
    .launch = launch,
    .hear = hear,
    .read_routes = foreign_read_routes,
    .answer_frame = foreign_answer_frame,
    .explain_end = explain_end,
};
