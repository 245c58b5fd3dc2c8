/* Bash completion, as it is installed. */
#include <criterion/criterion.h>

#include "node/core/protocol.h"
#include "tests/package/fixture.h"

static void prepare(void)
{
    package_install();
    setenv("PATH", scratch_format("%s:%s", scratch_path("usr/bin"), getenv("PATH")), true);
    setenv("HOPYARD_RUNTIME_DIR", scratch_path("sockets"), true);
}

TestSuite(completion, .init = prepare);

/* What a Tab at the end of the line offers, with a space after each word. */
static const char *complete(const char *line)
{
    const char *script = "source \"usr/share/bash-completion/completions/${0%% *}\"\n"
                         "read -ra COMP_WORDS <<<\"${0//=/ = }\"\n"
                         "[[ $0 != *' ' ]] || COMP_WORDS+=('')\n"
                         "COMP_LINE=$0 COMP_POINT=${#0} COMP_CWORD=$((${#COMP_WORDS[@]} - 1))\n"
                         "COMP_WORDBREAKS=$' \\t\\n\"\\'><=;|&(:'\n"
                         "read -r _ _ function _ < <(complete -p \"${0%% *}\")\n"
                         "$function\n"
                         "for word in \"${COMPREPLY[@]}\"; do printf '%s ' \"$word\"; done";
    struct command *bash = command_execute(ARGUMENTS("bash", "-c", script, line));
    cr_expect_str_empty(bash->err, "%s: %s", line, bash->err);
    return bash->out;
}

static void expect_offer(const char *line, const char *offer)
{
    const char *actual = complete(line);
    cr_expect_str_eq(actual, offer, "'%s' gave '%s', not '%s'", line, actual, offer);
}

Test(completion, commands_and_their_own_flags)
{
    expect_offer("hopyard do", "down doctor ");
    expect_offer("hopyard --v", "--version ");
    expect_offer("hopyard run line --pc", "--pcap --pcap-node --pcap-filter --pcap-size ");
    expect_offer("hopyard run line --se", "--seed --set --serve ");
    expect_offer("hopyard up line --n", "--name ");
    expect_offer("hopyard link lab a b up --", "--loss --delay --rate --network --help ");
    expect_offer("hopyard protocols --", "--json --help ");
    expect_offer("hopyard nonsense --", "");
}

Test(completion, the_values_of_flags)
{
    expect_offer("hopyard run --engine ", "netns sim ");
    expect_offer("hopyard run --medium=n", "netem ");
    expect_offer("hopyard run --engine=", "netns sim ");
    expect_offer("hopyard run --speed ", "auto ");
    expect_offer("hopyard sweep --clock ", "auto step real ");
    expect_offer("hopyard run --seed ", "");
    expect_offer("hopyard run --set options.olsr.will", "options.olsr.willingness= ");
    scratch_write("walk.tcl", "");
    expect_offer("hopyard run --set import.mobility=wa", "walk.tcl ");
}

Test(completion, every_protocol_also_within_a_list)
{
    const char *all = "";
    for (size_t i = 0; protocols[i]; i++)
        all = scratch_format("%s%s ", all, protocols[i]->name);
    expect_offer("hopyard run line -p ", all);
    expect_offer("hopyard protocols ", all);
    expect_offer("hopd -p ", all);
    expect_offer("hopyard compare line -p olsr,vs", "olsr,vsr ");
    expect_offer("hopyard compare line --protocol=olsr,vs", "olsr,vsr ");
}

Test(completion, bundled_scenarios_files_and_result_folders)
{
    package_shell("mkdir two-runs; : >two.yaml");
    expect_offer("hopyard check two.", "two.yaml ");
    expect_offer("hopyard run --seed 3 --json two-ro", "two-rooms ");
    expect_offer("hopyard run line two", "");
    expect_offer("hopyard report first two", "two-runs ");
}

Test(completion, meshes_that_are_up_and_their_nodes)
{
    lab_require_namespaces();
    expect_offer("hopyard down ", "");
    live_up("lab", "nodes: [alice, '$(touch x)']");
    live_up("other", "nodes: [anna]");
    expect_offer("hopyard down ", "lab other ");
    expect_offer("hopyard exec lab ", "alice \\$\\(touch\\ x\\) ");
    expect_offer("hopyard link other anna a", "anna ");
    expect_offer("hopyard link lab a b ", "up down auto ");
    expect_offer("hopyard show lab alice r", "routes ");
    expect_offer("hopyard exec lab alice -- hopya", "hopyard ");
    cr_expect_not(scratch_exists("x"));
    live_down("lab");
    live_down("other");
}

Test(completion, hopds_flags_options_and_interfaces)
{
    expect_offer("hopd --pr", "--protocol --prefix ");
    expect_offer("hopd -p aodv -o active-route-t", "active-route-timeout= ");
    expect_offer("hopd -o active-route-t", "");
    EXPECT_TEXT(complete("hopd -p olsr l"), "lo ");
}
