/*
 * An ordinary user's mesh has one user: its root, who outside is that same ordinary user. Programs
 * such as tcpdump see root, try to become a lesser user who does not exist, and give up.
 */
#pragma once

/*
 * In such a mesh, makes calls that change a user, a group or a file's owner succeed and do nothing,
 * for this process and its descendants. Elsewhere it does nothing.
 */
void sole_user_humour_programs(void);
