#include "node/hopd/file_ban.h"

#if __has_include(<linux/landlock.h>)

#include <errno.h>
#include <linux/landlock.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/linux/sockets.h"

/* Every right in Landlock's first version, but reading. */
#define BANNED                                  \
    (((LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1) & \
     ~(LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR))
/* From its third version, which is newer than Debian 12's headers. */
#define ACCESS_TRUNCATE (1ULL << 14)

enum {
    VERSION_WITH_TRUNCATE = 3,
};

static bool spare(int rules, int folder)
{
    struct landlock_path_beneath_attr rule = {LANDLOCK_ACCESS_FS_WRITE_FILE, folder};
    return syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &rule, 0) == 0;
}

bool file_ban_impose(int spared, struct error *error)
{
    long version = syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
    if (version < 1)
        return true;
    struct landlock_ruleset_attr banned = {
        .handled_access_fs = BANNED | (version >= VERSION_WITH_TRUNCATE ? ACCESS_TRUNCATE : 0)};
    int rules = (int)syscall(SYS_landlock_create_ruleset, &banned, sizeof banned, 0);
    bool imposed = (rules >= 0 && (spared < 0 || spare(rules, spared)) &&
                    syscall(SYS_landlock_restrict_self, rules, 0) == 0) ||
                   error_set(error, "cannot give up the right to files: %s", strerror(errno));
    descriptor_close(&rules);
    return imposed;
}

#else

bool file_ban_impose(UNUSED int spared, UNUSED struct error *error)
{
    return true;
}

#endif
