/* One sweep locally, through GNU parallel and through a real Slurm. `make test-cluster` runs it. */
#include <criterion/criterion.h>
#include <stdlib.h>

#include "tests/support/lab.h"
#include "tests/support/sweeps.h"

#define AWKWARD "--vary=groups.n.mobility={model: random-waypoint, speed: 5..20}"

static void sweep_locally(void)
{
    scratch_write("s.yaml", SMALL_SWEEP);
    sweeps_expect(0, SWEEP("s.yaml", AWKWARD, "-o", "local"));
}

TestSuite(cluster, .init = sweep_locally, .timeout = 300);

Test(cluster, gnu_parallel_on_two_copies_of_the_folder_gives_the_local_results)
{
    sweeps_expect(0, SWEEP("s.yaml", AWKWARD, "-o", "out", "--emit=parallel"));
    sweeps_shell("export PARALLEL_HOME=$PWD; cp -r out one; cp -r out two\n"
                 "(cd one && head -n 7 jobs.txt | parallel -j2)\n"
                 "(cd two && tail -n 6 jobs.txt | parallel -j2)");
    sweeps_expect(3, SWEEP("s.yaml", AWKWARD, "-o", "out", "--merge=one"));
    sweeps_expect(0, SWEEP("s.yaml", AWKWARD, "-o", "out", "--merge=two"));
    sweeps_expect_same("local", "out");
}

Test(cluster, a_slurm_job_array_gives_the_local_results)
{
    lab_require_namespaces();
    char *tool = realpath("tools/with-slurm", NULL);
    cr_assert(tool, "run this from the repository's root");
    sweeps_expect(0, SWEEP("s.yaml", AWKWARD, "-o", "out", "--emit=slurm"));
    const char *script = "cd out; sbatch --quiet sweep.sbatch\n"
                         "while [ -n \"$(squeue --noheader)\" ]; do sleep 0.5; done\n"
                         "squeue --noheader --array --states=completed | wc -l";
    struct command *slurm = command_execute(ARGUMENTS(tool, "slurm", "sh", "-ec", script));
    free(tool);
    cr_expect_str_eq(sweeps_expect(0, slurm)->out, "12\n");
    sweeps_expect(0, SWEEP("s.yaml", AWKWARD, "-o", "out", "--no-run"));
    sweeps_expect_same("local", "out");
}
