/* The copies of imported files that a results folder keeps, and a digest of them. */
#include <string.h>

#include "base/digest.h"
#include "base/output_file.h"
#include "emulator/load/reader.h"

/* A folder for each kind lets files keep their names, by which a companion is found. */
char *imports_saved_path(enum import_kind kind, const char *path)
{
    char *name = input_base_name(path);
    char *saved = text_format("imports/%s/%s", imports_key(kind), name);
    memory_free(name);
    return saved;
}

static void add_copy(import_copy_array *copies, enum import_kind kind, const char *path,
                     const byte_array *bytes)
{
    if (path)
        ARRAY_PUSH(
            NULL, copies,
            (struct import_copy){imports_saved_path(kind, path), bytes->items, bytes->count});
}

import_copy_array scenario_list_imports(const struct scenario *scenario)
{
    import_copy_array copies = {0};
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        const struct imported_file *file = &scenario->source->files[kind];
        add_copy(&copies, kind, file->path, &file->bytes);
        add_copy(&copies, kind, file->companion, &file->companion_bytes);
    }
    return copies;
}

void import_copies_free(import_copy_array *copies)
{
    ARRAY_EACH (copy, copies)
        memory_free(copy->name);
    ARRAY_FREE(copies);
}

bool import_copy_save(const struct import_copy *copy, const char *folder, struct error *error)
{
    char *path = text_format("%s/%s", folder, copy->name), *subfolder = path_folder(path);
    struct output_file file;
    bool opened = folder_create(subfolder, error) && output_file_open_path(&file, path, error);
    if (opened)
        fwrite(copy->bytes, 1, copy->size, file.stream);
    memory_free(subfolder);
    memory_free(path);
    return opened && output_file_commit(&file, error);
}

static uint64_t digest_file(uint64_t digest, const byte_array *bytes)
{
    return digest_add(digest_add(digest, bytes->items, bytes->count), "", 1);
}

uint64_t scenario_digest_imports(const struct scenario *scenario)
{
    uint64_t digest = DIGEST_EMPTY;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        const struct imported_file *file = &scenario->source->files[kind];
        if (!file->path)
            continue;
        char *name = imports_saved_path(kind, file->path);
        digest = digest_file(digest_add(digest, name, strlen(name) + 1), &file->bytes);
        memory_free(name);
        if (file->companion)
            digest = digest_file(digest, &file->companion_bytes);
    }
    return digest;
}
