#include "tests/support/subjects.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "node/core/plugin.h"

static const char *only;

/* In every process, since each test has its own. */
__attribute__((constructor)) static void choose_subject(void)
{
    const char *word = getenv("PROTOCOL");
    struct error error = {"no protocol has that name"};
    only = word && *word ? plugin_resolve(word, &error) : NULL;
    if (word && *word && !(only && protocol_find(only))) {
        fprintf(stderr, "PROTOCOL: %s\n", error.text);
        exit(2);
    }
}

static void free_subjects(struct criterion_test_params *parameters)
{
    cr_free(parameters->params);
}

struct criterion_test_params conformance_subjects(void)
{
    size_t listed = 0;
    while (protocols[listed])
        listed++;
    struct subject *subjects = cr_calloc(listed + 1, sizeof *subjects);
    size_t count = 0;
    for (size_t i = 0; i < listed; i++)
        if (!only || strcmp(only, protocols[i]->name) == 0)
            snprintf(subjects[count++].name, sizeof subjects->name, "%s", protocols[i]->name);
    return cr_make_param_array(struct subject, subjects, count, free_subjects);
}
