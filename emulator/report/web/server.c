#include "emulator/report/web/server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <microhttpd.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "base/memory.h"
#include "emulator/report/web/losses.h"
#include "emulator/report/web/page.h"

enum {
    USUAL_PORT = 8040,
    CONNECTIONS_MAX = 64,
    IDLE_SECONDS_MAX = 10,
};

/* How long a node stays wanted after it was last asked for. */
#define NODE_MEMORY (3 * SECOND)

struct publication {
    json_t *document; /* until the thread takes it */
    nanos published_at;
    nanos lifetime;
    bool wanted;
};

struct node_request {
    uint32_t node;
    nanos until;
};

struct server {
    int socket; /* -1 once the daemon has it */
    unsigned port;
    struct MHD_Daemon *daemon;

    word_array folders; /* of the runs */

    /* The thread's own. Connections share them, so a slow reader costs no copy. */
    struct MHD_Response *page;
    struct MHD_Response *responses[SERVER_DOCUMENT_COUNT];

    pthread_mutex_t lock; /* over the rest, and held only to copy a few words */
    struct publication publications[SERVER_DOCUMENT_COUNT];
    struct node_request nodes[SERVER_NODES_MAX];
    nanos last_active;
};

static bool bind_loopback(int socket, int port)
{
    struct sockaddr_in address = socket_address(INADDR_LOOPBACK, port);
    return bind(socket, (struct sockaddr *)&address, sizeof address) == 0;
}

/* Returns the port, or 0. */
static unsigned listen_on(int socket, int port)
{
    struct sockaddr_in address = {0};
    socket_set(socket, SOL_SOCKET, SO_REUSEADDR, 1);
    bool bound = port == SERVER_USUAL_PORT
                     ? bind_loopback(socket, USUAL_PORT) || bind_loopback(socket, 0)
                     : bind_loopback(socket, port);
    if (!bound || listen(socket, CONNECTIONS_MAX) != 0 ||
        getsockname(socket, (struct sockaddr *)&address, &(socklen_t){sizeof address}) != 0)
        return 0;
    return ntohs(address.sin_port);
}

struct server *server_open(int port, struct error *error)
{
    struct server *server = memory_alloc(NULL, sizeof *server);
    pthread_mutex_init(&server->lock, NULL);
    server->socket = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    server->port = server->socket < 0 ? 0 : listen_on(server->socket, port);
    if (server->port)
        return server;
    error_set(error, "cannot serve on 127.0.0.1 port %d: %s%s",
              port == SERVER_USUAL_PORT ? USUAL_PORT : port, strerror(errno),
              port > 0 ? ". --serve=0 takes any free port" : "");
    server_close(server);
    return NULL;
}

unsigned server_port(const struct server *server)
{
    return server->port;
}

/* Takes over `body`, which is from malloc. NULL if there is no memory. */
static struct MHD_Response *new_response(char *body, const char *type)
{
    struct MHD_Response *response =
        body ? MHD_create_response_from_buffer(strlen(body), body, MHD_RESPMEM_MUST_FREE) : NULL;
    if (!response) {
        free(body);
        return NULL;
    }
    MHD_add_response_header(response, "Content-Type", type);
    MHD_add_response_header(response, "Allow", "GET, HEAD");
    MHD_add_response_header(response, "Cache-Control", "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Cross-Origin-Resource-Policy", "same-origin");
    return response;
}

static void release_response(struct MHD_Response *response)
{
    if (response)
        MHD_destroy_response(response);
}

static enum MHD_Result send_response(struct MHD_Connection *connection, unsigned status,
                                     struct MHD_Response *response)
{
    return response ? MHD_queue_response(connection, status, response) : MHD_NO;
}

static enum MHD_Result send_text(struct MHD_Connection *connection, unsigned status,
                                 const char *text)
{
    struct MHD_Response *response = new_response(strdup(text), "text/plain; charset=utf-8");
    enum MHD_Result result = send_response(connection, status, response);
    release_response(response);
    return result;
}

static enum MHD_Result send_page(struct server *server, struct MHD_Connection *connection)
{
    char *text = NULL;
    size_t size;
    FILE *stream = server->page ? NULL : open_memstream(&text, &size);
    if (stream) {
        page_write(stream, NULL);
        fclose(stream);
        server->page = new_response(text, "text/html; charset=utf-8");
    }
    return send_response(connection, MHD_HTTP_OK, server->page);
}

static enum MHD_Result send_losses(const struct server *server, struct MHD_Connection *connection)
{
    json_t *books = json_array();
    ARRAY_EACH (folder, &server->folders) {
        json_t *book = losses_read(*folder, &(struct error){0});
        json_array_append_new(books, book ? book : json_null());
    }
    struct MHD_Response *response = new_response(json_dumps(books, 0), "application/json");
    enum MHD_Result result = send_response(connection, MHD_HTTP_OK, response);
    release_response(response);
    json_decref(books);
    return result;
}

/* It takes its own place, or else that of the request that ends first. */
static void want_node(struct server *server, uint32_t node, nanos now)
{
    struct node_request *place = server->nodes;
    for (size_t i = 0; i < SERVER_NODES_MAX && place->node != node; i++)
        if (server->nodes[i].node == node || server->nodes[i].until < place->until)
            place = &server->nodes[i];
    *place = (struct node_request){node, now + NODE_MEMORY};
}

static enum MHD_Result send_document(struct server *server, struct MHD_Connection *connection,
                                     enum server_document which)
{
    const char *node = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "node");
    bool fresh = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "fresh");
    nanos now = stopwatch_now();
    pthread_mutex_lock(&server->lock);
    struct publication latest = server->publications[which];
    bool stale = now - latest.published_at > latest.lifetime;
    server->publications[which].document = NULL;
    server->publications[which].wanted |= stale || fresh || which == SERVER_NOW;
    server->last_active = now;
    if (node)
        want_node(server, (uint32_t)strtoul(node, NULL, 10), now);
    pthread_mutex_unlock(&server->lock);

    if (latest.document) {
        release_response(server->responses[which]);
        server->responses[which] =
            new_response(json_dumps(latest.document, JSON_COMPACT | JSON_REAL_PRECISION(12)),
                         "application/json");
        json_decref(latest.document);
    }
    if (stale)
        return send_text(connection, MHD_HTTP_ACCEPTED, "It is being prepared: ask again.\n");
    return send_response(connection, MHD_HTTP_OK, server->responses[which]);
}

/*
 * Another name is how a foreign site would reach us, by pointing its own at 127.0.0.1. Any port
 * will do, since a tunnel may change it.
 */
static bool is_loopback_name(const char *host)
{
    static const char *const names[] = {"127.0.0.1", "localhost", "[::1]"};
    for (size_t i = 0; host && i < COUNT_OF(names); i++) {
        size_t length = strlen(names[i]);
        if (strncasecmp(host, names[i], length) != 0)
            continue;
        const char *port = host + length;
        return !*port || (*port == ':' && !port[1 + strspn(port + 1, "0123456789")]);
    }
    return false;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, UNUSED const char *version,
                              UNUSED const char *upload, size_t *upload_size, void **state)
{
    struct server *server = context;
    if (!is_loopback_name(MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host")))
        return send_text(connection, MHD_HTTP_FORBIDDEN, "Ask for 127.0.0.1 or localhost.\n");
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return send_text(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "The dashboard is read-only.\n");
    /* An answer before the request has ended would close the connection. */
    if (!*state || *upload_size) {
        *state = server;
        return *upload_size ? MHD_NO : MHD_YES;
    }
    if (strcmp(path, "/") == 0)
        return send_page(server, connection);
    if (strcmp(path, "/now") == 0)
        return send_document(server, connection, SERVER_NOW);
    if (strcmp(path, "/history") == 0)
        return send_document(server, connection, SERVER_HISTORY);
    if (strcmp(path, "/losses") == 0)
        return send_losses(server, connection);
    return send_text(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
}

bool server_start(struct server *server, word_array folders, struct error *error)
{
    server->folders = folders;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before); /* the thread inherits it */
    server->daemon = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, answer, server,
        MHD_OPTION_LISTEN_SOCKET, server->socket, MHD_OPTION_CONNECTION_LIMIT, CONNECTIONS_MAX,
        MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS_MAX, MHD_OPTION_END);
    int cause = errno;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    server->socket = -1;
    return server->daemon || error_set(error, "cannot start the dashboard: %s", strerror(cause));
}

void server_publish(struct server *server, enum server_document which, json_t *document,
                    nanos lifetime)
{
    struct publication fresh = {document, stopwatch_now(), lifetime, false};
    pthread_mutex_lock(&server->lock);
    json_t *unread = server->publications[which].document;
    server->publications[which] = fresh;
    pthread_mutex_unlock(&server->lock);
    json_decref(unread);
}

struct server_demand server_read_demand(struct server *server)
{
    struct server_demand demand = {0};
    nanos now = stopwatch_now();
    pthread_mutex_lock(&server->lock);
    for (size_t i = 0; i < SERVER_DOCUMENT_COUNT; i++)
        demand.wanted[i] = server->publications[i].wanted;
    for (size_t i = 0; i < SERVER_NODES_MAX; i++)
        if (server->nodes[i].until > now)
            demand.nodes[demand.node_count++] = server->nodes[i].node;
    demand.last_active = server->last_active;
    pthread_mutex_unlock(&server->lock);
    return demand;
}

void server_close(struct server *server)
{
    if (server->daemon)
        MHD_stop_daemon(server->daemon);
    descriptor_close(&server->socket);
    release_response(server->page);
    for (size_t i = 0; i < SERVER_DOCUMENT_COUNT; i++) {
        release_response(server->responses[i]);
        json_decref(server->publications[i].document);
    }
    words_free(&server->folders);
    pthread_mutex_destroy(&server->lock);
    memory_free(server);
}
