/* Fills in page/index.html. An import map of data: addresses keeps each script a real module. */
#include "emulator/report/web/page.h"

#include <fnmatch.h>
#include <string.h>

#include "emulator/model/bundled.h"
#include "emulator/observe/replay/packed.h"
#include "emulator/report/stamp.h"

static const char *page_file_text(const char *name)
{
    const struct bundled_file *file = bundled_page;
    while (strcmp(file->name, name) != 0)
        file++;
    return file->text;
}

static void write_imports(FILE *stream)
{
    const char *separator = "";
    fputs("{\"imports\": {", stream);
    for (const struct bundled_file *file = bundled_page; file->name; file++) {
        if (fnmatch("*.js", file->name, 0) != 0)
            continue;
        json_t *source = packed_bytes(file->text, file->size);
        fprintf(stream, "%s\n\"page/%s\": \"data:text/javascript;base64,%s\"", separator,
                file->name, json_string_value(source));
        json_decref(source);
        separator = ",";
    }
    fputs("}}", stream);
}

/* In JSON a '<' can only be inside a string. Without any, nothing can end the script element. */
static int write_without_tags(const char *text, size_t size, void *stream)
{
    for (const char *tag; (tag = memchr(text, '<', size)); text = tag + 1) {
        fwrite(text, 1, (size_t)(tag - text), stream);
        fputs("\\u003c", stream);
        size -= (size_t)(tag - text) + 1;
    }
    fwrite(text, 1, size, stream);
    return 0;
}

/* Copies the template up to a marker, and returns what follows it. */
static const char *write_until(FILE *stream, const char *template, const char *marker)
{
    const char *found = strstr(template, marker);
    fwrite(template, 1, (size_t)(found - template), stream);
    return found + strlen(marker);
}

static void fill_in(FILE *stream, const json_t *document)
{
    const char *rest = write_until(stream, page_file_text("index.html"), "/* style */");
    fputs(page_file_text("style.css"), stream);
    rest = write_until(stream, rest, "/* document */");
    json_dump_callback(document ? document : json_null(), write_without_tags, stream,
                       JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(12));
    rest = write_until(stream, rest, "/* imports */");
    write_imports(stream);
    fputs(rest, stream);
}

void page_write(FILE *stream, const json_t *document)
{
    struct stamped stamped;
    stamp_begin(&stamped, stream);
    fill_in(stamped.stream, document);
    fputs("<!-- ", stamped.stream);
    stamp_end(&stamped, " -->\n");
}
