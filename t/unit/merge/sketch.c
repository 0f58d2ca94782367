#include "t/unit/merge/sketch.h"

#include "core/merge/tree_merge.h"

static void append_text(struct buffer *text, struct span recipe)
{
	for (int line = 0; recipe.size && line < 20; line++) {
		char edit = ' ';

		if (line % 9 == 0 && span_contains(recipe, (char)('a' + line / 9)))
			edit = '+';
		if (line % 9 == 0 && span_contains(recipe, (char)('A' + line / 9)))
			edit = '*';
		buffer_printf(text, "%c text %c, line %02d\n", edit, recipe.data[0], line);
	}
}

static struct entry sketch_entry(struct span recipe)
{
	SCOPED(buffer, text);
	struct span flags = span_contains(recipe, ':') ? span_cut(&recipe, ':') : span_of("");
	struct entry entry = { .kind = ENTRY_FILE, .sealed = span_contains(flags, 's') };

	if (span_contains(flags, 'b'))
		buffer_append_byte(&text, '\0');
	append_text(&text, recipe);
	OK(content_write(&entry.content, sink, buffer_span(&text), (struct content_options){ 0 },
			 &err));
	if (span_contains(flags, 'x'))
		entry.kind = ENTRY_EXECUTABLE;
	if (span_contains(flags, 'l'))
		entry.kind = ENTRY_SYMLINK;
	if (span_contains(flags, 'g'))
		entry = (struct entry){ ENTRY_GITLINK, false, { entry.content.id, ID_SIZE } };
	if (span_contains(flags, 'h'))
		entry.content.size = MERGE_FILE_SIZE_LIMIT + 1;
	return entry;
}

struct id sketch_tree(const char *sketch)
{
	SCOPED(buffer, path);
	struct id root = { 0 };

	for (struct span rest = span_of(sketch); rest.size;) {
		struct span recipe = span_cut(&rest, ' ');
		struct entry entry;

		OK(buffer_set(&path, span_cut(&recipe, '='), &err));
		entry = sketch_entry(recipe);
		OK(tree_set(&root, sink, buffer_text(&path), &entry, &err));
	}
	return root;
}
