#include "tests/unit/import/fixture.h"

#define HEADER "time,node,x,y\n"

Test(import_csv, a_node_moves_straight_between_its_rows)
{
    const struct import *trace = imported_file(FIXTURE("positions.csv"));
    cr_expect_eq(trace->nodes.count, 2);
    cr_expect_eq(trace->duration, 20500 * MILLISECOND);
    expect_position(trace, "n1", 5, 50, 25.25);
    expect_position(trace, "caf\u00e9", 99, 1300.5, 20);
    cr_expect_eq(trace->warnings.count, 0);
}

Test(import_csv, tables_saved_in_other_ways_give_the_same_path)
{
    const char *const tables[] = {
        HEADER "10,1,1200.5,-2\n0,1,0,0",
        "Walk of 3 May, with time, node and place\n\n" HEADER "0,1,0,0\n,,,\n10,1,1200.5,-2,\n",
        "sep=;\r\nTime;Node;X;Y\r\n0;1;0;0\r\n10;1;1200,5;-2\r\n",
        "time;node;x;y\n0;1;0;0\n10,000;1;1.200,5;\u22122\n",
        "time;node;x;y\n0;1;0;0\n10;1;1\u202f200,5;-2\n",
        "time;node;x;y\n0;1;0;0\n10.000;1;1200.5;-2\n",
        "\"time\",\"node\",\"x\",\"y\"\n0,1,0,0\n\"10\", \"1\" ,\"1,200.5\",\"-2\"\n",
        HEADER "0,1,0,0\n10,1,\"1200,5\",-2\n",
        "Node ID\tnote\ty [cm]\tx (km)\ttime_ms\n1\t\t0\t0\t0\n1\t\"a\nb\"\t-200\t1.2005\t10000\n",
        "id,t,node,x,y\n8,0,1,0,0\n9,10 s,1,1200.5M,-2\n",
        "# time node x y\n0  1  0  0\n# later\n10 1 1200.5 -2\n",
        HEADER "0,1,0,0\n" HEADER "00:00:10,1,1.2005E3,-2\n",
        HEADER "2024-02-29T23:59:55Z,1,0,0\n2024-03-01 01:00:05.0+01:00,1,1200.5,-2\n",
        HEADER "1700000000,1,0,0\n1700000010,1,1200.5,-2\n",
        HEADER "[min],-,(km),m\n0,1,0,0\n10s,1,1.2005,-2\n",
        "0,1,0,0\n10,1,1200.5,-2\n",
    };
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const struct import *trace = imported_text(tables[i]);
        struct point at = imported_position(trace, "n1", 5);
        cr_expect(trace->nodes.count == 1 && trace->duration == 10 * SECOND, "%s", tables[i]);
        cr_expect_float_eq(at.x, 600.25, 1e-9, "%s", tables[i]);
        cr_expect_float_eq(at.y, -1, 1e-9, "%s", tables[i]);
    }
}

Test(import_csv, ids_keep_their_text)
{
    const struct import *trace =
        imported_text("node,time,x,y\n\"a, \"\"b\"\"\",0,1,0\n7,0,2,0\nn7,0,3,0\n#4,0,4,0\n");
    expect_position(trace, "a, \"b\"", 0, 1, 0);
    expect_position(trace, "7", 0, 2, 0);
    expect_position(trace, "n7", 0, 3, 0);
    expect_position(trace, "#4", 0, 4, 0);
}

Test(import_csv, latitude_and_longitude_become_metres)
{
    expect_position(imported_text("time,id,lat,lon\n0,a,-0.0005,179.999\n0,b,0.0005,-179.999\n"),
                    "b", 0, 111.195, 111.195);
    expect_refusal("time,id,lat,lon\n0,a,120,50\n", "the latitude is 120");
}

Test(import_csv, guesses_are_stated)
{
    cr_expect(imported_warning(imported_text("0,a,1,2\n"), "no header"));
    const struct import *trace = imported_text(HEADER "5,a,1,0\n5,a,9,0\n0,a,0,0\n");
    cr_expect(imported_warning(trace, "read as a jump"));
    expect_position(trace, "a", 4, 0.8, 0);
    expect_position(trace, "a", 5, 9, 0);
}

Test(import_csv, a_clock_that_seems_to_pass_midnight_is_pointed_out)
{
    const char *const warning = "input:3: the clock goes back";
    cr_expect(imported_warning(imported_text(HEADER "23:59:55,a,0,0\n00:00:05,a,9,0\n"), warning));
    cr_expect_not(
        imported_warning(imported_text(HEADER "12:00:00,a,0,0\n08:00:00,a,9,0\n"), warning));
    cr_expect_not(imported_warning(
        imported_text(HEADER "2024-03-01 23:59:55,a,0,0\n2024-03-01 00:00:05,a,9,0\n"), warning));
}

Test(import_csv, a_number_that_reads_two_ways_is_refused)
{
    expect_refusal("time;node;x;y\n0;a;1.234;5\n", "input:2: x is \"1.234\", and no number");
    expect_refusal(HEADER "0,a,\"1,234\",5\n", "decimals or thousands");
    expect_refusal("time;node;x;y\n0;a;1,5;5\n1;a;2.5;5\n", "line 2 has a decimal comma");
    expect_refusal(HEADER "0,a,1,5,2,5\n", "put semicolons between the cells");
    expect_refusal(HEADER "10:30,a,1,2\n", "HH:MM:SS");
    expect_refusal(HEADER "01/02/2024 10:30:00,a,1,2\n", "YYYY-MM-DD");
}

Test(import_csv, bad_tables_are_refused_with_their_line)
{
    expect_refusal("time,x,y\n0,1,2\n", "input:1: the header has no \"node\" column");
    expect_refusal("time,node,x,y,x\n0,a,1,2,3\n", "columns 3 and 5 are both \"x\"");
    expect_refusal("time,node,x (ft),y\n0,a,1,2\n", "unknown unit");
    expect_refusal(HEADER "0,a,NaN,2\n", "input:2: x is \"NaN\"");
    expect_refusal(HEADER "0,a,1,-inf\n", "y is \"-inf\"");
    expect_refusal(HEADER "-1,a,1,2\n", "cannot be negative");
    expect_refusal(HEADER "0,a,1\n", "y is missing");
    expect_refusal(HEADER "0,,1,2\n", "id is empty");
    expect_refusal(HEADER "0,\"a,1,2\n1,a,1,2\n", "input:2: a quote is never closed");
    expect_refusal(HEADER "#DIV/0!,a,1,2\n1,a,1,2\n", "input:2: time is \"#DIV/0!\"");
    expect_refusal(HEADER "####,a,1,2\n1,a,1,2\n", "input:2: time is \"####\"");
    expect_refusal(HEADER "0,#N/A,1,2\n", "a spreadsheet's error");
    expect_refusal(HEADER, "no nodes");
}
