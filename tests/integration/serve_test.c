/* --serve, over plain sockets. tests/web has the page itself, in a browser. */
#include <arpa/inet.h>
#include <criterion/criterion.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "tests/support/lab.h"

#define ADDRESS_LINE "dashboard: http://127.0.0.1:"

static unsigned await_port(struct command *command)
{
    command_await_output(command, ADDRESS_LINE);
    return strtoul(strstr(command->err, ADDRESS_LINE) + strlen(ADDRESS_LINE), NULL, 10);
}

static struct command *serve_endlessly(void)
{
    return command_spawn(HOPYARD("run", "line", "--engine", "sim", "--serve=0", "--speed", "20",
                                 "--duration", "3600s", "-o", "out"),
                         NULL);
}

/* Returns the socket, or -1. */
static int call(ipv4 address, unsigned port, const char *request)
{
    int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in peer = socket_address(address, port);
    socket_set(connection, SOL_SOCKET, SO_RCVBUF, 4096);
    if (connect(connection, (struct sockaddr *)&peer, sizeof peer) != 0)
        descriptor_close(&connection);
    else
        cr_assert_eq(send(connection, request, strlen(request), MSG_NOSIGNAL), strlen(request));
    return connection;
}

static const char *ask(unsigned port, const char *target, const char *host)
{
    static char answer[1 << 16];
    int connection =
        call(INADDR_LOOPBACK, port,
             scratch_format("%s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\n\r\n", target, host));
    ssize_t size = recv(connection, answer, sizeof answer - 1, MSG_WAITALL);
    cr_assert_gt(size, 0, "no answer: %s", strerror(errno));
    answer[size] = '\0';
    close(connection);
    return answer;
}

static int status_of(const char *answer)
{
    return (int)strtol(answer + strlen("HTTP/1.1 "), NULL, 10);
}

/* 0 until the server has something to say. */
static double live_figure(unsigned port, const char *path)
{
    const char *answer = ask(port, "GET /now", "localhost");
    if (status_of(answer) != 200)
        return 0;
    return json_number_at(scratch_parse_json(strstr(answer, "\r\n\r\n")), path);
}

static void interrupt(struct command *command)
{
    kill(command->pid, SIGINT);
    cr_expect_eq(command_wait(command)->status, 128 + SIGINT, "%s", command->err);
}

Test(serve, answers_only_reads_that_name_this_machine)
{
    struct command *run = serve_endlessly();
    unsigned port = await_port(run);
    static const char *const own[] = {"127.0.0.1", "LocalHost:9000", "[::1]:1"};
    static const char *const foreign[] = {"example.org", "localhost.example.org",
                                          "127.0.0.1:80.example.org", "127.0.0.10"};
    for (size_t i = 0; i < COUNT_OF(own); i++)
        cr_expect_eq(status_of(ask(port, "HEAD /", own[i])), 200, "%s", own[i]);
    for (size_t i = 0; i < COUNT_OF(foreign); i++)
        cr_expect_eq(status_of(ask(port, "GET /now", foreign[i])), 403, "%s", foreign[i]);
    cr_expect_eq(status_of(ask(port, "POST /now", "localhost")), 405);
    cr_expect_eq(status_of(ask(port, "GET /out/scenario.yaml", "localhost")), 404);
    cr_expect_eq(call(INADDR_LOOPBACK + 1, port, ""), -1, "it listens beyond 127.0.0.1");
    interrupt(run);
    cr_expect(scratch_exists("out/report.html"));
}

Test(serve, stalled_readers_hold_up_neither_the_run_nor_its_end)
{
    struct command *run = serve_endlessly();
    unsigned port = await_port(run);
    const char *page = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n", *many_pages = "";
    for (int i = 0; i < 100; i++) /* more than the kernel will buffer */
        many_pages = scratch_format("%s%s", many_pages, page);
    int stalled[] = {call(INADDR_LOOPBACK, port, many_pages),
                     call(INADDR_LOOPBACK, port, "GET /now HTTP/1.1\r\nHo")};
    AWAIT(live_figure(port, "runs.0.summary.data.delivered") > 0);
    interrupt(run);
    for (size_t i = 0; i < COUNT_OF(stalled); i++)
        close(stalled[i]);
}

Test(serve, a_port_in_use_starts_nothing_and_spares_earlier_results)
{
    struct command *first = serve_endlessly();
    const char *option = scratch_format("--serve=%u", await_port(first));
    cr_assert_eq(command_execute(HOPYARD("run", "line", "--engine", "sim", "-o", "old"))->status,
                 0);
    struct command *second =
        command_execute(HOPYARD("run", "line", "--engine", "sim", option, "-o", "old", "--force"));
    cr_expect_eq(second->status, 2);
    cr_expect(strstr(second->err, "already in use"), "%s", second->err);
    cr_expect(scratch_exists("old/summary.json"));
    interrupt(first);
}

Test(serve, a_bad_port_is_refused)
{
    static const char *const options[] = {"--serve=", "--serve=65536", "--serve=-1", "--serve=8o"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        struct command *run = command_execute(HOPYARD("run", "line", options[i]));
        cr_expect(run->status == 2 && strstr(run->err, "takes a port"), "%s", run->err);
    }
    cr_expect(
        strstr(command_execute(HOPYARD("run", "line", "--serve", "80"))->err, "--serve=PORT"));
}

Test(serve, pacing_the_simulator_changes_only_its_speed)
{
    json_t *fast = scratch_parse_json(
        command_execute(HOPYARD("run", "line", "--engine", "sim", "--json"))->out);
    json_t *paced = scratch_parse_json(command_execute(HOPYARD("run", "line", "--engine", "sim",
                                                               "--json", "--serve=0", "--speed=60"))
                                           ->out);
    cr_expect_leq(json_number_at(paced, "host.speed_mean"), 60);
    json_object_del(fast, "host");
    json_object_del(paced, "host");
    cr_expect(json_equal(fast, paced));
}

Test(serve, shows_a_comparison_in_namespaces)
{
    lab_require_namespaces();
    lab_require_tun();
    struct command *run = command_spawn(
        HOPYARD("compare", "line", "-p", "olsr,aodv", "--serve=0", "--set", "traffic.0.start=0s"),
        NULL);
    unsigned port = await_port(run);
    AWAIT(live_figure(port, "runs.1.summary.data.delivered") > 0);
    interrupt(run);
}
