/* How the library's functions stand in for libc's, and reach them. */
#pragma once

#include <dlfcn.h>
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/base.h"

/* Begins the definition of held_NAME, which programs get for NAME. */
#define HELD(type, name, ...)                                                            \
    __attribute__((visibility("default"))) type held_##name(__VA_ARGS__) __asm__(#name); \
    type held_##name(__VA_ARGS__)

/* Declares one, for another file of the library. */
#define HELD_ELSEWHERE(type, name, ...) \
    __attribute__((visibility("default"))) type held_##name(__VA_ARGS__) __asm__(#name)

/* The function that the program would have called without the library. */
#define REAL(name)                                 \
    ({                                             \
        static void *real_##name;                  \
        if (!real_##name)                          \
            real_##name = dlsym(RTLD_NEXT, #name); \
        (__typeof__(&(name)))real_##name;          \
    })

/* A system call, which is no cancellation point. */
#define KERNEL(name, ...) REAL(syscall)(SYS_##name, ##__VA_ARGS__)

#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

static inline int fail_with(int cause)
{
    errno = cause;
    return -1;
}
