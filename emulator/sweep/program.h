/* Tells one build of Hopyard from another, as its version cannot while a protocol is being edited.
 */
#pragma once

/* The linker's build ID in hexadecimal, as `file` shows it; the version if the linker gave none. */
const char *program_build(void);
