/* Runs a session in network namespaces: the controller's event loop. */
#include <errno.h>
#include <math.h>
#include <poll.h>

#include "emulator/engine/netns/checks.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/reactor.h"
#include "emulator/engine/netns/setup.h"
#include "emulator/engine/netns/transfers.h"

/* The longest stretch of events before the sockets and the clock are seen to again. */
#define STINT MILLISECOND
/* The speed shown is an average over about this much real time. */
#define SPEED_MEMORY SECOND

struct progress_state {
    nanos due;
    nanos real;    /* of the last report */
    nanos reached; /* the queue's time then */
    double speed;
    nanos hub_lossless; /* the hub had lost nothing uncounted at this scenario time */
};

/* Fires the events that the clock has reached. Returns whether the scenario is over. */
static bool fire_events(struct netns *netns)
{
    const struct shared_clock *clock = &netns->memory->clock;
    struct timer_queue *queue = &netns->queue;
    nanos started = stopwatch_now();
    nanos now = shared_clock_at(clock, started);
    nanos deadline = MAX(session_deadline(netns->session), queue->now);
    nanos limit = MIN(now, deadline - 1);
    /* After reading the clock, so that no frame from before `limit` is left unread. */
    arrivals_read_hub(netns, NULL);
    for (nanos due; (due = timer_queue_next(queue)) <= limit;) {
        nanos real = stopwatch_now();
        if (netns->failed || real - started > STINT)
            return false;
        lag_record(&netns->lag, shared_clock_at(clock, real) - due);
        timer_queue_step(queue, limit);
    }
    queue->now = CLAMP(now, queue->now, deadline);
    return queue->now >= session_deadline(netns->session);
}

/* Sleeps until the next event, or input, or `latest`. Returns false if a signal came. */
static bool await_work(struct netns *netns, nanos latest)
{
    const struct shared_clock *clock = &netns->memory->clock;
    nanos next = MIN(timer_queue_next(&netns->queue), session_deadline(netns->session));
    nanos until =
        next <= shared_clock_segment(clock).horizon ? shared_clock_when(clock, next) : NEVER;
    nanos wait = MIN(until, latest) - stopwatch_now();
    struct timespec timeout = timespec_of(MAX(wait, 0));
    struct pollfd sources[] = {
        {netns->poller, POLLIN, 0}, {netns->reactor, POLLIN, 0}, {netns->hub.socket, POLLIN, 0}};
    if (ppoll(sources, COUNT_OF(sources), &timeout, NULL) < 0)
        return false;
    if (sources[0].revents)
        arrivals_read_sockets(netns);
    if (sources[1].revents)
        reactor_serve(netns->reactor);
    return true;
}

/* Whose frames they were is unknown, so every run is charged with them all. */
static void count_hub_overflows(struct netns *netns, struct progress_state *state)
{
    uint64_t lost = hub_take_overflows(&netns->hub);
    for (size_t i = 0; i < netns->session->run_count; i++)
        run_host_dropped(netns->networks[i].run, lost, state->hub_lossless);
    if (lost && netns->netem)
        netem_note_blindness(netns->netem, shared_clock_now(&netns->memory->clock));
    state->hub_lossless = netns->queue.now;
}

static bool report_progress(struct netns *netns, struct progress_state *state, nanos real)
{
    count_hub_overflows(netns, state);
    double elapsed = (double)MAX(real - state->real, 1);
    double recent = (double)(netns->queue.now - state->reached) / elapsed;
    state->speed += (recent - state->speed) * MIN(elapsed / SPEED_MEMORY, 1);
    if (real / SECOND != state->real / SECOND)
        netns->session->host.lag_ms_p99 = (double)watch_lag(netns) / MILLISECOND;
    state->real = real;
    state->reached = netns->queue.now;
    state->due = real + SESSION_PROGRESS_INTERVAL;
    return netns->session->progress(netns->session->context, netns->queue.now, state->speed);
}

static enum session_outcome turn_queue(struct netns *netns, nanos started)
{
    pacer_start(&netns->pacer, &netns->memory->clock, netns->session->speed, started);
    struct progress_state state = {.real = started, .speed = netns->pacer.rate};
    nanos next_watch = started;
    netns->watched = started;
    for (bool signalled = false;;) {
        bool over = fire_events(netns);
        nanos real = stopwatch_now();
        /* A signal that was sent to the daemons too is an interruption, not their failure. */
        bool report = signalled || over || netns->failed || real >= state.due;
        if (report && !report_progress(netns, &state, real) && !over)
            return SESSION_INTERRUPTED;
        if (netns->failed || over)
            return netns->failed ? SESSION_FAILED : SESSION_COMPLETE;
        if (real >= next_watch)
            next_watch = watch_members(netns, real);
        signalled = !await_work(netns, next_watch);
    }
}

/* What a node's kernel could not pass to the hub shows only in the interface's counters. */
static void count_interface_drops(struct netns *netns)
{
    for (size_t i = 0; i < netns->member_count; i++) {
        struct member *member = &netns->members[i];
        struct error error;
        uint64_t count;
        if (veth_count_drops(member->netlink, &count, &error))
            run_host_dropped(member->network->run, count, 0);
        else
            member_fail(member, &error);
    }
}

static double mean_memory(const struct netns *netns)
{
    double total = 0;
    size_t count = 0;
    for (size_t i = 0; i < netns->member_count; i++) {
        if (member_is_running(&netns->members[i])) {
            total += member_memory(&netns->members[i]);
            count++;
        }
    }
    return count ? total / (double)count : NAN;
}

static void begin_runs(struct netns *netns)
{
    struct session *session = netns->session;
    for (size_t i = 0; i < session->run_count; i++) {
        struct network *network = &netns->networks[i];
        run_begin(network->run, &netns->queue, netns_operations(netns), network);
        network->transfers = transfers_begin(network);
        network->checks = checks_begin(network);
    }
    if (session->attendant)
        session->attendant->begin(session->attendant->context, netns);
}

/* Stops the clock first, so that the daemons' counters stand still while they are read. */
static void end_runs(struct netns *netns)
{
    struct session *session = netns->session;
    arrivals_read_hub(netns, NULL);
    shared_clock_set(&netns->memory->clock, stopwatch_now(), 0, 0);
    session->host.lag_ms_p99 = (double)watch_lag(netns) / MILLISECOND;
    count_interface_drops(netns);
    struct error error;
    if (netns->netem && !netem_finish(netns->netem, &error))
        netns_fail(netns, &error);
    for (size_t i = 0; i < session->run_count; i++) {
        checks_end(&netns->networks[i], netns->networks[i].checks);
        transfers_end(netns->networks[i].transfers);
        run_end(session->runs[i]);
    }
    if (session->attendant)
        session->attendant->end(session->attendant->context);
    session->host.memory_per_node_bytes = mean_memory(netns);
}

enum session_outcome netns_run_session(struct session *session, struct error *error)
{
    struct netns netns;
    if (!setup_build(&netns, session)) {
        *error = netns.failure;
        setup_demolish(&netns);
        return SESSION_NOT_STARTED;
    }
    begin_runs(&netns);

    nanos ready = stopwatch_now();
    enum session_outcome outcome = turn_queue(&netns, ready);
    nanos ended = stopwatch_now();
    end_runs(&netns);
    if (outcome == SESSION_COMPLETE && netns.failed)
        outcome = SESSION_FAILED;
    *error = netns.failure;
    struct host_report *host = &session->host;
    host->speed_mean = (double)netns.queue.now / (double)MAX(ended - ready, 1);

    double others_s = setup_demolish(&netns);
    nanos gone = stopwatch_now();
    host->setup_s = nanos_to_seconds(ready - session->started);
    host->teardown_s = nanos_to_seconds(gone - ended);
    host->wall_s = nanos_to_seconds(gone - session->started);
    host->cpu_s = others_s + nanos_to_seconds(stopwatch_read(CLOCK_PROCESS_CPUTIME_ID));
    return outcome;
}
