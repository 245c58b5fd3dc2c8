/* Hopyard removes or replaces only what it wrote itself, and never a command's own input. */
#include <criterion/criterion.h>
#include <signal.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/rng.h"
#include "base/text.h"
#include "tests/support/fault.h"
#include "tests/support/live.h"
#include "tests/support/sweeps.h"

#define DO(...) command_execute(HOPYARD(__VA_ARGS__))
#define SIM(...) DO("run", "--engine=sim", __VA_ARGS__)
#define IN_THE_WAY " is in the way"
#define TRACE "time,node,x,y\n0,a,0,0\n0,b,50,0\n"
#define DAEMON \
    "daemons: {mine: {command: [sh, -c, 'echo 7 >pid; exec sleep 60'], files: {conf: x}}}\n"

static void prepare(void)
{
    scratch_write("t.csv", TRACE);
    scratch_write("s.yaml", "duration: 200ms\nprotocol: aodv\nimport: {mobility: t.csv}\n"
                            "traffic: []\n" DAEMON);
}

TestSuite(users_files, .init = prepare);

static void put(const char *name, const char *text)
{
    char *folder = path_folder(scratch_path(name));
    folder_create(folder, &(struct error){0});
    memory_free(folder);
    unlink(scratch_path(name));
    scratch_write(name, text);
}

Test(users_files, a_capture_of_the_users_outlasts_the_runs_own)
{
    command_expect(SIM("s.yaml", "-oz", "--pcap"), 0, "");
    sweeps_shell("cp z/pcap/a.pcap z/pcap/field.pcap");
    command_expect(SIM("line", "-oz", "--force"), 0, "");
    cr_expect_str_eq(fault_list("z/pcap"), "field.pcap ");
    cr_expect_not(scratch_exists("z/imports"));
}

Test(users_files, a_result_that_the_user_has_edited_is_not_replaced)
{
    command_expect(SIM("s.yaml", "-oz"), 0, "");
    sweeps_shell("echo '# a note' >>z/scenario.yaml");
    const char *before = fault_list("z");
    command_expect(SIM("line", "-oz", "--force"), 2, "z/scenario.yaml" IN_THE_WAY);
    cr_expect_str_eq(fault_list("z"), before);
}

Test(users_files, a_copied_folder_or_one_without_its_list_is_still_replaced)
{
    command_expect(DO("compare", "s.yaml", "-paodv,olsr", "--engine=sim", "-oz", "--pcap"), 0, "");
    sweeps_shell("cp -r z copy; find z -name .hopyard-files -delete");
    command_expect(SIM("line", "-ocopy", "--force"), 0, "");
    command_expect(SIM("line", "-oz", "--force"), 0, "");
    command_expect(SIM("line", "-onew"), 0, "");
    cr_expect_str_eq(fault_list("copy"), fault_list("new"));
    cr_expect_str_eq(fault_list("z"), fault_list("new"));
}

Test(users_files, no_command_writes_over_its_input)
{
    scratch_write("nodes.csv", TRACE);
    command_expect(SIM("nodes.csv", "-o.", "--force"), 2, "./nodes.csv is an input");
    cr_expect_str_eq(scratch_read("nodes.csv"), TRACE);
    command_expect(SIM("s.yaml", "-or"), 0, "");
    const char *before = sweeps_shell("find r -type f | sort | xargs cksum");
    scratch_write("child.yaml", "extends: r/scenario.yaml\n");
    command_expect(SIM("r/scenario.yaml", "-or", "--force"), 2, "is an input");
    command_expect(SIM("child.yaml", "-or", "--force"), 2, "is an input");
    command_expect(SIM("r/imports/mobility/t.csv", "-o./r/", "--force"), 2, "is an input");
    command_expect(SWEEP("r/scenario.yaml", "-or", "--force", "--engine=sim"), 2, "is an input");
    command_expect(DO("report", "-o", "r/summary.json", "r"), 2, "r/summary.json" IN_THE_WAY);
    command_expect(SIM("line", "--junit=r/scenario.yaml"), 2, "r/scenario.yaml" IN_THE_WAY);
    cr_expect_str_eq(sweeps_shell("find r -type f | sort | xargs cksum"), before);
    command_expect(DO("export", "line", "-oe.tcl"), 0, "");
    command_expect(DO("export", "e.tcl", "-oe.tcl", "--force"), 2, "e.tcl is an input");
    sweeps_expect(0, SWEEP("s.yaml", "-osw", "--seed=1", "--engine=sim"));
    command_expect(SWEEP("sw/runs/aodv/base/seed-1/scenario.yaml", "-osw", "--seed=1",
                         "--engine=sim", "--force"),
                   2, "is an input");
}

Test(users_files, a_page_and_a_junit_file_replace_their_own_kind_and_an_empty_file)
{
    scratch_write("j.xml", "");
    for (int round = 0; round < 2; round++) {
        command_expect(SIM("line", "-or", "--force", "--junit=j.xml"), 0, "");
        sweeps_expect(0, SWEEP("s.yaml", "-osw", "--seed=1", "--engine=sim", "--junit=j.xml"));
        command_expect(DO("report", "./r", "-or/report.html"), 0, "");
    }
    scratch_write("j.xml", "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"x\">\n"
                           "  <testsuite name=\"another tool's\"/>\n</testsuites>\n");
    command_expect(SIM("line", "--junit=j.xml"), 2, "j.xml" IN_THE_WAY);
}

Test(users_files, an_export_or_a_page_that_the_user_has_edited_is_not_replaced)
{
    static const char *const edits[] = {"sed -i '12s/$/ /' $0", "echo '# mine' >>$0",
                                        "sed -i '$s/$/ mine/' $0"};
    const char *const *const commands[] = {HOPYARD("export", "line", "--force", "-o", "e.tcl"),
                                           HOPYARD("export", "line", "--force", "-o", "e.json"),
                                           HOPYARD("report", "r", "r", "-o", "page.html")};
    command_expect(SIM("s.yaml", "-or"), 0, "");
    for (size_t i = 0; i < COUNT_OF(commands) * COUNT_OF(edits); i++) {
        const char *const *command = commands[i / COUNT_OF(edits)], *name = command[5];
        command_expect(command_execute(command), 0, "");
        command_expect(command_execute(command), 0, "");
        command_expect(command_execute(ARGUMENTS("sh", "-c", edits[i % COUNT_OF(edits)], name)), 0,
                       "");
        const char *edited = scratch_read(name);
        command_expect(command_execute(command), 2, IN_THE_WAY);
        cr_expect_str_eq(scratch_read(name), edited);
        unlink(scratch_path(name));
    }
}

Test(users_files, files_that_change_during_a_run_are_neither_saved_nor_lost)
{
    struct command *run = command_spawn(
        HOPYARD("run", "s.yaml", "--engine=sim", "-polsr", "--duration=700h", "-oz"), NULL);
    command_await_output(run, "speed");
    kill(run->pid, SIGSTOP);
    scratch_write("t.csv", TRACE "0,c,9,9\n");
    scratch_write("z/flows.csv", "mine");
    kill(run->pid, SIGINT);
    kill(run->pid, SIGCONT);
    command_expect(run, 3, "z/flows.csv" IN_THE_WAY);
    cr_expect_str_eq(scratch_read("z/imports/mobility/t.csv"), TRACE);
    command_expect(SIM("line", "-oz", "--force"), 2, "z/flows.csv" IN_THE_WAY);
    cr_expect_str_eq(scratch_read("z/flows.csv"), "mine");
}

Test(users_files, what_a_killed_run_left_is_replaced)
{
    struct command *run = command_spawn(
        HOPYARD("run", "s.yaml", "--engine=sim", "-polsr", "--duration=700h", "-oz", "--pcap"),
        NULL);
    command_await_output(run, "speed");
    kill(run->pid, SIGKILL);
    command_wait(run);
    command_expect(SIM("line", "-oz"), 2, "give --force");
    command_expect(SIM("line", "-oz", "--force"), 0, "");
    cr_expect_not(scratch_exists("z/pcap"));
}

Test(users_files, a_new_comparison_leaves_none_of_an_earlier_ones_protocols)
{
    command_expect(DO("compare", "s.yaml", "-paodv,olsr,dsr", "--engine=sim", "-oz"), 0, "");
    command_expect(SIM("s.yaml", "-oz/mine"), 0, "");
    scratch_write("z/dsr/notes", "mine");
    command_expect(DO("compare", "s.yaml", "-paodv,vsr", "--engine=sim", "-oz", "--force"), 0, "");
    cr_expect_str_eq(fault_list("z"), ".hopyard-files aodv compare.csv dsr mine report.html vsr ");
    cr_expect_str_eq(fault_list("z/dsr"), "notes ");
    cr_expect(scratch_exists("z/mine/summary.json"));
}

Test(users_files, a_daemons_folder_is_replaced_unless_the_user_has_put_something_there)
{
    lab_require_namespaces();
    command_expect(DO("run", "s.yaml", "-pmine", "-oz"), 0, "");
    command_expect(DO("run", "s.yaml", "-pmine", "-oz", "--force"), 0, "");
    scratch_write("z/nodes/a/notes", "mine");
    command_expect(DO("run", "s.yaml", "-pmine", "-oz", "--force"), 2, "nodes/a/notes" IN_THE_WAY);
    command_expect(SIM("s.yaml", "-oz", "--force"), 0, "");
    cr_expect_str_eq(sweeps_shell("find z/nodes z/set-aside* ! -type d 2>/dev/null || :"),
                     "z/nodes/a/notes\n");
}

Test(users_files, what_the_user_did_in_a_daemons_folder_while_it_was_up_is_set_aside)
{
    live_prepare();
    LIVE_OK("up", "s.yaml", "-pmine", "--name=lab", "-oz");
    scratch_write("z/nodes/a/conf", "edited\n");
    scratch_write("z/nodes/a/notes", "mine\n");
    live_down("lab");
    command_expect(DO("run", "s.yaml", "-pmine", "-oz", "--force"), 0, "");
    cr_expect_str_eq(sweeps_shell("cd z/set-aside-*/nodes/a; cat conf notes"), "edited\nmine\n");
}

Test(users_files, a_junit_file_that_the_user_has_edited_is_not_replaced)
{
    command_expect(SIM("s.yaml", "-oz", "--junit=j.xml"), 0, "");
    sweeps_shell("echo '<!-- mine -->' >>j.xml");
    command_expect(SIM("s.yaml", "-oz", "--force", "--junit=j.xml"), 2, "j.xml" IN_THE_WAY);
}

Test(users_files, a_list_that_names_files_outside_its_folder_removes_none)
{
    command_expect(SIM("s.yaml", "-oother"), 0, "");
    sweeps_shell("mkdir z; sed '2,$s, \\([a-z]*\\.[a-z]*\\)$, ../other/\\1,' other/.hopyard-files "
                 ">z/.hopyard-files");
    const char *before = fault_list("other");
    command_expect(SIM("line", "-oz", "--force"), 0, "");
    cr_expect_str_eq(fault_list("other"), before);
}

#define SWEEP_INTO_Z "sweep", "s.yaml", "--engine=sim", "--seeds=1", "-oz", "--force", "--pcap"

/* The names that Hopyard's files have had while being written, and some beside them. */
static const char *const further_names[] = {
    "z/summary.json.part",
    "z/report.html.part",
    "z/pcap/field.pcap",
    "z/nodes/a/notes",
    "z/imports/notes",
    "z/inputs/notes",
    "z/runs/.replaced/x",
    "z/runs/aodv/base/seed-1/notes",
    "z/runs/aodv/base/seed-1/imports.link",
    "z/runs/aodv/notes",
    "z/olsr/notes",
    "z/slurm-1.out",
};

static const char *const *const writers[] = {
    ARGUMENTS("run", "s.yaml", "--engine=sim", "-oz", "--force", "--pcap", "--junit=z/j.xml"),
    ARGUMENTS("compare", "s.yaml", "-paodv,olsr", "--engine=sim", "-oz", "--force", "--pcap"),
    ARGUMENTS(SWEEP_INTO_Z, "--keep-all", "--junit=z/j.xml"),
    ARGUMENTS(SWEEP_INTO_Z, "--emit=slurm"),
    ARGUMENTS(SWEEP_INTO_Z, "--merge=other"),
    ARGUMENTS("report", "other/runs/aodv/base/seed-1", "-oz/report.html"),
    ARGUMENTS("export", "s.yaml", "-oz/e.tcl", "--force"),
    ARGUMENTS("run", "s.yaml", "-pmine", "-oz", "--force"),
    ARGUMENTS("up", "s.yaml", "--name=lab", "-oz", "--force"),
};

static int perform_writer(size_t index)
{
    const char *words[16] = {built_program("hopyard")};
    for (size_t i = 0; writers[index][i]; i++)
        words[i + 1] = writers[index][i];
    int status = command_execute(words)->status;
    if (status == 0 && strcmp(words[1], "up") == 0)
        DO("down", "lab");
    return status;
}

/* Every name is found by running each command, so a new file is covered as soon as it is written.
 */
static word_array find_names(size_t first, size_t end)
{
    word_array names = {0};
    for (size_t i = 0; i < COUNT_OF(further_names); i++)
        ARRAY_PUSH(NULL, &names, text_copy(further_names[i]));
    for (size_t writer = first; writer < end; writer++) {
        sweeps_shell("rm -rf z; mkdir z");
        cr_assert_neq(perform_writer(writer), 2);
        char *found = text_copy(
                 sweeps_shell(scratch_format("find z -type f | sort; mv z clean-%zu", writer))),
             *rest = NULL;
        for (char *name = strtok_r(found, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest))
            if (!words_have(&names, name))
                ARRAY_PUSH(NULL, &names, text_copy(name));
        memory_free(found);
    }
    return names;
}

/* The folder starts empty or with any command's results, and gets all the names, or a few. */
static bool try_round(const word_array *names, size_t first, size_t end, size_t round)
{
    struct rng rng = rng_stream(1, "users' files", round);
    size_t count = end - first, writer = first + round % count;
    size_t earlier = first + rng_below(&rng, count + 1);
    sweeps_shell(earlier == end ? "rm -rf z; mkdir z"
                                : scratch_format("rm -rf z; cp -a clean-%zu z", earlier));
    if (rng_below(&rng, 3) == 0)
        sweeps_shell("find z -name .hopyard-files -delete");
    double share = round < count ? 1 : rng_below(&rng, 2) ? 0.3 : 0.04;
    word_array planted = {0};
    ARRAY_EACH (name, names) {
        if (rng_unit(&rng) >= share)
            continue;
        put(*name, scratch_format("the user's %s\n", *name));
        ARRAY_PUSH(NULL, &planted, text_copy(*name));
    }
    int status = perform_writer(writer);
    ARRAY_EACH (name, &planted)
        cr_expect(scratch_exists(*name) &&
                      strcmp(scratch_read(*name), scratch_format("the user's %s\n", *name)) == 0,
                  "round %zu: %s lost %s, with status %d", round, writers[writer][0], *name,
                  status);
    words_free(&planted);
    return status == 0;
}

static void try_rounds(size_t first, size_t end, size_t rounds)
{
    sweeps_expect(0, SWEEP("s.yaml", "--engine=sim", "--seeds=1", "-oother", "--pcap"));
    word_array names = find_names(first, end);
    size_t done = 0;
    for (size_t round = 0; round < rounds; round++)
        done += try_round(&names, first, end, round);
    cr_expect(done > 0 && done < rounds, "%zu of %zu rounds were not refused", done, rounds);
    words_free(&names);
}

Test(users_files, under_any_name_they_stay_whole_whatever_is_forced)
{
    try_rounds(0, 7, 140);
}

Test(users_files, under_any_name_they_stay_whole_beside_daemons_and_meshes)
{
    live_prepare();
    try_rounds(7, COUNT_OF(writers), 20);
}
