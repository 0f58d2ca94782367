#include "core/base/buffer.h"

#include <stdio.h>

enum {
	FIRST_CAPACITY = 64
};

void buffer_release(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){ 0 };
}

bool buffer_reserve(struct buffer *buffer, size_t extra)
{
	size_t capacity;
	char *data;

	if (buffer->failed)
		return false;
	if (extra < buffer->capacity - buffer->size)
		return true;
	if (extra >= SIZE_MAX / 2 - buffer->size) {
		buffer->failed = true;
		return false;
	}
	capacity = MAX(buffer->size + extra + 1, buffer->capacity + buffer->capacity / 2);
	capacity = MAX(capacity, FIRST_CAPACITY);
	data = realloc(buffer->data, capacity);
	if (!data) {
		buffer->failed = true;
		return false;
	}
	data[buffer->size] = '\0';
	buffer->data = data;
	buffer->capacity = capacity;
	return true;
}

char *buffer_extend(struct buffer *buffer, size_t extra)
{
	if (!buffer_reserve(buffer, extra))
		return NULL;
	buffer->size += extra;
	buffer->data[buffer->size] = '\0';
	return buffer->data + buffer->size - extra;
}

void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
	char *room = size ? buffer_extend(buffer, size) : NULL;

	if (room)
		memcpy(room, data, size);
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
	va_list again;
	int length;

	if (!buffer_reserve(buffer, FIRST_CAPACITY))
		return;
	va_copy(again, arguments);
	length = vsnprintf(buffer->data + buffer->size, buffer->capacity - buffer->size, format,
			   arguments);
	if (length < 0)
		buffer->failed = true;
	else if ((size_t)length >= buffer->capacity - buffer->size &&
		 buffer_reserve(buffer, length))
		vsnprintf(buffer->data + buffer->size, (size_t)length + 1, format, again);
	va_end(again);
	if (!buffer->failed)
		buffer->size += length;
	buffer->data[buffer->size] = '\0';
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(buffer, format, arguments);
	va_end(arguments);
}

void buffer_swap(struct buffer *a, struct buffer *b)
{
	struct buffer held = *a;

	*a = *b;
	*b = held;
}

int buffer_set(struct buffer *buffer, struct span content, struct error *err)
{
	buffer_clear(buffer);
	buffer_append_span(buffer, content);
	return buffer_check(buffer, err);
}
