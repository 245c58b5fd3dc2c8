#include "emulator/run/verdict.h"

#include "base/text.h"

static const char *copy(const char *text)
{
    return text ? text_copy(text) : NULL;
}

void verdicts_add(verdict_array *verdicts, struct verdict verdict)
{
    verdict.name = copy(verdict.name);
    verdict.message = copy(verdict.message);
    verdict.expected = copy(verdict.expected);
    verdict.actual = copy(verdict.actual);
    verdict.output = copy(verdict.output);
    ARRAY_PUSH(NULL, verdicts, verdict);
}

void verdicts_free(verdict_array *verdicts)
{
    ARRAY_EACH (verdict, verdicts) {
        const char *texts[] = {verdict->name, verdict->message, verdict->expected, verdict->actual,
                               verdict->output};
        for (size_t i = 0; i < COUNT_OF(texts); i++)
            memory_free((char *)texts[i]);
    }
    ARRAY_FREE(verdicts);
}

size_t verdicts_count(const verdict_array *verdicts, enum verdict_kind kind)
{
    size_t count = 0;
    ARRAY_EACH (verdict, verdicts)
        count += verdict->kind == kind;
    return count;
}
