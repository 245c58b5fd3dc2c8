#include "emulator/experiment/needs.h"

#include "emulator/run/run.h"

static const struct protocol *find_daemon(const struct session *session)
{
    for (size_t i = 0; i < session->run_count; i++)
        ARRAY_EACH (protocol, run_protocols(session->runs[i]))
            if (scenario_daemon_of(*protocol))
                return *protocol;
    return NULL;
}

static bool settle_without_kernels(struct scenario *scenario, const struct session *session,
                                   struct error *error)
{
    const struct protocol *daemon = find_daemon(session);
    size_t tcp = scenario_count_tcp_flows(scenario), flows = run_flow_count(session->runs[0]);
    if (daemon)
        return error_set(
            error, "%s is someone else's daemon, which --engine sim cannot run; use --engine netns",
            daemon->name);
    if (scenario->checks.count)
        return error_set(error,
                         "%s: --engine sim has no nodes to run a check in; use --engine netns, or "
                         "--set checks=[]",
                         scenario->checks.items[0].place);
    if (tcp && tcp == flows)
        return error_set(error, "all the scenario's flows are TCP, which --engine sim does not "
                                "have; use --engine netns");
    if (tcp)
        ARRAY_PUSH(NULL, &scenario->warnings,
                   text_format("--engine sim has no TCP, so %zu of the %zu flows are left out", tcp,
                               flows));
    return true;
}

static const char *find_need(const struct experiment_options *options,
                             const struct scenario *scenario)
{
    if (options->medium->in_kernel)
        return "--medium netem";
    if (options->stays_up && !options->pauses)
        return "a mesh that stays up without --pause-at";
    return scenario_count_tcp_flows(scenario) ? "a TCP flow" : NULL;
}

static bool settle_medium(const struct medium_kind *medium, struct scenario *scenario,
                          struct error *error)
{
    const struct radio *radio = &scenario->radio;
    word_array *remarks =
        radio->shared_channel || radio->link_feedback ? &scenario->warnings : &scenario->notes;
    if (medium->caveat)
        ARRAY_PUSH(NULL, remarks, text_copy(medium->caveat(radio)));
    return !medium->check || medium->check(scenario, error);
}

static bool settle_clock(const struct experiment_options *options, struct scenario *scenario,
                         struct session *session, struct error *error)
{
    const char *need = find_need(options, scenario);
    if (!need && options->clock != CLOCK_CHOICE_REAL) {
        session->clock = SESSION_CLOCK_STEP;
        session->pauses = options->pauses;
        session->pause_at = options->pause_at;
        nanos end = scenario->duration + scenario->drain;
        return options->pause_at < end ||
               error_set(error, "--pause-at must be before the run's end, at %gs",
                         nanos_to_seconds(end));
    }
    if (options->pauses)
        return error_set(error,
                         "%s keeps to the real clock, which cannot pause; leave out --pause-at",
                         need ? need : "--clock real");
    if (options->clock == CLOCK_CHOICE_STEP)
        return error_set(error, "%s needs the real clock; leave out --clock step", need);
    if (options->speed > 0 && options->speed != 1)
        return error_set(error, "%s runs only at --speed 1, on the real clock",
                         need ? need : "--clock real");
    session->clock = SESSION_CLOCK_REAL;
    session->needs_real_time = need;
    if (options->clock == CLOCK_CHOICE_AUTO && !options->stays_up)
        ARRAY_PUSH(
            NULL, &scenario->notes,
            text_format("%s needs the real clock, so this run will not repeat exactly", need));
    if (!scenario_count_tcp_flows(scenario))
        return true;
    for (uint32_t network = 0; network < network_count(scenario); network++)
        if (network_radio(scenario, network)->rate_bps <= 0 && network_is_used(scenario, network))
            ARRAY_PUSH(NULL, &scenario->warnings,
                       text_format("%s has no rate, so TCP's goodput over a link that has none "
                                   "measures this machine; set %s",
                                   network ? network_name(scenario, network) : "the radio",
                                   network ? "its rate" : "radio.rate"));
    return true;
}

bool needs_settle(const struct experiment_options *options, struct scenario *scenario,
                  struct session *session, struct error *error)
{
    session->netem = options->medium->in_kernel;
    session->speed =
        options->speed > 0 || !options->serve || !options->engine->has_kernels ? options->speed : 1;
    return settle_medium(options->medium, scenario, error) &&
           (options->engine->has_kernels ? settle_clock(options, scenario, session, error)
                                         : settle_without_kernels(scenario, session, error));
}

bool needs_fall_back(const struct experiment_options *options, struct session *session,
                     struct error *why)
{
    struct error cause = *why;
    if (options->clock != CLOCK_CHOICE_AUTO || options->stays_up)
        return error_set(why, "%s, so it needs the real clock; leave out %s", cause.text,
                         session->pauses ? "--pause-at" : "--clock step");
    session->clock = SESSION_CLOCK_REAL;
    session->needs_real_time = true;
    session->escaped = false;
    session->speed = 0;
    error_set(why, "%s, so the run starts again on the real clock, and will not repeat exactly",
              cause.text);
    return true;
}
