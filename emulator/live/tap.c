/*
 * A live capture. Frames wait in a backlog for the client to read them from a pipe. While the
 * backlog is full they are left out, and counted.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/array_shift.h"
#include "emulator/live/internal.h"
#include "emulator/observe/capture.h"
#include "emulator/observe/pcapng.h"

enum {
    BACKLOG_MAX = 4 << 20,
};

struct tap {
    struct live *live;
    uint32_t node; /* NO_NODE for the air */
    struct sieve sieve;
    struct sensor pipe;
    FILE *stream; /* adds to the backlog */
    ARRAY(char) backlog;
    size_t sent; /* of the backlog */
    uint64_t captured;
    uint64_t missed;
    uint64_t gap; /* missed since the last that was captured */
};

static size_t unsent(const struct tap *tap)
{
    return tap->backlog.count - tap->sent;
}

static ssize_t extend_backlog(void *context, const char *bytes, size_t size)
{
    struct tap *tap = context;
    if (!unsent(tap) && tap->pipe.descriptor >= 0)
        reactor_watch(tap->live->netns->reactor, &tap->pipe, EPOLLOUT);
    ARRAY_RESERVE(NULL, &tap->backlog, tap->backlog.count + size);
    memcpy(tap->backlog.items + tap->backlog.count, bytes, size);
    tap->backlog.count += size;
    return (ssize_t)size;
}

static void feed_pipe(void *context)
{
    struct tap *tap = context;
    int reactor = tap->live->netns->reactor;
    ssize_t size = write(tap->pipe.descriptor, tap->backlog.items + tap->sent, unsent(tap));
    /* With nothing to write, only the reader's leaving makes the pipe ready. */
    if (size == 0 || (size < 0 && errno != EAGAIN)) {
        reactor_close(reactor, &tap->pipe);
        return;
    }
    tap->sent += MAX(size, 0);
    if (tap->sent >= unsent(tap)) {
        ARRAY_SHIFT(&tap->backlog, tap->sent);
        tap->sent = 0;
    }
    if (!unsent(tap))
        reactor_watch(reactor, &tap->pipe, 0);
}

static void record(struct tap *tap, const struct frame *frame, const struct fate *fate)
{
    if (unsent(tap) >= BACKLOG_MAX) {
        tap->missed++;
        tap->gap++;
        return;
    }
    const struct run *run = tap->live->run;
    char gap[64] = "", comment[sizeof gap + sizeof(struct fate_text)];
    if (tap->gap)
        snprintf(gap, sizeof gap, "%s%" PRIu64 " frames before this one were missed",
                 fate ? "; " : "", tap->gap);
    snprintf(comment, sizeof comment, "%s%s",
             fate ? capture_describe(run_scenario(run), frame, fate).text : "", gap);
    pcapng_write_packet(tap->stream, pcapng_interface(run_scenario(run), tap->node, frame->network),
                        run_now(run), frame->bytes, frame->size, comment);
    fflush(tap->stream);
    tap->captured++;
    tap->gap = 0;
}

static void see(struct tap *tap, uint32_t node, const struct frame *frame, const struct fate *fate)
{
    if (tap->node == node && sieve_matches(&tap->sieve, frame))
        record(tap, frame, fate);
}

static void frame_sent(void *context, struct frame *frame,
                       UNUSED const struct inspection *inspection)
{
    see(context, frame->sender, frame, NULL);
}

static void frame_settled(void *context, const struct frame *frame, const struct fate *fate)
{
    see(context, NO_NODE, frame, fate);
}

static void frame_heard(void *context, const struct frame *frame, const uint32_t *nodes,
                        size_t count)
{
    for (size_t i = 0; i < count; i++)
        see(context, nodes[i], frame, NULL);
}

static const struct run_listener listener = {
    .frame_sent = frame_sent, .frame_settled = frame_settled, .frame_heard = frame_heard};

/* The client compiles the filter, since that can mean waiting for a name server. */
static bool read_program(const json_t *list, struct bpf_program *program, struct error *error)
{
    if (!json_array_size(list))
        return true;
    program->bf_len = json_array_size(list);
    program->bf_insns = memory_alloc(NULL, program->bf_len * sizeof *program->bf_insns);
    bool whole = true;
    for (size_t i = 0; i < program->bf_len; i++) {
        json_int_t code = 0, if_true = 0, if_false = 0, operand = 0;
        whole &= json_unpack(json_array_get(list, i), "[IIII]", &code, &if_true, &if_false,
                             &operand) == 0;
        program->bf_insns[i] = (struct bpf_insn){code, if_true, if_false, operand};
    }
    return (whole && bpf_validate(program->bf_insns, (int)program->bf_len)) ||
           error_set(error, "the filter is not a valid program");
}

static void free_tap(struct tap *tap)
{
    run_unsubscribe(tap->live->run, tap);
    if (tap->stream)
        fclose(tap->stream);
    reactor_close(tap->live->netns->reactor, &tap->pipe);
    ARRAY_FREE(&tap->backlog);
    memory_free(tap->sieve.program.bf_insns);
    memory_free(tap);
}

static bool open_pipe(struct tap *tap, int *far_end, struct error *error)
{
    int ends[2];
    tap->stream = fopencookie(tap, "w", (cookie_io_functions_t){.write = extend_backlog});
    if (!tap->stream || pipe2(ends, O_CLOEXEC) < 0)
        return error_set(error, "cannot create a pipe: %s", strerror(errno));
    fcntl(ends[1], F_SETFL, O_NONBLOCK);
    tap->pipe.descriptor = ends[1];
    *far_end = ends[0];
    return true;
}

bool tap_open(struct client *client, struct error *error)
{
    const json_t *request = client->request.body;
    struct tap *tap = memory_alloc(NULL, sizeof *tap);
    *tap = (struct tap){client->live, NO_NODE, .pipe = {-1, feed_pipe, tap}};
    int far_end = -1;
    if ((json_object_get(request, "node") &&
         !client_find_node(client, "node", &tap->node, error)) ||
        !read_program(json_object_get(request, "program"), &tap->sieve.program, error) ||
        !open_pipe(tap, &far_end, error)) {
        free_tap(tap);
        return false;
    }
    pcapng_write_header(tap->stream, run_scenario(client->live->run), tap->node);
    fflush(tap->stream);
    client->tap = tap;
    run_subscribe(client->live->run, &listener, tap);
    client_reply(client, (struct letter){json_object(), {far_end}, 1});
    return true;
}

void tap_close(struct client *client)
{
    struct tap *tap = client->tap;
    struct letter reply = {json_pack("{sI sI}", "captured", (json_int_t)tap->captured, "missed",
                                     (json_int_t)tap->missed),
                           {memfd_create("capture", MFD_CLOEXEC)},
                           1};
    if (pwrite(reply.descriptors[0], tap->backlog.items + tap->sent, unsent(tap), 0) ==
        (ssize_t)unsent(tap))
        client_reply(client, reply);
    else
        letter_discard(&reply);
    free_tap(tap);
    client->tap = NULL;
}
