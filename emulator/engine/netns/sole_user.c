#include "emulator/engine/netns/sole_user.h"

#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "base/base.h"

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#else
#define ARCHITECTURE 0 /* matches no call */
#endif

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define ALLOW BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
/* An error number of 0 is success. */
#define HUMOUR(call) \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO)

static bool has_sole_user(void)
{
    char line[64] = "";
    FILE *map = fopen("/proc/self/uid_map", "re");
    if (!map)
        return false;
    /* Its one line ends with the number of users. */
    size_t size = fread(line, 1, sizeof line - 1, map);
    fclose(map);
    return size > 3 && strchr(line, '\n') == line + size - 1 &&
           strcmp(line + size - 3, " 1\n") == 0;
}

void sole_user_humour_programs(void)
{
    struct sock_filter code[] = {
        LOAD(arch),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0),
        ALLOW,
        LOAD(nr),
        HUMOUR(SYS_setgroups),
        HUMOUR(SYS_setgid),
        HUMOUR(SYS_setregid),
        HUMOUR(SYS_setresgid),
        HUMOUR(SYS_setuid),
        HUMOUR(SYS_setreuid),
        HUMOUR(SYS_setresuid),
        HUMOUR(SYS_fchown),
        HUMOUR(SYS_fchownat),
#ifdef SYS_chown
        HUMOUR(SYS_chown),
        HUMOUR(SYS_lchown),
#endif
        ALLOW,
    };
    if (has_sole_user())
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT_OF(code), code});
}
