/* The life of a mesh that stays up. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "emulator/live/internal.h"
#include "emulator/report/archive.h"
#include "emulator/report/folder/folder.h"

#define CHORE_INTERVAL SECOND

static void list_inherited(struct live *live)
{
    DIR *open_files = opendir("/proc/self/fd");
    if (!open_files)
        return;
    for (const struct dirent *entry; (entry = readdir(open_files));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (descriptor > STDERR_FILENO && !(fcntl(descriptor, F_GETFD) & FD_CLOEXEC))
            ARRAY_PUSH(NULL, &live->inherited, descriptor);
    }
    closedir(open_files);
}

/* Whoever waits for one of the starter's pipes to close must not have to wait for the mesh. */
static void close_inherited(struct live *live)
{
    int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    dup2(nothing, STDIN_FILENO);
    descriptor_close(&nothing);
    ARRAY_EACH (descriptor, &live->inherited)
        descriptor_close(descriptor);
}

struct live *live_new(const char *name, const struct registration *registration, int starter,
                      bool endless)
{
    struct live *live = memory_alloc(NULL, sizeof *live);
    *live = (struct live){name,
                          *registration,
                          starter,
                          endless,
                          .first_streams = {-1, -1},
                          .listener = {registration->socket, clients_accept, live}};
    list_inherited(live);
    return live;
}

static void send_streams_to(const int streams[2])
{
    fflush(NULL);
    dup2(streams[0], STDOUT_FILENO);
    dup2(streams[1], STDERR_FILENO);
}

/* Before any process is started, since each would hold the starter's streams open. */
static bool open_log(struct live *live, const char *path, struct error *error)
{
    int log = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    if (log < 0)
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    live->first_streams[0] = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    live->first_streams[1] = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    send_streams_to((int[]){log, log});
    close(log);
    close_inherited(live);
    return true;
}

static void do_chores(struct live *live)
{
    if (!live->ending && !registry_holds(&live->registration)) {
        fputs("the control socket has been removed, so nobody could end this mesh; it ends now\n",
              stderr);
        live->ending = true;
    }
    /* Accepting pauses while descriptors are short. */
    reactor_watch(live->netns->reactor, &live->listener, EPOLLIN);
    live->next_chores = stopwatch_now() + CHORE_INTERVAL;
}

static void greet_starter(struct live *live)
{
    const struct session *session = live->netns->session;
    if (live->starter < 0 || (session->pauses && !session_is_paused(session, run_now(live->run))))
        return;
    struct letter news = {.body = views_describe_mesh(live)};
    descriptor_close(&live->first_streams[0]);
    descriptor_close(&live->first_streams[1]);
    letter_send(live->starter, &news);
    letter_discard(&news);
    descriptor_close(&live->starter);
}

static void begin(void *context, struct netns *netns)
{
    struct live *live = context;
    live->netns = netns;
    do_chores(live);
    greet_starter(live);
}

static void end(void *context)
{
    struct live *live = context;
    pausing_review(live, true);
    clients_dismiss(live);
    live->netns = NULL;
}

static bool on_progress(void *context, nanos now, double speed)
{
    struct live *live = context;
    if (live->netns) {
        if (stopwatch_now() >= live->next_chores)
            do_chores(live);
        greet_starter(live);
        pausing_review(live, false);
    }
    return live->progress(live->progress_context, now, speed) && !live->ending;
}

static enum session_outcome attend(struct live *live, struct session *session, struct error *error)
{
    struct attendant attendant = {begin, views_take_description, end, live, &live->ending};
    live->progress = session->progress;
    live->progress_context = session->context;
    session->progress = on_progress;
    session->context = live;
    session->attendant = &attendant;
    enum session_outcome outcome = netns_run_session(session, error);
    session->attendant = NULL;
    bool as_asked = outcome == SESSION_INTERRUPTED && live->ending && live->endless;
    return as_asked ? SESSION_COMPLETE : outcome;
}

enum session_outcome live_run_session(struct live *live, struct session *session,
                                      struct error *error)
{
    struct run *run = live->run = session->runs[0];
    live->folder = text_absolute_path(run_folder(run));
    char *log = text_format("%s/" MESH_LOG, live->folder);
    enum session_outcome outcome = SESSION_NOT_STARTED;
    if ((!live->endless || archive_new(run, error)) && open_log(live, log, error))
        outcome = attend(live, session, error);
    if (live->first_streams[1] >= 0)
        send_streams_to(live->first_streams);
    if (live->first_streams[1] >= 0 && outcome == SESSION_NOT_STARTED)
        unlink(log);
    /* `down` brings streams for the results. `advance` only waits for them to be written. */
    ARRAY_EACH (client, &live->clients) {
        const struct letter *request = &(*client)->request;
        if (!request->descriptor_count)
            continue;
        send_streams_to(request->descriptors);
        live->json = json_is_true(json_object_get(request->body, "json"));
        break;
    }
    memory_free(log);
    return outcome;
}

const char *live_folder(const struct live *live)
{
    return live->folder;
}

bool live_wants_json(const struct live *live)
{
    return live->json;
}

void live_finish(struct live *live, int status)
{
    fflush(NULL);
    registry_release(&live->registration);
    descriptor_close(&live->listener.descriptor);
    while (live->clients.count) {
        struct client *client = live->clients.items[0];
        client_reply(client, (struct letter){.body = json_pack("{si}", "status", status)});
        /* Left open, so that its closing tells the client that this process has gone. */
        client->connection.descriptor = -1;
        client_free(client);
    }
    ARRAY_FREE(&live->clients);
    ARRAY_FREE(&live->inherited);
    memory_free(live->folder);
    memory_free(live);
}
