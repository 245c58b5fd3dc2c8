#include <criterion/criterion.h>

#include "tests/support/command.h"

Test(import_command, check_shows_where_a_trace_has_an_absent_node)
{
    scratch_write("trace", "$n0 set X_ 7\n$n1 set X_ 9\n$ns at 5 \"$n0 switch OFF\"\n");
    json_t *check =
        scratch_parse_json(command_execute(HOPYARD("check", "trace", "--at", "6", "--json"))->out);
    cr_expect_eq(json_number_at(check, "links"), 0);
    cr_expect_eq(json_number_at(check, "node_list.0.x"), 7);
    cr_expect_eq(json_number_at(check, "node_list.0.absent"), 1);
    cr_expect_eq(json_number_at(check, "node_list.1.absent"), 0);
}
