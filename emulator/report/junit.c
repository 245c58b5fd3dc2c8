#include "emulator/report/junit.h"

#include <string.h>

#include "base/names.h"
#include "base/output_file.h"
#include "base/text.h"
#include "base/utf8.h"
#include "emulator/report/signature.h"
#include "emulator/report/stamp.h"

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

/* The bytes in the character that starts here, or 0 unless it is UTF-8 and XML 1.0 allows it. */
static size_t character_size(const char *text)
{
    uint32_t code;
    size_t size = utf8_decode(text, strnlen(text, 4), &code);
    bool allowed = code < ' ' ? code == '\t' || code == '\n' || code == '\r'
                              : code != 0xfffe && code != 0xffff;
    return allowed ? size : 0;
}

/* A parser turns bare white space in an attribute into spaces. */
static void put_text(FILE *stream, const char *text, bool in_attribute)
{
    for (size_t size; *text; text += MAX(size, 1)) {
        size = character_size(text);
        if (!size)
            fputs(REPLACEMENT_CHARACTER, stream);
        else if (strchr(in_attribute ? "\"\t\n\r" : "\r", *text))
            fprintf(stream, "&#%d;", *text);
        else if (strchr("<>&", *text))
            fputs(*text == '<' ? "&lt;" : *text == '>' ? "&gt;" : "&amp;", stream);
        else
            fwrite(text, 1, size, stream);
    }
}

static void put_attribute(FILE *stream, const char *name, const char *value)
{
    fprintf(stream, " %s=\"", name);
    put_text(stream, value, true);
    fputc('"', stream);
}

static void put_line(FILE *stream, const char *label, const char *text)
{
    if (!text)
        return;
    fputs(label, stream);
    put_text(stream, text, false);
    fputc('\n', stream);
}

/* Some servers show only the attribute, and others only the content. */
static void put_complaint(FILE *stream, const struct verdict *verdict)
{
    static const char *const elements[] = {
        [VERDICT_FAILED] = "failure", [VERDICT_ERROR] = "error", [VERDICT_SKIPPED] = "skipped"};
    fprintf(stream, "      <%s", elements[verdict->kind]);
    if (verdict->message)
        put_attribute(stream, "message", verdict->message);
    fputc('>', stream);
    put_line(stream, "", verdict->message);
    put_line(stream, "expected: ", verdict->expected);
    put_line(stream, "actual: ", verdict->actual);
    fprintf(stream, "</%s>\n", elements[verdict->kind]);
}

/* Servers show only the first case of a name. */
static const char *add_distinct(struct names *used, const char *wanted)
{
    char *name = text_copy(wanted);
    for (size_t copy = 2; names_find(used, name) != NO_NAME; copy++) {
        memory_free(name);
        name = text_format("%s (%zu)", wanted, copy);
    }
    uint32_t index = names_add(used, name);
    memory_free(name);
    return used->texts.items[index];
}

static void put_case(FILE *stream, const char *suite, const char *name,
                     const struct verdict *verdict)
{
    fputs("    <testcase", stream);
    put_attribute(stream, "classname", suite);
    put_attribute(stream, "name", name);
    fprintf(stream, " time=\"%.3f\">\n", verdict->seconds);
    if (verdict->kind != VERDICT_PASSED)
        put_complaint(stream, verdict);
    bool shows_actual = verdict->kind == VERDICT_PASSED && verdict->actual;
    if (shows_actual || verdict->output) {
        fputs("      <system-out>", stream);
        put_line(stream, "actual: ", shows_actual ? verdict->actual : NULL);
        put_line(stream, "", verdict->output);
        fputs("</system-out>\n", stream);
    }
    fputs("    </testcase>\n", stream);
}

static void put_totals(FILE *stream, const struct junit_suite *suites, size_t count)
{
    size_t tests = 0;
    size_t failures = 0;
    size_t errors = 0;
    double seconds = 0;
    for (size_t i = 0; i < count; i++) {
        tests += suites[i].verdicts.count;
        failures += verdicts_count(&suites[i].verdicts, VERDICT_FAILED);
        errors += verdicts_count(&suites[i].verdicts, VERDICT_ERROR);
        ARRAY_EACH (verdict, &suites[i].verdicts)
            seconds = MAX(seconds, verdict->seconds); /* they all happen side by side */
    }
    fprintf(stream, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\"", tests, failures,
            errors, seconds);
}

static void put_suite(FILE *stream, const char *scenario, const struct junit_suite *suite)
{
    char *name =
        suite->protocol ? text_format("%s.%s", scenario, suite->protocol) : text_copy(scenario);
    fputs("  <testsuite", stream);
    put_attribute(stream, "name", name);
    put_totals(stream, suite, 1);
    fprintf(stream, " skipped=\"%zu\">\n", verdicts_count(&suite->verdicts, VERDICT_SKIPPED));
    struct names used;
    names_init(&used);
    ARRAY_EACH (verdict, &suite->verdicts)
        put_case(stream, name, add_distinct(&used, verdict->name), verdict);
    names_free(&used);
    fputs("  </testsuite>\n", stream);
    memory_free(name);
}

static bool open_file(struct output_file *file, const char *path, struct error *error)
{
    if (path_is_special(path))
        return error_set(error, "cannot write %s: it is not a plain file", path);
    if (!signature_allows(path, SIGNATURE_JUNIT, error))
        return false;
    char *folder = path_folder(path);
    bool opened =
        (!*folder || folder_create(folder, error)) && output_file_open_path(file, path, error);
    memory_free(folder);
    return opened;
}

bool junit_save(const char *path, const char *scenario, const struct junit_suite *suites,
                size_t count, struct error *error)
{
    struct output_file file = {0};
    if (!open_file(&file, path, error))
        return false;
    struct stamped stamped;
    stamp_begin(&stamped, file.stream);
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites", stamped.stream);
    put_attribute(stamped.stream, "name", scenario);
    put_totals(stamped.stream, suites, count);
    fputs(">\n", stamped.stream);
    for (size_t i = 0; i < count; i++)
        put_suite(stamped.stream, scenario, &suites[i]);
    fputs("</testsuites>\n<!-- ", stamped.stream);
    stamp_end(&stamped, " -->\n");
    return output_file_commit(&file, error);
}
