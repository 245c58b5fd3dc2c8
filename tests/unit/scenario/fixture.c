#include "tests/unit/scenario/fixture.h"

#include "emulator/load/load.h"

#include <string.h>

static ARRAY(struct scenario *) loaded;

__attribute__((destructor)) static void free_loaded(void)
{
    ARRAY_EACH (scenario, &loaded)
        scenario_free(*scenario);
    ARRAY_FREE(&loaded);
}

static struct scenario *try_load(const char *source, const char *text, const char *const *sets,
                                 struct error *error)
{
    struct scenario_request request = {.source = source, .text = text, .sets = sets};
    while (sets && sets[request.set_count])
        request.set_count++;
    struct scenario *scenario = scenario_load(&request, error);
    ARRAY_PUSH(NULL, &loaded, scenario);
    return scenario;
}

static const struct scenario *load(const char *source, const char *text, const char *const *sets)
{
    struct error error = {""};
    const struct scenario *scenario = try_load(source, text, sets, &error);
    cr_assert_not_null(scenario, "%s\n%.2000s", error.text, text ? text : "");
    return scenario;
}

static const char *refusal(const char *source, const char *text, const char *const *sets)
{
    struct error error = {""};
    cr_expect_null(try_load(source, text, sets, &error), "accepted: %.300s", text ? text : source);
    return scratch_format("%s", error.text);
}

const struct scenario *load_text(const char *text, const char *const *sets)
{
    return load("s.yaml", text, sets);
}

const struct scenario *load_source(const char *source, const char *const *sets)
{
    return load(source, NULL, sets);
}

const char *refusal_of_text(const char *text, const char *const *sets)
{
    return refusal("s.yaml", text, sets);
}

const char *refusal_of_source(const char *source, const char *const *sets)
{
    return refusal(source, NULL, sets);
}

void expect_part(const char *text, const char *part)
{
    cr_expect_not_null(strstr(text, part), "\n   found: %s\nexpected: %s", text, part);
}

static const char *join(char *const *lines, size_t count)
{
    const char *text = "";
    for (size_t i = 0; i < count; i++)
        text = scratch_format("%s%s\n", text, lines[i]);
    return text;
}

const char *notes_of(const struct scenario *scenario)
{
    return join(scenario->notes.items, scenario->notes.count);
}

const char *warnings_of(const struct scenario *scenario)
{
    return join(scenario->warnings.items, scenario->warnings.count);
}

/* A passing Criterion assertion is slow, and there are many of these. */
static void require(bool same, const char *member)
{
    if (!same)
        cr_assert_fail("the scenarios differ in %s", member);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are members' names */
#define SAME(member) require(a->member == b->member, #member)
#define SAME_TEXT(member) require(strcmp(a->member, b->member) == 0, #member)
#define SAME_DRAW(member) (SAME(member.exponential), SAME(member.low), SAME(member.high))
#define SAME_POINT(member) (SAME(member.x), SAME(member.y), SAME(member.z))
#define SAME_ITEMS(member, compare)              \
    SAME(member.count);                          \
    for (size_t i = 0; i < a->member.count; i++) \
    compare(&a->member.items[i], &b->member.items[i])
/* NOLINTEND(bugprone-macro-parentheses) */

static void same_loss_point(const struct loss_point *a, const struct loss_point *b)
{
    SAME(range_share), SAME(loss);
}

void expect_same_radio(const struct radio *a, const struct radio *b)
{
    SAME(propagation), SAME(range_m), SAME(loss), SAME(path_loss_exponent), SAME(shadowing_db);
    SAME(delay), SAME(jitter), SAME(rate_bps), SAME(queue_frames), SAME(link_feedback);
    SAME(shared_channel), SAME(channel.slot), SAME(channel.sifs), SAME(channel.preamble);
    SAME(channel.header_bytes), SAME(channel.ack_rate_bps), SAME(channel.broadcast_rate_bps);
    SAME(channel.cw_min), SAME(channel.cw_max), SAME(channel.retries);
    SAME(channel.sense_factor), SAME(channel.capture_db);
    SAME(channel.rts), SAME(channel.rts_threshold), SAME(channel.long_retries);
    SAME(phy.tx_power_dbm), SAME(phy.frequency_hz), SAME(phy.noise_figure_db), SAME(phy.exponent);
    SAME(phy.reference_loss_db), SAME(phy.sensitivity_dbm), SAME(phy.sense_threshold_dbm);
    SAME(phy.fading_db), SAME(phy.fading_time), SAME(phy.adapts_rate);
    SAME(burst.enter), SAME(burst.leave), SAME(burst.loss);
    SAME(duplicate), SAME(reorder), SAME(corrupt);
    SAME_ITEMS(loss_table, same_loss_point);
}

static void same_mobility(const struct mobility *a, const struct mobility *b)
{
    SAME(model), SAME_DRAW(speed), SAME_DRAW(pause), SAME(alpha), SAME(update_interval);
    SAME(speed_deviation), SAME(direction_deviation), SAME(group_size), SAME(radius_m);
    SAME(blocks_x), SAME(blocks_y), SAME(turn_probability);
}

static void same_group(const struct scenario_group *a, const struct scenario_group *b)
{
    SAME_TEXT(name), SAME(first), SAME(count), SAME(placement);
    SAME(area.x), SAME(area.y), SAME(area.width), SAME(area.height);
    same_mobility(&a->mobility, &b->mobility);
}

static void same_wall(const struct wall *a, const struct wall *b)
{
    SAME(from.x), SAME(from.y), SAME(to.x), SAME(to.y), SAME(loss_db);
}

static void same_waypoint(const struct waypoint *a, const struct waypoint *b)
{
    SAME(at), SAME_POINT(position);
}

static void same_absence(const nanos *a, const nanos *b)
{
    require(*a == *b, "absences");
}

static void same_node(const struct scenario_node *a, const struct scenario_node *b)
{
    SAME_TEXT(name), SAME(group), SAME(cluster), SAME(drawn), SAME_POINT(drawn_at);
    SAME_ITEMS(path, same_waypoint);
    SAME_ITEMS(absences, same_absence);
}

static void same_link(const struct scenario_link *a, const struct scenario_link *b)
{
    SAME(from), SAME(to), SAME(loss), SAME(delay), SAME(jitter), SAME(rate_bps);
}

static void same_traffic(const struct scenario_traffic *a, const struct scenario_traffic *b)
{
    SAME(from.kind), SAME(from.index), SAME(to.kind), SAME(to.index), SAME(count);
    SAME_DRAW(start), SAME(stop), SAME_DRAW(size), SAME_DRAW(interval), SAME(max_packets);
    SAME(tcp), SAME(bytes);
}

static void same_event(const struct scenario_event *a, const struct scenario_event *b)
{
    SAME(at), SAME(kind), SAME(a), SAME(b);
}

static void same_expectation(const struct expectation *a, const struct expectation *b)
{
    SAME_TEXT(text), SAME_TEXT(figure), SAME(comparison), SAME(value);
}

void expect_same_scenario(const struct scenario *a, const struct scenario *b)
{
    SAME_TEXT(name), SAME(duration), SAME(seed), SAME_TEXT(protocol->name);
    SAME(contacts.count), SAME(daemons.count), SAME(checks.count), SAME(cluster_size);
    expect_same_radio(&a->radio, &b->radio);
    SAME_ITEMS(groups, same_group);
    SAME_ITEMS(nodes, same_node);
    SAME_ITEMS(links, same_link);
    SAME_ITEMS(walls, same_wall);
    SAME_ITEMS(traffic, same_traffic);
    SAME_ITEMS(events, same_event);
    SAME_ITEMS(expectations, same_expectation);
    for (size_t i = 0; protocols[i]; i++)
        require(memcmp(a->configs[i], b->configs[i], protocols[i]->config_size) == 0, "options");
}
