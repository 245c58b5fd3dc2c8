#include "emulator/engine/netns/program.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <netlink/socket.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/output_file.h"
#include "base/text.h"
#include "emulator/engine/netns/holding.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/placeholders.h"
#include "emulator/engine/node_folder.h"

/* Below the smallest usual kernel.pid_max, with room for children. */
enum {
    FIRST_PID_MIN = 400,
    FIRST_PID_CHOICES = 30000,
};

static const char *name_of(const struct member *member)
{
    return member->netns->scenario->nodes.items[member->node].name;
}

char *program_folder(const struct member *member)
{
    char *name = node_folder_name(member->netns->scenario, member->node);
    char *relative = text_format("%s/%s", run_folder(member->netns->run), name);
    char *path = text_absolute_path(relative);
    memory_free(relative);
    memory_free(name);
    return path;
}

static const word_array *wrap_of(const struct member *member)
{
    return &scenario_traits(member->netns->scenario, member->node)->wrap;
}

bool program_has_log(const struct member *member)
{
    return scenario_daemon_of(member->protocol) || wrap_of(member)->count;
}

char *program_log_path(const struct member *member)
{
    char *path = program_folder(member);
    text_append(&path, "/" DAEMON_LOG);
    return path;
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

/* A restart is a crash that loses all state. */
int program_open_log(const struct member *member, struct error *error)
{
    char *folder = program_folder(member), *path = program_log_path(member);
    int log = -1;
    if (folder_create(folder, error)) {
        empty_folder(AT_FDCWD, folder, member->slot->start_count ? DAEMON_LOG : "");
        log = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
        if (log < 0)
            error_set(error, "cannot write %s: %s", path, strerror(errno));
    }
    memory_free(path);
    memory_free(folder);
    return log;
}

word_array program_list_covers(const struct member *member)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(member->protocol);
    word_array covers = {0};
    if (!daemon)
        return covers;
    ARRAY_EACH (folder, &daemon->private_folders)
        if (!scenario_daemon_hides(daemon, *folder))
            ARRAY_PUSH(NULL, &covers, text_copy(*folder));
    ARRAY_EACH (file, &daemon->files)
        if (file->name[0] == '/' && !scenario_daemon_hides(daemon, file->name))
            ARRAY_PUSH(NULL, &covers, text_copy(file->name));
    return covers;
}

void program_add_words(const struct member *member, const word_array *words, word_array *command)
{
    char *folder = program_folder(member);
    struct placeholders node = {member->netns->scenario, member->node, folder};
    ARRAY_EACH (word, words)
        placeholders_fill_word(&node, *word, command);
    memory_free(folder);
}

int program_hosts(struct netns *netns)
{
    if (netns->hosts < 0)
        netns->hosts = inside_list_hosts(netns->scenario);
    return netns->hosts;
}

bool program_prepare(struct member *member, struct error *error)
{
    if (!interfaces_watch(member, error))
        return false;
    /* Many a daemon seeds its jitter with its process id. */
    struct rng chance = rng_stream(member->netns->scenario->seed, "process ids", member->node);
    pid_t first = FIRST_PID_MIN + (pid_t)rng_below(&chance, FIRST_PID_CHOICES);
    return member->home >= 0 ||
           keeper_create_home(&member->netns->keeper, first, &member->home, error);
}

static void add_environment(const struct member *member, const struct scenario_daemon *daemon,
                            word_array *words)
{
    if (daemon->path.count) {
        char *path = inside_search_path(&daemon->path);
        ARRAY_PUSH(NULL, words, text_format("PATH=%s", path));
        memory_free(path);
    }
    program_add_words(member, &daemon->environment, words);
}

/* As keeper_run takes them. */
static word_array list_words(const struct member *member, const struct program *program)
{
    word_array words = {0}, covers = program_list_covers(member);
    ARRAY_PUSH(NULL, &words, text_copy(program->folder));
    ARRAY_PUSH(NULL, &words, text_copy(name_of(member)));
    ARRAY_PUSH(NULL, &words, program_folder(member));
    ARRAY_EACH (cover, &covers)
        ARRAY_PUSH(NULL, &words, *cover);
    ARRAY_FREE(&covers);
    ARRAY_PUSH(NULL, &words, text_copy(""));
    if (program->daemon)
        add_environment(member, program->daemon, &words);
    ARRAY_PUSH(NULL, &words, text_copy(""));
    if (program->daemon)
        program_add_words(member, wrap_of(member), &words);
    program_add_words(member, program->command, &words);
    ARRAY_PUSH(NULL, &words, NULL);
    return words;
}

bool program_start(struct member *member, const struct program *program, int *ended, pid_t *pid,
                   struct error *error)
{
    struct netns *netns = member->netns;
    if (program_hosts(netns) < 0)
        return namespaces_explain(error, "list the nodes' names", errno);
    if (!program_prepare(member, error))
        return false;
    int descriptors[KEEPER_RUN_DESCRIPTORS] = {
        [KEEPER_RUN_NETLINK] = nl_socket_get_fd(member->netlink),
        [KEEPER_RUN_OUTPUT] = program->output,
        [KEEPER_RUN_HOSTS] = netns->hosts,
        [KEEPER_RUN_HOME] = member->home,
    };
    if (!holding_invite(member, program->daemon ? member->node : program->key, program->patience,
                        &descriptors[KEEPER_RUN_INVITATION], error))
        return false;
    word_array words = list_words(member, program);
    bool started =
        keeper_run(&netns->keeper, program->key, descriptors, words.items, ended, pid, error);
    descriptor_close(&descriptors[KEEPER_RUN_INVITATION]);
    words_free(&words);
    return started;
}
