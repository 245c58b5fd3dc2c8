/*
 * What passes over a control socket: a JSON object, and a few descriptors. The object travels in a
 * file in memory, so that however large it is, sending it never waits for the reader.
 *
 * A request has a "verb". A reply that refuses one has an "error".
 */
#pragma once

#include <jansson.h>

#include "base/base.h"

enum {
    LETTER_DESCRIPTORS_MAX = 3,
};

struct letter {
    json_t *body;
    int descriptors[LETTER_DESCRIPTORS_MAX];
    size_t descriptor_count;
};

/* Neither waits, and both leave the cause of a failure in errno: EPIPE if the other end has gone.
 */
bool letter_send(int socket, const struct letter *letter);
bool letter_receive(int socket, struct letter *letter);

/* Frees the body, and closes the descriptors. */
void letter_discard(struct letter *letter);

/* A member of the body; "" if it is not text. */
const char *letter_text(const struct letter *letter, const char *key);
