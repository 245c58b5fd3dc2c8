#include "emulator/sweep/jobs.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/output_file.h"
#include "emulator/report/readable.h"

enum {
    ARRAY_TASKS_MAX = 1000, /* Slurm's default MaxArraySize allows no higher index */
};

static void put_word(FILE *stream, const char *before, const char *word)
{
    char *quoted = readable_quote(word);
    fprintf(stream, "%s%s", before, quoted);
    memory_free(quoted);
}

/* Users' words go here and not in the list, where a line break in one would make two jobs. */
static bool write_launcher(const struct jobs *jobs, struct error *error)
{
    char self[PATH_MAX] = "";
    bool found = readlink("/proc/self/exe", self, sizeof self - 1) > 0;
    struct output_file file;
    if (!output_file_open(&file, jobs->sweep->folder, JOBS_LAUNCHER, error))
        return false;
    fputs(
        "#!/bin/sh\n"
        "# One run of this sweep. The program is $HOPYARD, or else the one that wrote this file,\n"
        "# or else the one on the PATH.\n",
        file.stream);
    put_word(file.stream, "program=", found ? self : "hopyard");
    fputs("\n[ -x \"$program\" ] || program=hopyard\n"
          "exec \"${HOPYARD:-$program}\" sweep-job \"$@\"",
          file.stream);
    ARRAY_EACH (option, jobs->options)
        put_word(file.stream, " ", *option);
    fputc('\n', file.stream);
    return output_file_commit(&file, error);
}

bool jobs_write_list(const struct jobs *jobs, struct error *error)
{
    struct output_file file;
    if (!write_launcher(jobs, error) ||
        !output_file_open(&file, jobs->sweep->folder, JOBS_LIST, error))
        return false;
    ARRAY_EACH (run, jobs->runs) {
        struct identity identity = sweep_identity(jobs->sweep, *run);
        put_word(file.stream, "sh " JOBS_LAUNCHER " ", identity.snapshot);
        put_word(file.stream, " -o ", (*run)->name);
        ARRAY_EACH (plugin, &jobs->sweep->snapshots.items[(*run)->snapshot].plugins)
            fprintf(file.stream, " -p " SNAPSHOT_PLUGIN, (*plugin)->digest);
        fprintf(file.stream, " --seed %" PRIu64 " --engine %s --medium %s\n", (*run)->seed,
                identity.engine, identity.medium);
    }
    return output_file_commit(&file, error);
}

bool jobs_write_array(const struct jobs *jobs, struct error *error)
{
    struct output_file file;
    if (!output_file_open(&file, jobs->sweep->folder, JOBS_ARRAY, error))
        return false;
    size_t tasks = CLAMP(jobs->runs->count, 1, ARRAY_TASKS_MAX);
    fprintf(file.stream, "#!/bin/sh\n#SBATCH --job-name=hopyard\n#SBATCH --array=1-%zu", tasks);
    if (jobs->at_once)
        fprintf(file.stream, "%%%zu", jobs->at_once);
    fprintf(file.stream,
            "\n#SBATCH --output=slurm-%%A.out\n"
            "#SBATCH --open-mode=append\n"
            "# Task N does line N of " JOBS_LIST ", then line N + %zu, and so on.\n"
            "[ -f " JOBS_LIST " ] || { echo \"submit " JOBS_ARRAY
            " from its own folder\" >&2; exit 2; }\n"
            "awk -v task=\"$SLURM_ARRAY_TASK_ID\" '\n"
            "    (NR - task) %% %zu == 0 { print $0 \" </dev/null || status=$?\" }\n"
            "    END { print \"exit $status\" }' " JOBS_LIST " | status=0 sh\n",
            tasks, tasks);
    return output_file_commit(&file, error);
}
