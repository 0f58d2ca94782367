#include "proto/git/tree_form.h"

#include "core/base/path.h"

enum {
	OCTAL = 8
};

struct span foreign_usual_mode(enum entry_kind kind)
{
	switch (kind) {
	case ENTRY_EXECUTABLE:
		return SPAN_LITERAL("100755");
	case ENTRY_SYMLINK:
		return SPAN_LITERAL("120000");
	case ENTRY_GITLINK:
		return SPAN_LITERAL("160000");
	case ENTRY_DIRECTORY:
		return SPAN_LITERAL("40000");
	default:
		return SPAN_LITERAL("100644");
	}
}

enum entry_kind foreign_mode_kind(struct span mode)
{
	unsigned bits = 0;

	for (size_t i = 0; i < mode.size; i++) {
		if (mode.data[i] < '0' || mode.data[i] > '7')
			return ENTRY_NONE;
		bits = bits * OCTAL + (unsigned)(mode.data[i] - '0');
	}
	if (!mode.size)
		return ENTRY_NONE;
	if (S_ISREG(bits))
		return bits & S_IXUSR ? ENTRY_EXECUTABLE : ENTRY_FILE;
	if (S_ISLNK(bits))
		return ENTRY_SYMLINK;
	return S_ISDIR(bits) ? ENTRY_DIRECTORY : ENTRY_GITLINK;
}

bool foreign_entry_take(struct foreign_entry *entry, struct span *rest)
{
	entry->name = span_cut(rest, '\0');
	entry->mode = span_cut(&entry->name, ' ');
	entry->kind = foreign_mode_kind(entry->mode);
	if (entry->kind == ENTRY_NONE || rest->size < SHA1_SIZE ||
	    entry->mode.data[entry->mode.size] != ' ')
		return false;
	entry->id = sha1_load(rest->data);
	*rest = span_from(*rest, SHA1_SIZE);
	return true;
}

int foreign_tree_parse(struct foreign_entries *entries, struct span raw, struct error *err)
{
	struct foreign_entry entry;

	while (raw.size) {
		if (!foreign_entry_take(&entry, &raw))
			return error_set(err, ERR_MALFORMED, "its entry %zu is malformed",
					 entries->count + 1);
		TRY(ARRAY_PUSH(entries, entry, err));
	}
	return STATUS_OK;
}

void foreign_entry_append(struct buffer *raw, const struct foreign_entry *entry)
{
	buffer_append_span(raw, entry->mode);
	buffer_append_byte(raw, ' ');
	buffer_append_span(raw, entry->name);
	buffer_append_byte(raw, '\0');
	buffer_append_span(raw, sha1_span(&entry->id));
}

static int byte_at(const struct foreign_entry *entry, size_t place)
{
	if (place < entry->name.size)
		return entry->name.data[place];
	return entry->kind == ENTRY_DIRECTORY ? '/' : '\0';
}

int foreign_entry_compare(const struct foreign_entry *a, const struct foreign_entry *b)
{
	size_t shared = span_common_prefix(a->name, b->name);

	return COMPARE(byte_at(a, shared), byte_at(b, shared));
}

bool foreign_name_fits(struct span name)
{
	return name.size && name.size <= PATH_LENGTH_LIMIT && !span_contains(name, '/');
}
