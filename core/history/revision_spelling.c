/* Names as components of a path. See revision.h. */
#include <strings.h>

#include "core/history/revision.h"

#define ENCODED_SLASH "%2F"

void revision_append_decoded(struct buffer *out, struct span name)
{
	const size_t width = strlen(ENCODED_SLASH);

	while (name.size) {
		bool is_slash =
			name.size >= width && strncasecmp(name.data, ENCODED_SLASH, width) == 0;

		buffer_append_byte(out, is_slash ? '/' : *name.data);
		name = span_from(name, is_slash ? width : 1);
	}
}

void revision_append_encoded(struct buffer *out, struct span name)
{
	for (size_t i = 0; i < name.size; i++)
		buffer_append_span(out, name.data[i] == '/' ? SPAN_LITERAL(ENCODED_SLASH)
							    : span_slice(name, i, i + 1));
}
