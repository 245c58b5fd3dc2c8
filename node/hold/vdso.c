/*
 * libc reads the clocks for itself through the kernel's vDSO, and so does a program that looks a
 * function up in libc by name. Those entries become system calls, which the controller answers.
 */
#include <fcntl.h>

#include "node/hold/library.h"

#ifdef __x86_64__
/* Written as a debugger would, since the mapping may be sealed. */
__attribute__((constructor)) static void divert_clocks(void)
{
    static const struct {
        const char *name;
        uint8_t number;
    } entries[] = {{"__vdso_clock_gettime", SYS_clock_gettime},
                   {"__vdso_gettimeofday", SYS_gettimeofday},
                   {"__vdso_time", SYS_time}};
    int cause = errno;
    void *vdso = dlopen("linux-vdso.so.1", RTLD_LAZY | RTLD_NOLOAD);
    int memory = vdso ? open("/proc/self/mem", O_WRONLY | O_CLOEXEC) : -1;
    for (size_t i = 0; memory >= 0 && i < COUNT_OF(entries); i++) {
        /* mov $number, %eax; syscall; ret */
        const uint8_t code[] = {0xb8, entries[i].number, 0, 0, 0, 0x0f, 0x05, 0xc3};
        void *entry = dlsym(vdso, entries[i].name);
        if (entry)
            KERNEL(pwrite64, memory, code, sizeof code, entry);
    }
    if (memory >= 0)
        close(memory);
    dlerror();
    errno = cause;
}
#endif
