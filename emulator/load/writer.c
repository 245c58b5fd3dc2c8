#include "emulator/load/writer.h"

#include <string.h>
#include <strings.h>

/* `made` is the result of initialising the event. */
static void emit(struct writer *writer, int made, yaml_event_t *event)
{
    if (made && writer->failed)
        yaml_event_delete(event);
    else if (!made || !yaml_emitter_emit(&writer->yaml, event))
        writer->failed = true;
}

void writer_open(struct writer *writer, FILE *stream)
{
    yaml_event_t event;
    writer->failed = !yaml_emitter_initialize(&writer->yaml);
    yaml_emitter_set_output_file(&writer->yaml, stream);
    yaml_emitter_set_unicode(&writer->yaml, true);
    yaml_emitter_set_width(&writer->yaml, -1);
    emit(writer, yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING), &event);
    emit(writer, yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true), &event);
}

bool writer_close(struct writer *writer)
{
    yaml_event_t event;
    emit(writer, yaml_document_end_event_initialize(&event, true), &event);
    emit(writer, yaml_stream_end_event_initialize(&event), &event);
    yaml_emitter_delete(&writer->yaml);
    return !writer->failed;
}

static void write_scalar(struct writer *writer, const char *text)
{
    if (!text)
        return;
    bool like_null = !*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0;
    /* Outside quotes, the reader may take a no-break space for a pasted plain one. */
    bool quoted = like_null || strstr(text, "\u00a0");
    yaml_scalar_style_t style = quoted ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE;
    yaml_event_t event;
    emit(writer,
         yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, true, true,
                                      style),
         &event);
}

void writer_begin_map(struct writer *writer, const char *key, enum layout layout)
{
    yaml_mapping_style_t style =
        layout == LAYOUT_INLINE ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE;
    yaml_event_t event;
    write_scalar(writer, key);
    emit(writer, yaml_mapping_start_event_initialize(&event, NULL, NULL, true, style), &event);
}

void writer_begin_list(struct writer *writer, const char *key, enum layout layout)
{
    yaml_sequence_style_t style =
        layout == LAYOUT_INLINE ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE;
    yaml_event_t event;
    write_scalar(writer, key);
    emit(writer, yaml_sequence_start_event_initialize(&event, NULL, NULL, true, style), &event);
}

void writer_text(struct writer *writer, const char *key, const char *text)
{
    write_scalar(writer, key);
    write_scalar(writer, text);
}

void writer_quantity(struct writer *writer, const char *key, enum quantity kind, double value)
{
    writer_text(writer, key, quantity_format(kind, value).text);
}

void writer_end_map(struct writer *writer)
{
    yaml_event_t event;
    emit(writer, yaml_mapping_end_event_initialize(&event), &event);
}

void writer_end_list(struct writer *writer)
{
    yaml_event_t event;
    emit(writer, yaml_sequence_end_event_initialize(&event), &event);
}
