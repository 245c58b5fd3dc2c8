/* What a node says of its own state. */
#include "tests/support/command.h"
#include "tests/unit/aodv/fixture.h"

Test(aodv_describe, routes_searches_and_neighbours_are_listed, .fini = aodv_bench_stop)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(OTHER, 5, (struct aodv_request){.destination = ME, .originator = OTHER});
    aodv_wait(SECOND);
    aodv_give_data(ME, STRANGER);
    char *text = node_describe(&aodv_bench.node);
    cr_expect(strstr(text, "{\"address\":\"10.0.0.3\",\"link\":\"usable\"}"), "%s", text);
    cr_expect(strstr(text, "{\"address\":\"10.0.0.4\",\"link\":\"blacklisted\"}"));
    cr_expect(strstr(text, "{\"destination\":\"10.0.0.6\",\"valid\":true,\"next_hop\":\"10.0.0.3\","
                           "\"hops\":4,\"sequence\":10,\"lifetime_s\":14}"));
    json_t *state = scratch_parse_json(text);
    cr_expect_eq(json_array_size(json_at(state, "neighbours")), 3);
    cr_expect_eq(json_number_at(state, "held_packets"), 1);
    cr_expect_str_eq(json_string_value(json_at(state, "searches.0")), "10.0.0.7");
    memory_free(text);
}
