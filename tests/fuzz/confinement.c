#include "tests/fuzz/confinement.h"

#if __has_include(<linux/landlock.h>)

#include <errno.h>
#include <fcntl.h>
#include <linux/landlock.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/linux/sockets.h"

/* Those of Landlock's first version. */
#define EVERY_RIGHT ((LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1)
#define PLAIN_FILE_RIGHTS                                                                         \
    (LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE | LANDLOCK_ACCESS_FS_READ_DIR | \
     LANDLOCK_ACCESS_FS_REMOVE_FILE | LANDLOCK_ACCESS_FS_REMOVE_DIR |                             \
     LANDLOCK_ACCESS_FS_MAKE_REG | LANDLOCK_ACCESS_FS_MAKE_DIR)

static bool allow(int rules, const char *path, uint64_t rights)
{
    int place = open(path, O_PATH | O_CLOEXEC);
    struct landlock_path_beneath_attr rule = {rights, place};
    bool added = place >= 0 &&
                 syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &rule, 0) == 0;
    descriptor_close(&place);
    return added;
}

bool confine_to(const char *folder, struct error *error)
{
    struct landlock_ruleset_attr handled = {.handled_access_fs = EVERY_RIGHT};
    int rules = (int)syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0);
    bool confined = (rules >= 0 && allow(rules, folder, PLAIN_FILE_RIGHTS) &&
                     allow(rules, "/proc/self/task", LANDLOCK_ACCESS_FS_READ_DIR) &&
                     allow(rules, "/proc/self/maps", LANDLOCK_ACCESS_FS_READ_FILE) &&
                     prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
                     syscall(SYS_landlock_restrict_self, rules, 0) == 0) ||
                    error_set(error, "cannot use Landlock: %s", strerror(errno));
    descriptor_close(&rules);
    return confined;
}

#else

bool confine_to(UNUSED const char *folder, struct error *error)
{
    return error_set(error, "cannot use Landlock: this build has no <linux/landlock.h>");
}

#endif
