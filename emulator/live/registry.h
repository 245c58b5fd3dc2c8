/* The meshes that are up: a control socket for each, in a folder that only its owner can enter. */
#pragma once

#include <sys/types.h>
#include <sys/un.h>

#include "base/error.h"
#include "base/text.h"

#define REGISTRY_VARIABLE "HOPYARD_RUNTIME_DIR"

struct registration {
    struct sockaddr_un address;
    int socket; /* listening */
    dev_t device;
    ino_t inode;
};

/* As an absolute path, created if need be; NULL on failure. Free it with memory_free. */
char *registry_folder(struct error *error);

/* Refuses a name that is taken by a mesh that is alive. */
bool registry_claim(struct registration *registration, const char *name, struct error *error);

/* False once the socket's file has been removed or replaced. */
bool registry_holds(const struct registration *registration);

/* Removes the file. The socket is the caller's to close. */
void registry_release(const struct registration *registration);

/* -1 on failure. What a killed mesh left behind is removed on the way. */
int registry_connect(const char *name, struct error *error);

/* In order. Free it with words_free. */
bool registry_list(word_array *names, struct error *error);
