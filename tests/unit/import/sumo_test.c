#include "tests/unit/import/fixture.h"

#define GEO "<!-- <fcd-output.geo value=\"true\"/> -->\n"
#define STEP(time, x, y) \
    "<timestep time='" time "'><vehicle id='v' x='" x "' y='" y "'/></timestep>\n"
#define FCD(steps) "<fcd-export>\n" steps "</fcd-export>\n"

Test(import_sumo, a_node_is_present_in_the_steps_that_list_it)
{
    const struct import *trace = imported_file(FIXTURE("fcd.xml"));
    cr_expect_eq(trace->nodes.count, 3);
    cr_expect_eq(trace->duration, 3 * SECOND);
    expect_position(trace, "n7", 0.5, 5, 5);
    cr_expect(imported_presence(trace, "n7", 0) && imported_presence(trace, "n7", 1.9));
    cr_expect_not(imported_presence(trace, "n7", 2));

    const char *bus = "bus & tram";
    cr_expect(!imported_presence(trace, bus, 0.9) && imported_presence(trace, bus, 1));
    cr_expect(!imported_presence(trace, bus, 2.5) && imported_presence(trace, bus, 99));
    expect_position(trace, bus, 1.9, 50, 0);
    expect_position(trace, bus, 3, 80, 0);
    cr_expect_eq(imported_position(trace, bus, 3).z, 2);
    expect_position(trace, "person 7", 2.5, 12.5, 6);
}

Test(import_sumo, a_morning_in_clock_times_starts_at_zero)
{
    const struct import *trace =
        imported_text(FCD(STEP("07:00:00.00", "0", "0") STEP("07:00:10.00", "50", "0")));
    expect_position(trace, "v", 2, 10, 0);
    cr_expect(imported_presence(trace, "v", 0));
    cr_expect(imported_warning(trace, "25200 s, which is taken as time 0"));
}

Test(import_sumo, degrees_become_metres_when_sumo_wrote_degrees)
{
    /* A degree of latitude is 111.195 km; at 60 degrees north, one of longitude is half that. */
    expect_position(
        imported_text(GEO FCD(STEP("0", "10", "59.9995") STEP("1", "10.002", "60.0005"))), "v", 1,
        111.195, 111.195);
    const struct import *trace = imported_text(GEO FCD(STEP("0", "8", "2") STEP("1", "30", "2")));
    expect_position(trace, "v", 1, 30, 2);
    cr_expect(imported_warning(trace, "read as metres"));
    trace = imported_text(FCD(STEP("0", "10", "60") STEP("1", "10.002", "60")));
    cr_expect(imported_warning(trace, "in degrees?"));
}

Test(import_sumo, bad_xml_is_refused_with_its_line)
{
    expect_refusal("<fcd-export>\n" STEP("0", "1", "1") "<timest",
                   "input:3: bad XML: the file is cut");
    expect_refusal(FCD(STEP("0", "inf", "1")), "input:2: x is \"inf\"");
    expect_refusal(FCD(STEP("2", "1", "1") STEP("1", "1", "1")), "input:3: the time goes back");
    expect_refusal(FCD("<timestep time='0'><vehicle id='v' lane='a'/></timestep>"), "x is missing");
    expect_refusal(FCD("<timestep time='0'/>"), "no nodes");
    expect_refusal("<routes/>", "this XML is <routes>");
    expect_refusal("<!DOCTYPE a [<!ENTITY b 'c'>]>" FCD(""), "DOCTYPE");
#define EIGHT "<a><a><a><a><a><a><a><a>"
    expect_refusal(FCD(EIGHT EIGHT EIGHT EIGHT), "deeper than the limit of 32");
}
