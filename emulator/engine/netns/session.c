/* Runs a session in network namespaces. */
#include <math.h>
#include <poll.h>

#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/checks.h"
#include "emulator/engine/netns/ending.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/setup.h"
#include "emulator/engine/netns/transfers.h"
#include "emulator/engine/race.h"

static bool build(void *engine, UNUSED nanos until, nanos limit)
{
    return setup_continue(engine, limit);
}

static bool launch_latecomers(void *engine, UNUSED nanos until, UNUSED nanos limit)
{
    return setup_finish(engine);
}

static bool set_up(struct race *race, struct netns *meshes)
{
    struct session *session = race->session;
    for (size_t i = 0; i < session->run_count; i++)
        if (!setup_begin(&meshes[i]))
            return false;
    race->advance = build;
    for (size_t i = 0; i < session->run_count;) {
        if (setup_is_built(&meshes[i]))
            i++;
        else if (!race_take_turn(race, 0, stopwatch_now() + SESSION_PROGRESS_INTERVAL))
            return false;
        else if (!session->progress(session->context, 0, 0))
            return netns_fail(meshes, &(struct error){"interrupted"});
    }
    race->advance = launch_latecomers;
    return race_take_turn(race, 0, 0);
}

static void begin_run(struct netns *netns)
{
    netns->operations = operations_for(netns);
    run_begin(netns->run, &netns->queue, &netns->operations, netns);
    netns->transfers = transfers_begin(netns);
    netns->checks = checks_begin(netns);
    netns->clock->begin(netns);
}

static bool advance(void *engine, nanos until, nanos limit)
{
    struct netns *netns = engine;
    netns->clock->advance(netns, until, limit);
    return !netns->failed;
}

/* The next turn serves what has come. */
static void attend(void *engine, nanos limit)
{
    struct netns *netns = engine;
    nanos wait = limit - stopwatch_now();
    struct timespec timeout = timespec_of(MAX(wait, 0));
    ppoll(&(struct pollfd){netns->reactor, POLLIN, 0}, 1, &timeout, NULL);
}

static void end_run(struct netns *netns)
{
    netns->clock->end(netns);
    for (size_t i = 0; i < netns->member_count; i++)
        interfaces_count_drops(&netns->members[i]);
    struct error error;
    if (netns->fabric->finish && !netns->fabric->finish(netns, &error))
        netns_fail(netns, &error);
    checks_end(netns, netns->checks);
    transfers_end(netns->transfers);
    run_end(netns->run);
}

static double mean_memory(const struct netns *meshes, size_t mesh_count)
{
    double total = 0;
    size_t count = 0;
    for (const struct netns *netns = meshes; netns < meshes + mesh_count; netns++) {
        for (size_t i = 0; i < netns->member_count; i++) {
            if (member_is_running(&netns->members[i])) {
                total += member_memory(&netns->members[i]);
                count++;
            }
        }
    }
    return count ? total / (double)count : NAN;
}

static void end_daemons(struct netns *meshes, size_t count)
{
    for (struct netns *netns = meshes; netns < meshes + count; netns++)
        for (size_t i = 0; i < netns->member_count; i++)
            ending_ask(&netns->members[i]);
    nanos asked = stopwatch_now();
    for (struct netns *netns = meshes; netns < meshes + count; netns++)
        for (size_t i = 0; i < netns->member_count; i++)
            ending_await(&netns->members[i], asked);
}

static enum session_outcome perform(struct race *race, struct netns *meshes, nanos *ended)
{
    struct session *session = race->session;
    const struct attendant *attendant = session->attendant;
    session->host.setup_s = nanos_to_seconds(stopwatch_now() - session->started);
    for (size_t i = 0; i < session->run_count; i++)
        begin_run(&meshes[i]);
    if (attendant)
        attendant->begin(attendant->context, meshes);
    race->advance = advance;
    race->attend = attendant ? attend : NULL;
    enum session_outcome outcome = race_run(race);
    *ended = stopwatch_now();
    for (size_t i = 0; i < session->run_count; i++)
        end_run(&meshes[i]);
    if (attendant)
        attendant->end(attendant->context);
    session->host.memory_per_node_bytes = mean_memory(meshes, session->run_count);
    end_daemons(meshes, session->run_count);
    return outcome;
}

enum session_outcome netns_run_session(struct session *session, struct error *error)
{
    size_t count = session->run_count;
    struct netns *meshes = memory_alloc(NULL, count * sizeof *meshes);
    struct race race = {session, .lanes = memory_alloc(NULL, count * sizeof *race.lanes)};
    for (size_t i = 0; i < count; i++) {
        setup_init(&meshes[i], session, session->runs[i]);
        race.lanes[i] = (struct lane){&meshes[i], &meshes[i].queue};
    }
    struct host_report *host = &session->host;
    *host = HOST_REPORT_UNKNOWN;
    nanos ended = 0;
    enum session_outcome outcome = setup_check_host(meshes, count) && set_up(&race, meshes)
                                       ? perform(&race, meshes, &ended)
                                       : SESSION_NOT_STARTED;
    host->cpu_s = 0;
    for (size_t i = count; i-- > 0;) {
        if (meshes[i].failed && !session->escaped) {
            *error = meshes[i].failure;
            session->crashed = meshes[i].crashed;
            session->escaped = meshes[i].escaped;
        }
        if (meshes[i].failed && outcome == SESSION_COMPLETE)
            outcome = SESSION_FAILED;
        host->cpu_s += setup_demolish(&meshes[i]);
    }
    memory_free(race.lanes);
    memory_free(meshes);
    nanos gone = stopwatch_now();
    host->teardown_s = nanos_to_seconds(gone - ended);
    host->wall_s = nanos_to_seconds(gone - session->started);
    host->cpu_s += nanos_to_seconds(stopwatch_read(CLOCK_PROCESS_CPUTIME_ID));
    return outcome;
}
