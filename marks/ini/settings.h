/*
 * What files of settings share: comment lines, keys with values, and perhaps [sections].
 * A file is a map of its loose keys, as a group, and its sections.
 * A dialect says how to read one setting.
 */
#pragma once

#include "marks/structure/syntax.h"

/* Parts of the text. The setting ends with the line on which its value ends. */
struct setting {
	struct span key;
	struct span value;
	bool is_list; /* the value's first line is empty, and each further one is an element */
};

struct dialect {
	const char *comment_marks;
	bool has_sections;
	/* `rest` runs from the start of a line to the end of the text. Returns NULL or a problem.
	 */
	const char *(*read)(struct setting *setting, struct span rest);
};

MUST_CHECK int settings_parse(struct syntax_builder *builder, struct span text,
			      const struct dialect *dialect, struct error *err);
