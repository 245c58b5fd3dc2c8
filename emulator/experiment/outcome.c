#include "emulator/experiment/outcome.h"

#include <errno.h>

enum outcome_kind outcome_of_refusal(int cause)
{
    static const int shortages[] = {ENOSPC, EDQUOT, EMFILE, ENFILE, ENOMEM};
    for (size_t i = 0; i < COUNT_OF(shortages); i++)
        if (cause == shortages[i])
            return OUTCOME_FAILED;
    return OUTCOME_REFUSED;
}

void account_say(const struct account *account, const char *kind, const char *text)
{
    account->say(account->context, kind, text);
}

void account_complain(struct account *account, enum outcome_kind kind, const char *why)
{
    if (kind != OUTCOME_INTERRUPTED) /* whoever interrupted knows */
        account_say(account, COMPLAINT, why);
    if (kind <= account->outcome.kind)
        return;
    account->outcome.kind = kind;
    error_set(&account->outcome.why, "%s", why);
}
