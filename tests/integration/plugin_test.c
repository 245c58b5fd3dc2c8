/* A protocol built outside the tree, from a copy of the example. */
#include <criterion/criterion.h>

#include "base/text.h"
#include "tests/support/live.h"
#include "tests/support/sweeps.h"

#define DO(...) command_execute(HOPYARD(__VA_ARGS__))
#define SIM(...) DO("run", "line", "--engine=sim", __VA_ARGS__)

/* `edit` is a sed script for the copy's sources and for base.h. */
static void build(const char *name, const char *edit)
{
    char *root = text_absolute_path("");
    const char *script =
        "mkdir -p copy/base; cp \"$0\"/examples/dsdv/*.[ch] copy; cp \"$0/base/base.h\" copy/base\n"
        "sed -i \"$2\" copy/*.[ch] copy/base/base.h\n"
        "cc -shared -fPIC -Wl,-Bsymbolic -Icopy -I\"$0\" -o \"$1\" copy/*.c";
    command_expect(command_execute(ARGUMENTS("sh", "-ec", script, root, name, edit)), 0, "");
    memory_free(root);
}

static void prepare(void)
{
    build("mine.so", "");
}

TestSuite(plugin, .init = prepare);

Test(plugin, it_runs_alike_in_both_engines_with_its_options)
{
    lab_require_namespaces();
    const char *option = "--set=options.dsdv.interval=1s";
    command_expect(SIM("-p./mine.so", option, "-osim"), 0, "");
    command_expect(DO("run", "line", "-pmine.so", option, "-onetns"), 0, "");
    json_t *sim = scratch_read_json("sim/summary.json");
    json_t *netns = scratch_read_json("netns/summary.json");
    cr_expect_str_eq(json_string_value(json_at(sim, "protocol")), "dsdv");
    cr_expect_eq(json_number_at(sim, "data.delivery_ratio"), 1);
    cr_expect_eq(json_number_at(sim, "data.hops_mean"), 4);
    cr_expect(json_equal(json_at(sim, "data"), json_at(netns, "data")));
    cr_expect(json_equal(json_at(sim, "control"), json_at(netns, "control")));
}

Test(plugin, every_command_that_takes_a_protocol_takes_it)
{
    build("other.so", "s/\"dsdv\"/\"other\"/");
    command_expect(DO("compare", "line", "-p./mine.so,olsr,./other.so", "--engine=sim", "-oc"), 0,
                   "");
    cr_expect_str_eq(sweeps_cell(sweeps_read_csv("c/compare.csv"), 2, "protocol"), "other");
    command_expect(DO("run", "c/dsdv/scenario.yaml", "-p./mine.so", "--engine=sim"), 0, "");
    EXPECT_TEXT(DO("check", "line", "-p./mine.so")->out, "dsdv");
    EXPECT_TEXT(DO("protocols", "./mine.so")->out, "interval");
    EXPECT_TEXT(command_execute(ARGUMENTS(built_program("hopd"), "-p./mine.so", "--help"))->out,
                "Options of dsdv");
}

Test(plugin, the_command_that_stops_before_a_loss_loads_it_again)
{
    command_expect(SIM("-p./mine.so", "--set=radio.loss=30%", "--set=radio.channel=null", "-oout"),
                   0, "");
    const char *packet = sweeps_shell(
        scratch_format("'%s' trace out --csv | awk -F, '$7 == \"link_loss\" { printf $2; exit }'",
                       built_program("hopyard")));
    EXPECT_TEXT(DO("trace", "out", "--flow=0", "--packet", packet)->out,
                scratch_format(" -p %s", json_string_value(json_at(
                                             scratch_read_json("out/summary.json"), "plugin"))));
    EXPECT_TEXT(scratch_read("out/summary.json"), "/mine.so\"");
}

#define SWEEP_BOTH(...) \
    SWEEP("line", "-polsr,./mine.so", "--engine=sim", "--seeds=1,2", __VA_ARGS__)

Test(plugin, a_sweep_takes_a_rebuilt_file_for_another_build_of_that_protocol_alone)
{
    sweeps_expect(0, SWEEP_BOTH("-oout"));
    sweeps_expect(0, SWEEP_BOTH("-oout"));
    cr_expect_null(strstr(scratch_read("out/report.html"), "\"mixes_builds\":true"));
    build("mine.so", "s/LIFETIME = 6/LIFETIME = 5/");
    command_expect(SWEEP_BOTH("-oout"), 2, "--redo dsdv\n");
    sweeps_expect(0, SWEEP_BOTH("-oout", "--redo=./mine.so"));
}

Test(plugin, a_sweeps_folder_carries_it_to_the_jobs)
{
    sweeps_expect(0, SWEEP_BOTH("-oout", "--emit=parallel"));
    sweeps_shell("mv mine.so hidden; cd out; sh -e jobs.txt; mv ../hidden ../mine.so");
    sweeps_expect(0, SWEEP_BOTH("-oout"));
    sweeps_expect(0, SWEEP_BOTH("-owhole"));
    sweeps_expect_same("out", "whole");
}

Test(plugin, one_that_cannot_work_is_refused_with_the_cause)
{
    static const char *const cases[][2] = {
        {"s/VERSION \"[0-9.]*\"/VERSION \"9.9.9\"/", "built for release 9.9.9, and this is"},
        {"s/^HOPYARD_EXPORT.*//", "it lacks HOPYARD_EXPORT"},
        {"s/\"dsdv\"/\"olsr\"/", "there is a protocol named olsr already"},
        {"s,\"dsdv\",\"../up\",", "a protocol's name has"},
        {"s/PORT = 6599/PORT = 6539/", "port 6539 is kept for the node's probes"},
        {"s/.start = start,//", "lacks .start"},
        {"s/\"2s\"/\"soon\"/", "the default of interval"},
        {"s/^#define HOPYARD_VERSION/#define node_send node_gone\\n&/", "node_gone"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        build("bad.so", cases[i][0]);
        command_expect(SIM("-p./bad.so"), 2, cases[i][1]);
        command_expect(command_execute(ARGUMENTS(built_program("hopd"), "-p./bad.so", "--help")), 2,
                       cases[i][1]);
    }
    command_expect(SIM("-p./none.so"), 2, "./none.so: cannot open it");
    cr_expect_not(scratch_exists("results"));
}

Test(plugin, no_scenario_can_load_one)
{
    scratch_write("a.yaml", "extends: line\nprotocol: ./mine.so\n");
    scratch_write("b.yaml",
                  "extends: line\nsweep: {protocols: [{name: x, protocol: ./mine.so}]}\n");
    command_expect(DO("run", "a.yaml", "--engine=sim"), 2, "only -p on the command line");
    command_expect(SWEEP("b.yaml", "--engine=sim"), 2, "only -p on the command line");
}

Test(plugin, a_node_is_not_restarted_with_other_code_than_the_rest)
{
    live_prepare();
    LIVE_OK("up", "line", "--name=lab", "-p./mine.so", "-oout");
    LIVE_OK("node", "lab", "a", "stop");
    build("mine.so", "s/LIFETIME = 6/LIFETIME = 5/");
    LIVE("node", "lab", "a", "start");
    AWAIT(strstr(scratch_read("out/mesh.log"), "mine.so has changed since"));
}
