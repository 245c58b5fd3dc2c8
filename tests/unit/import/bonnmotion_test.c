#include <string.h>

#include "tests/support/command.h"
#include "tests/unit/import/fixture.h"

/* Three waypoints in 3D, or four in 2D. */
#define EITHER "0 0 0 1 2 2 2 2 4 4 4 6\n"

Test(import_bonnmotion, times_are_arrivals_and_a_node_waits_at_both_ends)
{
    const struct import *trace = imported_file(FIXTURE("walk.movements"));
    cr_expect_eq(trace->nodes.count, 2);
    expect_position(trace, "n0", 5, 15, 20);
    expect_position(trace, "n0", 15, 30, 40);
    expect_position(trace, "n1", 2, 100, 100);
    expect_position(trace, "n1", 80, 100, 0);
}

Test(import_bonnmotion, either_file_finds_the_other_and_the_stated_duration)
{
    const char *const paths[] = {FIXTURE("walk.movements"), FIXTURE("walk.params")};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        const struct import *trace = imported_file(paths[i]);
        cr_expect_str_eq(trace->companion, paths[1 - i]);
        cr_expect(trace->duration_stated && trace->duration == 90 * SECOND);
        expect_position(trace, "n0", 5, 15, 20);
    }
    const struct import *alone = imported_text(EITHER);
    cr_expect(!alone->companion && !alone->duration_stated && alone->duration == 4 * SECOND);
}

Test(import_bonnmotion, only_the_header_j_or_z_mean_3d)
{
    static const struct {
        const char *params;
        double z;
    } cases[] = {{"J=3D", 6}, {"z=50.0", 6}, {"z=50.0\r\nJ=2D\r\n", 0}, {"dim=3", 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_write("t.params", cases[i].params);
        const struct import *trace = imported_file(scratch_write("t.movements.gz", EITHER));
        cr_expect_eq(imported_position(trace, "n0", 9).z, cases[i].z, "%s", cases[i].params);
    }
    cr_expect_eq(imported_position(imported_text("#3D\n" EITHER), "n0", 9).z, 6);
}

Test(import_bonnmotion, a_comment_that_names_the_fields_does_not_make_a_table)
{
    expect_position(imported_text("# t x y\n0 0 0 10 30 40\n0 5 5\n"), "n0", 5, 15, 20);
    /* This may as well be one node's path as two nodes at rest. */
    expect_refusal("# t x y\n0 0 0\n10 30 40\n", "no \"node\" column");
}

Test(import_bonnmotion, missing_nodes_are_noticed)
{
    scratch_write("t.params", "nn=5");
    cr_expect(imported_warning(imported_file(scratch_write("t.movements", EITHER)), "nn=5"));
}

Test(import_bonnmotion, bad_waypoints_are_refused_with_their_line)
{
    expect_refusal(EITHER "0 1 2 3", "input:2: the last waypoint is incomplete");
    expect_refusal(EITHER "5 0 0 4 1 1", "input:2: the time goes back");
    expect_refusal(EITHER "0 0 0 1 NaN 1", "x is \"NaN\"");
    expect_refusal(EITHER "0,0 1,5 2,5", "write decimals with a point");
    expect_refusal("model=RandomWaypoint\nnn=3", "no .movements.gz");
}

Test(import_bonnmotion, short_lines_of_one_length_need_the_files_name_as_evidence)
{
    const char *two_nodes = "0 0 0 10 30 40\n0 5 5 10 6 6\n";
    expect_refusal(two_nodes, "end its name in .movements");
    expect_refusal("1 0 0 2 0 0 3 0 0\n2 0 0 3 0 0 4 0 0\n", "is ambiguous");
    expect_position(imported_file(scratch_write("t.movements", two_nodes)), "n0", 5, 15, 20);
    imported_options.format_1 = true;
    imported_kind = IMPORT_MOBILITY;
    expect_position(imported_text(two_nodes), "n0", 5, 15, 20);
}
