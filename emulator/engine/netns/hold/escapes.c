/* Noticing a program that the library does not hold, and saying why it does not. */
#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/hold/proc.h"
#include "emulator/engine/netns/hold/state.h"

#define GO_SECTION ".go.buildinfo"
#define IN_GO "is written in Go, which keeps time without libc"

static bool read_at(int file, uint64_t offset, void *bytes, size_t size)
{
    return pread(file, bytes, size, (off_t)offset) == (ssize_t)size;
}

static bool read_header(int file, Elf64_Ehdr *header)
{
    return read_at(file, 0, header, sizeof *header) && header->e_ident[EI_CLASS] == ELFCLASS64;
}

static bool is_go(int file)
{
    Elf64_Ehdr header;
    Elf64_Shdr names, section;
    char name[sizeof GO_SECTION];
    if (!read_header(file, &header) ||
        !read_at(file, header.e_shoff + header.e_shstrndx * sizeof names, &names, sizeof names))
        return false;
    for (size_t i = 0; i < header.e_shnum; i++)
        if (read_at(file, header.e_shoff + i * sizeof section, &section, sizeof section) &&
            read_at(file, names.sh_offset + section.sh_name, name, sizeof name) &&
            memcmp(name, GO_SECTION, sizeof name) == 0)
            return true;
    return false;
}

static bool is_static(int file)
{
    Elf64_Ehdr header;
    Elf64_Phdr segment;
    if (!read_header(file, &header))
        return false;
    for (size_t i = 0; i < header.e_phnum; i++)
        if (read_at(file, header.e_phoff + i * sizeof segment, &segment, sizeof segment) &&
            segment.p_type == PT_INTERP)
            return false;
    return true;
}

static bool is_privileged(int file)
{
    struct stat facts;
    return (fstat(file, &facts) == 0 && facts.st_mode & (S_ISUID | S_ISGID)) ||
           fgetxattr(file, "security.capability", NULL, 0) > 0;
}

static int open_program(const struct task *task)
{
    return open(proc_path(task->id, "exe").text, O_RDONLY | O_CLOEXEC);
}

/* Also true if the task has gone. */
static bool maps_library(const struct task *task)
{
    FILE *maps = fopen(proc_path(task->id, "maps").text, "re");
    if (!maps)
        return access(proc_path(task->id, "").text, F_OK) < 0;
    char *line = NULL;
    size_t room = 0, count = 0;
    bool found = false;
    for (; !found && getline(&line, &room, maps) > 0; count++)
        found = strstr(line, HOLD_LIBRARY_NAME);
    free(line);
    fclose(maps);
    return found || !count;
}

/* As a command's process is, if its program could not be run. */
static bool is_our_own(const struct task *task)
{
    struct stat its, ours;
    return stat(proc_path(task->id, "exe").text, &its) == 0 && stat("/proc/self/exe", &ours) == 0 &&
           its.st_dev == ours.st_dev && its.st_ino == ours.st_ino;
}

static bool stop(struct hold *hold, const struct task *task, const char *deed)
{
    return HOLD_STOP(hold, HOLD_ESCAPED, "%s %s", proc_name(task->process).text, deed);
}

bool escapes_check_library(struct hold *hold, struct task *task)
{
    task->has_library = task->has_library || maps_library(task);
    if (task->has_library || is_our_own(task))
        return true;
    int file = open_program(task);
    const char *deed = is_go(file)           ? IN_GO
                       : is_static(file)     ? "is linked statically"
                       : is_privileged(file) ? "is set-uid or set-gid, or has file capabilities"
                                             : "runs without the preloaded library";
    descriptor_close(&file);
    return stop(hold, task, deed);
}

bool escapes_check_language(struct hold *hold, const struct task *task)
{
    int file = open_program(task);
    bool in_go = is_go(file);
    descriptor_close(&file);
    return !in_go || stop(hold, task, IN_GO);
}

bool escapes_report(struct hold *hold, const struct task *task, const char *deed, const char *call)
{
    if (!call)
        return stop(hold, task, deed);
    /* The deeper cause comes first. */
    struct task copy = *task;
    return escapes_check_library(hold, &copy) &&
           HOLD_STOP(hold, HOLD_ESCAPED, "%s %s (%s)", proc_name(task->process).text, deed, call);
}
