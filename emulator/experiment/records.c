#include "emulator/experiment/records.h"

#include "emulator/observe/capture.h"
#include "emulator/observe/trail_writer.h"
#include "emulator/report/journal.h"

bool records_open(struct records *records, struct run *run, const char *folder,
                  const struct experiment_options *options, bool real_clock, struct error *error)
{
    records->journal = journal_open(run, real_clock, error);
    if (!records->journal)
        return false;
    if (!options->lean)
        records->trail = trail_open(run, options->engine->name, folder, TRAIL_BYTES_MAX, error);
    if (!options->lean && !records->trail)
        return false;
    if (options->pcap)
        records->capture = capture_open(run, &options->capture, folder, error);
    return !options->pcap || records->capture;
}

void records_flush(const struct records *records)
{
    journal_flush(records->journal);
    if (records->trail)
        trail_flush(records->trail);
}

void records_close(struct records *records, struct account *account)
{
    struct error error;
    if (records->trail && trail_describe_cut(records->trail, &error))
        account_say(account, "warning", error.text);
    if (records->trail && !trail_close(records->trail, &error))
        account_complain(account, OUTCOME_FAILED, error.text);
    if (records->capture && capture_describe_cut(records->capture, &error))
        account_say(account, "warning", error.text);
    if (records->capture && !capture_close(records->capture, &error))
        account_complain(account, OUTCOME_FAILED, error.text);
    if (records->journal && !journal_close(records->journal, &error))
        account_complain(account, OUTCOME_FAILED, error.text);
    *records = (struct records){0};
}
