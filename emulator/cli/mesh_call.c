#include "emulator/cli/mesh_call.h"

#include <errno.h>
#include <poll.h>
#include <string.h>

#include "base/linux/sockets.h"
#include "emulator/cli/command.h"
#include "emulator/live/registry.h"

static int explain_silence(struct mesh_call *call)
{
    if (errno == EPIPE)
        error_set(&call->error, "the mesh %s has ended; mesh.log among its results says why",
                  call->name);
    else
        error_set(&call->error, "cannot talk to the mesh %s: %s", call->name, strerror(errno));
    return EXIT_HOST_FAILED;
}

int mesh_call_await(struct mesh_call *call)
{
    int timeout = call->patience == NEVER ? -1 : (int)(call->patience / MILLISECOND), ready;
    do
        ready = poll(&(struct pollfd){call->connection, POLLIN, 0}, 1, timeout);
    while (ready < 0 && errno == EINTR);
    call->timed_out = ready == 0;
    if (call->timed_out) {
        error_set(&call->error,
                  "the mesh %s has not answered for %.0f s; it may be starting, or stopped",
                  call->name, nanos_to_seconds(call->patience));
        return EXIT_HOST_FAILED;
    }
    letter_discard(&call->reply);
    if (!letter_receive(call->connection, &call->reply))
        return explain_silence(call);
    error_set(&call->error, "%s", letter_text(&call->reply, "error"));
    return *call->error.text ? EXIT_BAD_INPUT : EXIT_OK;
}

int mesh_call_ask(struct mesh_call *call, struct letter request)
{
    call->connection = -1;
    if (request.body)
        call->connection = registry_connect(call->name, &call->error);
    else
        error_set(&call->error, "an argument is not UTF-8");
    int status = EXIT_BAD_INPUT;
    if (call->connection >= 0)
        status =
            letter_send(call->connection, &request) ? mesh_call_await(call) : explain_silence(call);
    json_decref(request.body);
    return status;
}

void mesh_call_close(struct mesh_call *call)
{
    letter_discard(&call->reply);
    descriptor_close(&call->connection);
}

int mesh_call_report(const struct mesh_call *call, int status)
{
    return status == EXIT_OK ? status : command_fail(status, "%s", call->error.text);
}

void mesh_print_json(const json_t *value)
{
    json_dumpf(value, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
    putchar('\n');
}

int mesh_call_take_status(struct mesh_call *call)
{
    int status = (int)json_integer_value(json_object_get(call->reply.body, "status"));
    mesh_call_await(call);
    return status;
}
