#include "emulator/report/verdict_file.h"

#include "emulator/observe/replay/packed.h"
#include "emulator/report/summary.h"

static json_t *text_if_any(const char *text)
{
    return text && *text ? packed_text(text) : NULL;
}

bool verdict_file_write(const char *folder, const verdict_array *verdicts, struct error *error)
{
    static const char *const results[] = {[VERDICT_PASSED] = "passed",
                                          [VERDICT_FAILED] = "failed",
                                          [VERDICT_ERROR] = "error",
                                          [VERDICT_SKIPPED] = "skipped"};
    json_t *list = json_array();
    ARRAY_EACH (verdict, verdicts)
        json_array_append_new(
            list,
            json_pack("{so ss so* so* so*}", "name", packed_text(verdict->name), "result",
                      results[verdict->kind], "message", text_if_any(verdict->message), "actual",
                      text_if_any(verdict->actual), "output", text_if_any(verdict->output)));
    bool ok = summary_save(list, folder, VERDICT_FILE, error);
    json_decref(list);
    return ok;
}
