/* compare.csv, from summaries. */
#include <criterion/criterion.h>

#include "emulator/report/sheets.h"
#include "tests/support/command.h"

Test(comparison_sheet, each_kind_of_value_keeps_what_the_summary_says)
{
    json_t *summary = scratch_parse_json(
        "{\"scenario\": \"=a\", \"not_modelled\": [\"shared-channel\", \"link-feedback\"],"
        " \"complete\": true, \"data\": {\"sent\": 3, \"hops_mean\": 1.5, \"stretch_mean\": null},"
        " \"routing\": {\"counters\": {\"own\": 1}}}");
    FILE *stream = fopen(scratch_path("compare.csv"), "we");
    sheet_write_comparison(stream, &summary, 1);
    fclose(stream);
    cr_expect_str_eq(scratch_read("compare.csv"),
                     "scenario,not_modelled,complete,data.sent,data.hops_mean,data.stretch_mean\n"
                     "\"'=a\",shared-channel link-feedback,true,3,1.5,\n");
}
