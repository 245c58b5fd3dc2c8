/* Traces of links that come and go, from the file to the world. */
#include "emulator/load/load.h"
#include "emulator/world/world.h"
#include "tests/unit/scenario/fixture.h"

#define FIXTURE(name) "tests/fixtures/import/" name

static bool is_linked(const struct scenario *scenario, const char *a, const char *b, double seconds)
{
    struct world *world = world_new(scenario);
    world_advance(world, nanos_from_seconds(seconds));
    bool linked =
        world_hops(world, scenario_find_node(scenario, a), scenario_find_node(scenario, b)) == 1;
    world_free(world);
    return linked;
}

static void expect_ferry(const struct scenario *scenario)
{
    cr_assert_eq(scenario->nodes.count, 3);
    cr_expect_str_eq(scenario->nodes.items[2].name, "n10");
    cr_expect(is_linked(scenario, "n10", "n2", 0) && is_linked(scenario, "n2", "n10", 29.9));
    cr_expect(!is_linked(scenario, "n10", "n2", 30) && is_linked(scenario, "n10", "n2", 40));
    cr_expect(!is_linked(scenario, "n2", "n3", 4.9) && is_linked(scenario, "n2", "n3", 5));
    cr_expect(is_linked(scenario, "n2", "n3", 24.9) && !is_linked(scenario, "n2", "n3", 25));
    cr_expect_not(is_linked(scenario, "n10", "n3", 10));
}

static const struct scenario *load_contacts(const char *text, const char *keys)
{
    return load_text(scratch_format("import: {contacts: %s%s}", scratch_write("c", text), keys),
                     NULL);
}

Test(scenario_contacts, links_last_from_up_to_down_and_overlapping_contacts_are_one)
{
    expect_ferry(load_source(FIXTURE("one.txt"), NULL));
    const struct scenario *table = load_source(FIXTURE("contacts.csv"), NULL);
    expect_ferry(table);
    cr_expect_eq(table->duration, 90 * SECOND);
    expect_part(notes_of(table), "3 contacts of 2 pairs");
}

Test(scenario_contacts, rows_are_node_node_start_and_end_unless_columns_are_named)
{
    expect_ferry(
        load_contacts("2\t10\t40\t90\t2\t10\n10\t2\t0\t30\t1\t0\n2\t3\t5\t25\t1\t0\n", ""));
    expect_ferry(
        load_contacts("node,node,start,end\n2,10,08:00:40,08:01:00\n2,10,08:00:00,08:00:30\n"
                      "2,3,08:00:05,08:00:25\n",
                      ""));
    const struct scenario *scenario =
        load_contacts("40000 90000 2 10\n0 30000 2 10\n5000 25000 2 3\n",
                      ", columns: {start: 1, end: 2, a: 3, b: 4}, time-unit: ms");
    expect_ferry(scenario);
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_folder(), &(struct error){0}));
    expect_ferry(load_source(scratch_path("scenario.yaml"), NULL));
}

Test(scenario_contacts, a_table_by_itself_is_contacts_once_the_user_says_so)
{
    const char *path = scratch_write("c.dat", "1 2 100 160 1 0\n1 3 120 300 1 0\n");
    expect_part(refusal_of_source(path, NULL), "--set import.contacts=FILE");
    const char *set = scratch_format("import.contacts=%s", path);
    cr_expect_eq(load_source(path, ARGUMENTS(set))->contacts.count, 4);
    scratch_write("c.dat", "1 2 100 160\n1 3 300 120\n");
    expect_part(refusal_of_source(path, ARGUMENTS(set)),
                "c.dat:2: the contact ends before it starts");
}

Test(scenario_contacts, a_listed_link_gives_a_pair_its_quality_and_a_cut_outlasts_a_contact)
{
    const struct scenario *scenario =
        load_source(FIXTURE("one.txt"), ARGUMENTS("links=[{between: [n2, n3], loss: 25%}]"));
    expect_ferry(scenario);
    struct world *world = world_new(scenario);
    world_apply_event(world, &(struct scenario_event){.kind = EVENT_LINK_DOWN, .a = 0, .b = 2});
    world_advance(world, 10 * SECOND);
    cr_expect_eq(world_find_link(world, 0, 1)->loss, 0.25);
    world_advance(world, 50 * SECOND);
    cr_expect_eq(world_link_count(world), 0);
    world_free(world);
}
