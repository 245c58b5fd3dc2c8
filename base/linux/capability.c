#include "base/linux/capability.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

bool capability_has_all(uint64_t mask)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[2] = {0};
    syscall(SYS_capget, &header, sets);
    return (((uint64_t)sets[1].effective << 32 | sets[0].effective) & mask) == mask;
}

bool capability_keep_only(uint64_t mask, struct error *error)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[2] = {
        {.effective = (uint32_t)mask, .permitted = (uint32_t)mask},
        {.effective = mask >> 32, .permitted = mask >> 32},
    };
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 || syscall(SYS_capset, &header, sets) < 0)
        return error_set(error, "cannot drop privileges: %s", strerror(errno));
    return true;
}
