#include <stdio.h>

#include "tests/support/command.h"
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
        "Walk of 3 May\n\n0\t1\t0\t0\n10\t1\t1200.5\t-2\n",
        "0 10 0 2000 -5 5\n0 1 0 0\n10 1 1200.5 -2\n",
        "#Time(s), Device ID, X,Y,Z\n0, 1, 0, 0, 0\n10, 1, 1200.5, -2, NaN\n",
        "timestep_time;vehicle_id;vehicle_pos;vehicle_x;vehicle_y\n0;1;3;0;0\n5;;;;\n10;1;4;1200.5;"
        "-2\n",
        "time_utc,time,node,x,y\n7,0,1,0,0\n7,10,1,1200.5,-2\n",
        "tagId|startTime|tagX|tagY|accelZ|logTimeMillis|ts\n1|7|0|0|9|0|0\n1|7|1200.5|-2|9|0|10\n",
        "Elapsed Time (seconds),Robot Name,x_coord,Y Position,vel_x\n0,1,0,0,1\n10,1,1200.5,-2,1\n",
        HEADER "1700000000123,1,0,0\n1700000010123,1,1200.5,-2\n",
        HEADER "1700000000000000000,1,0,0\n1700000010000000000,1,1200.5,-2\n",
        "date,time,node,x,y\n2024-02-29,23:59:55,1,0,0\n2024-03-01,00:00:05,1,1200.5,-2\n",
        "Date,Time (UTC),node,x,y\n1/2/24,10:00:00,1,0,0\n1/2/24,10:00:10,1,1200.5,-2\n",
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
}

Test(import_csv, bad_tables_are_refused_with_their_line)
{
    expect_refusal("time,x,y\n0,1,2\n", "input:1: the table has no \"node\" column");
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

Test(import_csv, common_spellings_of_dates_give_the_same_ten_seconds)
{
    static const char *const pairs[][2] = {
        {"12/05/2024 23:59:55", "13/05/2024 00:00:05"},
        {"5/12/24 11:59:55 PM", "5/13/24 12:00:05 am"},
        {"31-01-2024 23:59:55", "01-02-2024 00:00:05"},
        {"01.02.2024 23:59:50", "02.02.2024 00:00"},
        {"2024/02/01 23:59:50", "2024-02-02"},
        {"1-Feb-24 11:59:55 AM", "Feb 1, 2024 12:00:05 PM"},
        {"Thu, 01 Feb 2024 10:00:00 GMT", "1 February 2024 11:00:10 +0100"},
        {"20240201T235955Z", "20240202000005"},
        {"2024-02-01 10:00:00,5", "2024-02-01 11:00:10.5+01"},
        {"05/05/2024 10:00:00", "05/05/2024 10:00:10"},
        {"00:00.0", "00:10.0"},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const char *text =
            scratch_format("time;node;x;y\n%s;a;0;0\n%s;a;9;0", pairs[i][0], pairs[i][1]);
        cr_expect_eq(imported_text(text)->duration, 10 * SECOND, "%s", text);
    }
}

Test(import_csv, day_and_month_are_never_guessed)
{
    const char *table = HEADER "01/02/2024 10:30,a,1,2\n01/03/2024 10:30,a,1,2\n";
    expect_refusal(table, "input:2: the date \"01/02/2024 10:30\" is ambiguous");
    expect_refusal(HEADER "13/02/2024 10:30,a,1,2\n02/14/2024 10:30,a,1,2\n", "in one order");
    expect_refusal(HEADER "2023-02-29 10:30,a,1,2\n", "input:2: the time is");
    const char *apart = "date,time,id,x,y\n1/2/24,00:00:00,a,1,2\n1/3/24,00:00:07,a,1,2\n";
    expect_refusal(apart, "is ambiguous");
    imported_options.format_1 = true;
    cr_expect_eq(imported_text(apart)->duration, 7 * SECOND);
    imported_options.date_order = DATES_MONTH_FIRST;
    cr_expect_eq(imported_text(table)->duration, 86400 * SECOND);
    imported_options.date_order = DATES_DAY_FIRST;
    cr_expect_eq(imported_text(table)->duration, 29 * (86400 * SECOND));
}

Test(import_csv, rows_without_a_fix_are_skipped_with_their_line)
{
    static const char *const rows[] = {"0.0,0.0,1", ",,", "NaN,NaN,1", "10,10,0"};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct import *trace = imported_text(
            scratch_format("time,id,lat,lon,fix\n1,a,%s\n0,a,60,7,1\n0,b,60,7.002,1\n", rows[i]));
        expect_position(trace, "b", 0, 111.195, 0);
        expect_position(trace, "a", 1, 0, 0);
        cr_expect(imported_warning(trace, "input:2: skipped 1 row"), "%s", rows[i]);
    }
    cr_expect_eq(imported_text("id,lat,lon\na,0,0\nb,0,0.001\n")->nodes.count, 2);
}

Test(import_csv, a_table_with_no_time_is_of_nodes_at_rest)
{
    expect_position(imported_text("name,x,y\nhall,0,0\nschool,120,0\n"), "school", 9, 120, 0);
    expect_refusal("Zeit,name,x,y\n0,a,0,0\n1,a,5,0\n", "input:3: this node has a second position");
}

Test(import_csv, a_name_is_one_node_however_its_accents_are_saved)
{
    const struct import *trace = imported_text(HEADER "0,Zo\u00eb,0,0\n10,Zoe\u0308,100,0\n");
    cr_expect_eq(trace->nodes.count, 1);
    expect_position(trace, "Zo\u00eb", 5, 50, 0);
}

Test(import_csv, columns_that_could_be_meant_alike_are_not_chosen_between)
{
    expect_refusal("t,id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n0,a,1,2,3,4\n",
                   "columns 4 and 6 are both \"x\"; choose");
    expect_refusal("id,bus_id,t,x,y\n1,a,0,0,0\n2,a,1,0,0\n3,a,2,0,0\n", "import.columns.node=2");
    expect_refusal("t,id,vel_x,vel_y\n0,a,1,2\n", "import.columns");
}

Test(import_csv, a_table_without_a_header_is_read_only_if_nothing_speaks_against_it)
{
    expect_position(imported_text("0 0 10 20\n0 1 110 20\n5 0 15 20\n5 1 115 20\n"), "n0", 5, 15,
                    20);
    static const char *const doubtful[] = {
        "0 0.0 10 20\n1 0.0 110 20\n0 5.0 15 20\n", /* decimals are no ids */
        "0 0 10 20\n0 5 15 20\n1 0 110 20\n1 5 115 20\n",
        "0,0,10,20\n1,0,110,20\n",
        "a,0,10,20\nb,0,110,20\n",
        "1 2 100 160\n1 3 120 300\n2 3 200 260\n",
        "1 2 100 160 1 0\n1 3 120 300 1 0\n",
        "0 10 20\n1 110 20\n",
        "Knoten;Zeit;Ost;Nord\n0;1;10;5\n0;2;10;5\n",
    };
    for (size_t i = 0; i < COUNT_OF(doubtful); i++)
        expect_refusal(doubtful[i], "is ambiguous");
}

Test(import_csv, what_a_spreadsheet_leaves_behind_is_not_taken_at_its_word)
{
    const char *days = HEADER "45413.3125,a,0,0\n45413.375,a,1,0\n";
    expect_refusal(days, "input:2: the time 45413.3125 is ambiguous");
    cr_expect_eq(imported_text(HEADER "45413.25,a,0,0\n45414.25,a,1,0\n")->duration, SECOND);
    cr_expect_eq(imported_text("name,x,y\na,1,1\nb,2,2\nTotal,3,3\n")->nodes.count, 2);
    expect_refusal(HEADER "0,NaN,1,1\n", "input:2: the node is NaN");
    expect_refusal("name,x,y\n", "no nodes");
    static const char *const twins[] = {"10.0", "1.00E+01", "\uff11\uff10", "10."};
    for (size_t i = 0; i < COUNT_OF(twins); i++)
        cr_expect(
            imported_warning(imported_text(scratch_format(HEADER "0,10,0,0\n0,%s,0,0", twins[i])),
                             "are two nodes"),
            "%s", twins[i]);
    imported_options.time_unit_s = 86400;
    cr_expect_eq(imported_text(days)->duration, 5400 * SECOND);
}
