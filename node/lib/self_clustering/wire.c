#include "node/lib/self_clustering/wire.h"

#include "base/wire.h"
#include "node/core/cluster_tree.h"

enum {
    VERSION = 1,
};

bool wave_word_read(const struct datagram *datagram, struct wave_word *word)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    uint8_t version = reader_u8(&reader);
    word->go = reader_u8(&reader) != 0;
    word->id = reader_u32(&reader);
    word->previous = reader_u32(&reader);
    word->near = reader_u16(&reader);
    word->far = reader_u16(&reader);
    word->depth = reader_u8(&reader);
    word->reach = reader_u8(&reader);
    word->count = reader_u16(&reader);
    word->parent = reader_u32(&reader);
    word->asked = reader_u32(&reader);
    return datagram->size == WAVE_SIZE && version == VERSION && word->id &&
           word->near <= CLUSTER_MAX && word->far <= CLUSTER_MAX && word->reach >= word->depth;
}

void wave_word_write(const struct wave_word *word, uint8_t bytes[WAVE_SIZE])
{
    struct writer writer = writer_of(bytes, WAVE_SIZE);
    writer_u8(&writer, VERSION);
    writer_u8(&writer, word->go);
    writer_u32(&writer, word->id);
    writer_u32(&writer, word->previous);
    writer_u16(&writer, word->near);
    writer_u16(&writer, word->far);
    writer_u8(&writer, word->depth);
    writer_u8(&writer, word->reach);
    writer_u16(&writer, word->count);
    writer_u32(&writer, word->parent);
    writer_u32(&writer, word->asked);
}
