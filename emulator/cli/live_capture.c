/* hopyard capture */
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/text.h"
#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/observe/capture_limits.h"

static const struct usage usage = {
    "hopyard capture NAME [NODE] [FILTER]",
    "Writes a live capture, as pcapng, to standard output until it is interrupted: each frame on "
    "the\n"
    "air once, with its fate as a comment; or what one node sends and hears. FILTER is in "
    "libpcap's\n"
    "language, and may name nodes after host, src and dst.\n\n"
    "  hopyard capture lab | wireshark -k -i -\n"
    "  hopyard capture lab b 'icmp and host a' > pings.pcapng\n",
    NULL,
    1,
    INT_MAX,
    .flags_first = true};

static int connection = -1;

/* The mesh then ends the capture with a whole frame. A second signal is not caught. */
static void ask_to_end(UNUSED int number)
{
    shutdown(connection, SHUT_WR);
}

static bool spells(const json_t *node, const char *key, const char *word, size_t length)
{
    const json_t *text = json_object_get(node, key);
    return json_string_length(text) == length && json_is_string(text) &&
           memcmp(json_string_value(text), word, length) == 0;
}

/* NULL if the word is neither a node's name nor its address. */
static const char *find_address(const json_t *nodes, const char *word, size_t length)
{
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = json_array_get(nodes, i);
        if (spells(node, "name", word, length) || spells(node, "address", word, length))
            return json_string_value(json_object_get(node, "address"));
    }
    return NULL;
}

static bool introduces_host(const char *word, size_t length)
{
    static const char *const keywords[] = {"host", "src", "dst"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strlen(keywords[i]) == length && memcmp(keywords[i], word, length) == 0)
            return true;
    return false;
}

static bool joins_hosts(const char *word, size_t length)
{
    return strncmp(word, "or ", 3) == 0 || strncmp(word, "and ", 4) == 0 ||
           strncmp(word, "not ", 4) == 0 || !length;
}

/* The words as one filter, with the nodes' addresses in place of their names. */
static char *write_filter(char **words, const json_t *nodes)
{
    char *given = words_join(words), *filter = text_copy("");
    bool host_expected = false;
    for (const char *word = given; *word;) {
        size_t length = strcspn(word, " \t\n()!&|"), gap = strspn(word + length, " \t\n()!&|");
        const char *address = host_expected ? find_address(nodes, word, length) : NULL;
        char *longer = text_format("%s%.*s%.*s", filter, (int)(address ? strlen(address) : length),
                                   address ? address : word, (int)gap, word + length);
        memory_free(filter);
        filter = longer;
        host_expected = address || introduces_host(word, length) ||
                        (host_expected && joins_hosts(word, length));
        word += length + gap;
    }
    memory_free(given);
    return filter;
}

/* NULL for a bad filter. */
static json_t *compile(char **words, const json_t *nodes, struct error *error)
{
    char *filter = write_filter(words, nodes);
    struct sieve sieve = {0};
    json_t *program = sieve_compile(&sieve, filter, error) ? json_array() : NULL;
    for (size_t i = 0; program && i < sieve.program.bf_len; i++) {
        const struct bpf_insn *step = &sieve.program.bf_insns[i];
        json_array_append_new(
            program, json_pack("[iiiI]", step->code, step->jt, step->jf, (json_int_t)step->k));
    }
    sieve_free(&sieve);
    memory_free(filter);
    return program;
}

static int open_tap(struct mesh_call *call, char **words)
{
    int status =
        mesh_call_ask(call, (struct letter){.body = json_pack("{ss}", "verb", "describe")});
    if (status != EXIT_OK)
        return status;
    const json_t *nodes = json_object_get(call->reply.body, "node_list");
    const char *node = *words && find_address(nodes, *words, strlen(*words)) ? *words : NULL;
    json_t *program = compile(words + (node != NULL), nodes, &call->error);
    if (!program && !node)
        error_prefix(&call->error, "\"%.100s\" is not a node, so it was read as a filter", *words);
    if (!program)
        return EXIT_BAD_INPUT;
    mesh_call_close(call);
    return mesh_call_ask(call,
                         (struct letter){.body = json_pack("{ss ss* so}", "verb", "capture", "node",
                                                           node, "program", program)});
}

/* Until the source ends. Returns 0, or the errno that kept the rest from being written. */
static int copy_out(int source)
{
    char block[1 << 16];
    for (;;) {
        struct pollfd ends[] = {{source, POLLIN, 0}, {STDOUT_FILENO, 0, 0}};
        if (poll(ends, COUNT_OF(ends), -1) < 0)
            continue;
        if (ends[1].revents)
            return EPIPE;
        ssize_t size = read(source, block, sizeof block);
        if (size <= 0)
            return size ? errno : 0;
        for (ssize_t done = 0, part; done < size; done += part)
            if ((part = write(STDOUT_FILENO, block + done, size - done)) < 0)
                return errno;
    }
}

static int relay_capture(struct mesh_call *call)
{
    connection = call->connection;
    struct sigaction once = {.sa_handler = ask_to_end, .sa_flags = SA_RESETHAND | SA_RESTART};
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGTERM, &once, NULL);
    int cause = copy_out(call->reply.descriptors[0]);
    shutdown(connection, SHUT_WR);
    int status = mesh_call_await(call);
    if (status != EXIT_OK)
        return status;
    cause = cause ? cause : copy_out(call->reply.descriptors[0]);
    fprintf(stderr,
            "%" JSON_INTEGER_FORMAT " frames captured, %" JSON_INTEGER_FORMAT
            " missed because the reader was slow\n",
            json_integer_value(json_object_get(call->reply.body, "captured")),
            json_integer_value(json_object_get(call->reply.body, "missed")));
    if (cause == 0 || cause == EPIPE)
        return EXIT_OK;
    error_set(&call->error, "cannot write the capture: %s", strerror(cause));
    return EXIT_HOST_FAILED;
}

int command_capture(int argc, char **argv)
{
    int status;
    if (!command_parse(&usage, NULL, argc, argv, &status))
        return status;
    if (isatty(STDOUT_FILENO))
        return command_fail(
            EXIT_BAD_INPUT,
            "a capture is not text: send it to a file, or to `wireshark -k -i -` or `tshark -r -`");
    struct mesh_call call = {.name = argv[optind], .patience = MESH_PATIENCE};
    status = open_tap(&call, argv + optind + 1);
    status = mesh_call_report(&call, status == EXIT_OK ? relay_capture(&call) : status);
    mesh_call_close(&call);
    return status;
}
