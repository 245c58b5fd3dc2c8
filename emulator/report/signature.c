#include "emulator/report/signature.h"

#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "emulator/report/stamp.h"

enum {
    HEAD_SIZE = 8192,
};

#define XML "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"*\">\n  <testsuite "

/* Both are shell patterns, and a NUL reads as a dot. Rows stay, for earlier releases' files. */
static const struct {
    const char *kind, *head;
} signatures[] = {
    {"summary.json", "{\n  \"format\": *,\n  \"version\": \"*\",\n  \"scenario\": *\"engine\": *"},
    {"scenario.yaml", "format: 1\nname: *\nduration: *\nseed: *\nprotocol: *  reorder: *"},
    {"flows.csv", "flow,from,to,*start_s,stop_s,*"},
    {"nodes.csv", "node,address,*data_sent,data_received,*"},
    {"timeline.csv", "time_s,sent,delivered,in_flight,*"},
    {"verdicts.json", "[[]\n  {\n    \"name\": *,\n    \"result\": *"},
    {"compare.csv", "format,version,scenario,protocol,*"},
    {"report.html",
     "<!doctype html>\n*<title>Hopyard</title>\n<link rel=\"icon\" href=\"data:,\">*"},
    {"report.html", "<!doctype html>\n*</title>\n<style>\n/? Scripts read these colours too.*"},
    {"replay.json.gz", "{\"format\":*,\"scene\":{*"},
    {"journal.tsv", "time_s\tnode\tpeer\tsource\ttext\n*"},
    {"trace.bin", "HOPTRACE*"},
    {"pcap/air.pcapng", "\n\r\r\n\x1c...M<+\x1a\x01...\xff\xff\xff\xff\xff\xff\xff\xff\x1c...\x01.."
                        ". ...\x01.......\t*"},
    {"pcap/*.pcap*", "\n\r\r\n\x1c...M<+\x1a\x01...\xff\xff\xff\xff\xff\xff\xff\xff\x1c...\x01.."
                     ".?...\x01.......\x02.?.*\t.\x01.\t*"},
    {"pcap/*.pcap", "M<\xb2\xa1\x02.\x04.........\xff\xff..\x01...*"},
    {"runs.csv", "protocol,*seed,status,*version,build,folder,message\n*"},
    {"runs.csv", "protocol,*seed,status,format,nodes,duration_s,*"},
    {"sweep.csv", "protocol,*n,failed,invalid,missing,unmet*"},
    {"differences.csv", "protocol,baseline,*n[,\n]*"},
    {"job.sh", "#!/bin/sh\n# One run of this sweep.*"},
    {"jobs.txt", "sh job.sh inputs/*"},
    {"sweep.sbatch", "#!/bin/sh\n#SBATCH --job-name=hopyard\n#SBATCH --array=*"},
    {"run.json", "{\n  \"status\": \"*\",\n  \"killed\": *,\n  \"input\": \"inputs/*"},
    {"log.txt", "*, seed [0-9]*, engine *, medium *"},
    {"log.txt", "*hopyard: the *"},
    {"mesh.log", "[0-9]*.[0-9][0-9][0-9] s: *"},
    {"mesh.log", "*, seed [0-9]*, engine *, medium *"},
    {SIGNATURE_JUNIT, XML "*\" name=\"the run is complete and valid\" time=*"},
    {SIGNATURE_JUNIT, XML "*, seed [0-9]*\" time=*"},
    {SIGNATURE_EXPORT, "# Movement of \"*, from Hopyard *"},
    {SIGNATURE_EXPORT,
     "{\n  \"type\": \"NetworkGraph\",\n  \"protocol\": \"static\",\n  \"version\": "
     "\"0.*\",\n  \"metric\": \"ETX\",\n  \"label\": *\"local_addresses\": [[]\n        "
     "\"10.0.0.1\"*"},
};

bool signature_fits(const char *path, const char *kind)
{
    struct stat status;
    gzFile file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? gzopen(path, "re") : NULL;
    if (!file)
        return false;
    char head[HEAD_SIZE + 1] = "";
    for (int at = gzread(file, head, HEAD_SIZE); at-- > 0;)
        head[at] = head[at] ? head[at] : '.';
    gzclose(file);
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (fnmatch(signatures[i].kind, kind, 0) == 0 && fnmatch(signatures[i].head, head, 0) == 0)
            return true;
    return false;
}

bool signature_allows(const char *path, const char *kind, struct error *error)
{
    struct stat status;
    return lstat(path, &status) != 0 ||
           (stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size == 0) ||
           (signature_fits(path, kind) && !stamp_is_broken(path)) ||
           refuse_foreign_file(path, error);
}

bool refuse_foreign_file(const char *path, struct error *error)
{
    error_set(error,
              "%s is in the way, and is not as Hopyard wrote it: move it, or write somewhere else",
              path);
    errno = EEXIST;
    return false;
}

bool refuse_input(const char *path, struct error *error)
{
    error_set(error, "%s is an input of this command, and would be lost: write somewhere else",
              path);
    errno = EEXIST;
    return false;
}

bool path_is_among(const char *path, const word_array *paths)
{
    char real[PATH_MAX], other[PATH_MAX];
    bool exists = paths->count && realpath(path, real);
    for (size_t i = 0; exists && i < paths->count; i++)
        if (realpath(paths->items[i], other) && strcmp(real, other) == 0)
            return true;
    return false;
}
