/*
 * libc reads the clocks for itself through the kernel's vDSO, and so does a program that looks a
 * function up in libc by name. Those entries are made to jump here.
 */
#include <fcntl.h>
#include <string.h>

#include "node/hold/clocks.h"

#ifdef __x86_64__
enum {
    JUMP = 0xe9, /* by the 32 bits that follow */
};

static int read_clock(clockid_t clock, struct timespec *time)
{
    return held_clock_gettime(clock, time) < 0 ? -errno : 0;
}

/* Written as a debugger would, since the mapping may be sealed. */
static void divert(int memory, void *entry, uintptr_t target)
{
    uint8_t code[1 + sizeof(int32_t)] = {JUMP};
    int64_t distance = (int64_t)(target - (uintptr_t)entry - sizeof code);
    memcpy(code + 1, &distance, sizeof(int32_t));
    if (entry && distance == (int32_t)distance)
        KERNEL(pwrite64, memory, code, sizeof code, entry);
}

__attribute__((constructor)) static void divert_clocks(void)
{
    int cause = errno;
    void *vdso = dlopen("linux-vdso.so.1", RTLD_LAZY | RTLD_NOLOAD);
    int memory = vdso ? open("/proc/self/mem", O_WRONLY | O_CLOEXEC) : -1;
    if (memory >= 0) {
        divert(memory, dlsym(vdso, "__vdso_clock_gettime"), (uintptr_t)read_clock);
        divert(memory, dlsym(vdso, "__vdso_gettimeofday"), (uintptr_t)held_gettimeofday);
        divert(memory, dlsym(vdso, "__vdso_time"), (uintptr_t)held_time);
        close(memory);
    }
    dlerror();
    errno = cause;
}
#endif
