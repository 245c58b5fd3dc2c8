#include "tests/fuzz/target.h"

#include <string.h>

bool target_at(size_t index, struct target *target)
{
    static const struct target *const lists[] = {text_targets, scenario_targets, result_targets};
    for (const struct protocol *const *protocol = protocols; *protocol; protocol++) {
        if (index-- == 0) {
            *target = protocol_target(*protocol);
            return true;
        }
    }
    for (size_t list = 0; list < COUNT_OF(lists); list++) {
        for (const struct target *parser = lists[list]; parser->name; parser++) {
            if (index-- == 0) {
                *target = *parser;
                return true;
            }
        }
    }
    return false;
}

bool target_find(const char *name, struct target *target)
{
    for (size_t index = 0; target_at(index, target); index++)
        if (strcmp(target->name, name) == 0)
            return true;
    return false;
}
