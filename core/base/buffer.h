/*
 * Growable bytes, owned by whoever holds the struct.
 *
 * Appending does not return a status. When memory runs out the buffer is marked `failed` and
 * ignores further appends, so call buffer_check() before you rely on the content.
 * Once allocated, `data` has a NUL after its `size` bytes.
 */
#pragma once

#include <stdarg.h>

#include "core/base/error.h"
#include "core/base/span.h"

struct buffer {
	char *data;
	size_t size;
	size_t capacity;
	bool failed;
};

void buffer_release(struct buffer *buffer);
/* Makes room for `extra` more bytes. */
bool buffer_reserve(struct buffer *buffer, size_t extra);
/* Grows by `extra` unset bytes and returns them, or NULL on failure. */
char *buffer_extend(struct buffer *buffer, size_t extra);
/* `data` must not point into the buffer. */
void buffer_append(struct buffer *buffer, const void *data, size_t size);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
	__attribute__((format(printf, 2, 0)));
void buffer_swap(struct buffer *a, struct buffer *b);

static inline void buffer_append_byte(struct buffer *buffer, char byte)
{
	if (buffer->size + 1 >= buffer->capacity && !buffer_reserve(buffer, 1))
		return;
	buffer->data[buffer->size++] = byte;
	buffer->data[buffer->size] = '\0';
}

static inline void buffer_append_span(struct buffer *buffer, struct span span)
{
	buffer_append(buffer, span.data, span.size);
}

static inline void buffer_append_text(struct buffer *buffer, const char *text)
{
	buffer_append_span(buffer, span_of(text));
}

/* Shortens only. A failure stays recorded. */
static inline void buffer_truncate(struct buffer *buffer, size_t size)
{
	if (size >= buffer->size)
		return;
	buffer->size = size;
	buffer->data[size] = '\0';
}

static inline void buffer_clear(struct buffer *buffer)
{
	buffer_truncate(buffer, 0);
}

static inline struct span buffer_span(const struct buffer *buffer)
{
	return (struct span){ buffer->data ? buffer->data : "", buffer->size };
}

static inline const char *buffer_text(const struct buffer *buffer)
{
	return buffer_span(buffer).data;
}

MUST_CHECK static inline int buffer_check(const struct buffer *buffer, struct error *err)
{
	return buffer->failed ? error_memory(err) : STATUS_OK;
}

/* Replaces the content. */
MUST_CHECK int buffer_set(struct buffer *buffer, struct span content, struct error *err);
