#include "emulator/engine/netns/hold/proc.h"

#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/linux/sockets.h"

/* Newer than some systems' headers, and the same on all architectures that are still made. */
#ifndef SYS_pidfd_getfd
#define SYS_pidfd_open 434
#define SYS_pidfd_getfd 438
#endif

struct proc_text proc_path(pid_t task, const char *name)
{
    struct proc_text path;
    snprintf(path.text, sizeof path.text, "/proc/%d/%s", task, name);
    return path;
}

bool proc_read(pid_t task, const char *name, char *text, size_t size)
{
    int file = open(proc_path(task, name).text, O_RDONLY | O_CLOEXEC);
    ssize_t got = file < 0 ? 0 : read(file, text, size - 1);
    descriptor_close(&file);
    text[MAX(got, 0)] = '\0';
    return got > 0;
}

struct proc_text proc_name(pid_t task)
{
    struct proc_text name;
    if (!proc_read(task, "comm", name.text, sizeof name.text))
        return (struct proc_text){"a program"};
    name.text[strlen(name.text) - 1] = '\0';
    for (char *c = name.text; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
    return name;
}

bool proc_has_ready(pid_t process, const struct pollfd *sources, size_t count)
{
    int handle = (int)syscall(SYS_pidfd_open, process, 0);
    bool ready = false;
    for (size_t i = 0; i < count && !ready; i++) {
        struct pollfd copy = sources[i];
        copy.fd = (int)syscall(SYS_pidfd_getfd, handle, copy.fd, 0);
        ready = poll(&copy, 1, 0) > 0;
        descriptor_close(&copy.fd);
    }
    descriptor_close(&handle);
    return ready;
}

static struct iovec remote(uint64_t address, size_t size)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): an address in another process */
    return (struct iovec){(void *)(uintptr_t)address, size};
}

bool proc_read_memory(pid_t task, uint64_t address, void *bytes, size_t size)
{
    struct iovec here = {bytes, size}, there = remote(address, size);
    return process_vm_readv(task, &here, 1, &there, 1, 0) == (ssize_t)size;
}

bool proc_write_memory(pid_t task, uint64_t address, const void *bytes, size_t size)
{
    struct iovec here = {(void *)bytes, size}, there = remote(address, size);
    return process_vm_writev(task, &here, 1, &there, 1, 0) == (ssize_t)size;
}
