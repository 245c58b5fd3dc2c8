/* Tables as receivers, phones and trackers write them. */
#include "tests/support/command.h"
#include "tests/unit/import/fixture.h"

#define METRES_IN_A_THOUSANDTH 111.195 /* of a degree, on the Earth's mean radius */

Test(import_gps, columns_that_compete_are_refused_unless_one_clearly_fits)
{
    expect_refusal("time,device,latitude,longitude,x,y\n0,a,48,11,0.1,0.8\n",
                   "columns 5 and 4 are both \"x\"");
    expect_refusal("name,taxi_id,time,x,y\ncab,1,0,0,0\n", "columns 1 and 2 are both \"node\"");
    const char *const clear[] = {"timestamp,node,x,y,T\n0,a,0,0,21\n100,a,9,0,22\n",
                                 "elapsed,node,x,y,pause_time\n0,a,0,0,5\n100,a,9,0,2\n"};
    for (size_t i = 0; i < COUNT_OF(clear); i++)
        cr_expect_eq(imported_text(clear[i])->duration, 100 * SECOND, "%s", clear[i]);
    cr_expect_eq(
        imported_text("id,node_a,node_b,start,end\n1,x,y,5,30\n2,y,x,40,50\n")->nodes.count, 2);
}

Test(import_gps, clocks_without_colons_or_seconds_are_times_of_day)
{
    const struct {
        const char *first, *second;
        nanos apart;
    } cases[] = {
        {"20240513,085958", "20240513,090001", 3 * SECOND},
        {"20240513,105958.5", "20240513,110001.0", 2500 * MILLISECOND},
        {"20240513,95959", "20240513,100000", SECOND},
        {"2024-05-13,235950", "2024-05-14,000010", 20 * SECOND},
        {"01/02/2024,8:15", "01/02/2024,8:16", 60 * SECOND},
        {"x,Mon May 13 08:15:30 2024", "x,Mon May 13 08:15:37 2024", 7 * SECOND},
        {"20240513,100050", "20240513,100070", 20 * SECOND}, /* no clock has 70 seconds */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *table = scratch_format("date,time,node,x,y\n%s,a,0,0\n%s,a,9,0\n",
                                           cases[i].first, cases[i].second);
        cr_expect_eq(imported_text(table)->duration, cases[i].apart, "%s", table);
    }
    cr_expect_eq(imported_text("time,node,x,y\n00000,a,0,0\n03600,a,9,0")->duration, 3600 * SECOND);
    cr_expect_eq(imported_text("time,node,x,y\n000000,a,0,0\n000200,a,9,0")->duration,
                 200 * SECOND);
    cr_expect_eq(imported_text("time,node,x,y\n085958,a,0,0\n090001,a,9,0")->duration, 3 * SECOND);
    cr_expect_eq(imported_text("time,node,x,y\n105958,a,0,0\n110001,a,9,0")->duration,
                 4043 * SECOND);
}

Test(import_gps, a_clock_that_wraps_is_pointed_out)
{
    cr_expect(imported_warning(imported_text("time,node,x,y\n59:55.0,a,0,0\n00:00.0,a,9,0"),
                               "needs its hours"));
    cr_expect(
        imported_warning(imported_text("date,time,node,x,y\n20240513,81530,a,0,0"), "as seconds"));
    cr_expect(imported_warning(
        imported_text("date,time,node,x,y\n2024-05-13,86390,a,0,0\n2024-05-14,10,a,9,0"),
        "without the date"));
}

Test(import_gps, a_missing_altitude_is_the_nodes_last_or_first_or_else_the_lowest)
{
    const struct import *trace = imported_text("time,node,lat,lon,alt\n0,a,48,11,\n10,a,48,11,530\n"
                                               "20,a,48,11,\n30,a,48,11,520\n0,b,48,11,\n");
    cr_expect_eq(imported_position(trace, "a", 0).z, 530);
    cr_expect_eq(imported_position(trace, "a", 20).z, 530);
    cr_expect_eq(imported_position(trace, "b", 0).z, 520);
}

Test(import_gps, rows_that_are_marked_as_having_no_fix_are_skipped)
{
    const char *const marks[][3] = {
        {"valid", "true", "false"}, {"fix_type", "3", "NO_FIX"}, {"fix", "1.0", "0.0"}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        const struct import *trace =
            imported_text(scratch_format("time,node,%s,lat,lon\n0,a,%s,48.5,11.5\n10,a,%s,47,10\n",
                                         marks[i][0], marks[i][1], marks[i][2]));
        cr_expect(imported_warning(trace, "skipped 1 row"), "%s", marks[i][2]);
    }
    const char *other =
        "time,node,gps_fix,heading_valid,lat,lon\n0,a,3,false,48,11\n9,a,0,true,47,10";
    cr_expect(imported_warning(imported_text(other),
                               "1 row without a position or a GPS fix; the first is line 3"));
}

Test(import_gps, a_hemisphere_stands_in_the_cell_or_in_a_column)
{
    const char *const tables[] = {
        "node,lat,lon\na,0.001S,0.001W\nb,0.001 N,0.001E\n",
        "node,lat,N/S,lon,E/W\na,0.001,South,-0.001,W\nb,0.001,N,0.001,E\n"};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        expect_position(imported_text(tables[i]), "b", 0, 2 * METRES_IN_A_THOUSANDTH,
                        2 * METRES_IN_A_THOUSANDTH);
}

Test(import_gps, sumos_table_has_a_vehicle_only_while_it_lists_it)
{
    const struct import *trace = imported_text(
        "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0.00;a;5.10;0\n1.00;a;15.10;0\n"
        "100.00;b;5.10;0\n101.00;b;15.10;0\n");
    cr_expect(imported_presence(trace, "a", 1.5) && !imported_presence(trace, "a", 2.5));
    cr_expect(!imported_presence(trace, "b", 99) && imported_presence(trace, "b", 200));
}

Test(import_gps, columns_that_are_only_assumed_must_not_be_contradicted)
{
    expect_refusal("1,2008-02-02 15:36:08,116.5,39.9\n1,2008-02-02 15:46:08,116.6,39.9\n",
                   "ambiguous");
    strcpy(imported_options.columns[COLUMN_NODE], "1");
    cr_expect(imported_warning(imported_text("n,time,x,y\n1,0,0,0\n2,1,5,0\n3,2,9,0\n"),
                               "every row is another node"));
    imported_options = (struct import_options){0};
    imported_kind = IMPORT_CONTACTS;
    expect_refusal("mac1,mac2,time,duration\n1,2,5,30\n", "its header does not name");
}
