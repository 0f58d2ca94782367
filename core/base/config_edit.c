/* Changes one setting by splicing the file's text, and checks the result by reading it again. */
#include <ctype.h>

#include "core/base/config_outline.h"
#include "core/base/io.h"
#include "core/base/path.h"

enum {
	INDENT_STEP = 2,
	LAST_CONTROL = 0x9f,
	LINE_SEPARATOR = 0x2028,
	PARAGRAPH_SEPARATOR = 0x2029,
	BYTE_ORDER_MARK = 0xfeff,
	FIRST_NONCHARACTER = 0xfffe,
};

/* Replaces the bytes from `start` to `end` of `text`. */
struct splice {
	struct span text;
	size_t start;
	size_t end;
	struct buffer replacement;
};

static void splice_release(struct splice *splice)
{
	buffer_release(&splice->replacement);
}

static bool needs_escape(uint32_t point)
{
	return point < ' ' || (point > '~' && point <= LAST_CONTROL) || point == LINE_SEPARATOR ||
	       point == PARAGRAPH_SEPARATOR || point == BYTE_ORDER_MARK ||
	       point == FIRST_NONCHARACTER || point == FIRST_NONCHARACTER + 1;
}

static bool can_be_plain(struct span value)
{
	uint32_t point;

	if (!value.size || span_is(value, "null") || span_trim(value).size != value.size ||
	    strchr("-@.", value.data[0]))
		return false;
	while (value.size && unicode_take(&point, &value))
		if (needs_escape(point) ||
		    (point <= '~' && !isalnum((int)point) && !strchr(" _-@./+=", (int)point)))
			return false;
	return true;
}

static void append_scalar(struct buffer *out, struct span value)
{
	uint32_t point;

	if (can_be_plain(value)) {
		buffer_append_span(out, value);
		return;
	}
	buffer_append_byte(out, '"');
	while (value.size && unicode_take(&point, &value)) {
		if (point == '"' || point == '\\')
			buffer_append_byte(out, '\\');
		if (needs_escape(point))
			buffer_printf(out, "\\u%04x", point);
		else
			unicode_append(out, point);
	}
	buffer_append_byte(out, '"');
}

static size_t line_start(struct span text, size_t at)
{
	while (at > 0 && text.data[at - 1] != '\n')
		at--;
	return at;
}

static size_t next_line_start(struct span text, size_t at)
{
	while (at < text.size && text.data[at++] != '\n')
		continue;
	return at;
}

/* Adds `key`, one line for each of its parts, at the start of a line or the end of the text. */
static void add_lines(struct splice *splice, size_t indent, struct span key, const char *value)
{
	const char *newline = span_contains(splice->text, '\r') ? "\r\n" : "\n";
	struct buffer *out = &splice->replacement;

	if (splice->end && splice->text.data[splice->end - 1] != '\n')
		buffer_append_text(out, newline);
	for (; key.size; indent += INDENT_STEP) {
		buffer_printf(out, "%*s", (int)indent, "");
		append_scalar(out, span_cut(&key, '.'));
		buffer_append_text(out, key.size ? ":" : ": ");
		if (!key.size)
			append_scalar(out, span_of(value));
		buffer_append_text(out, newline);
	}
}

static void add_in_flow(struct buffer *out, struct span key, const char *value)
{
	append_scalar(out, span_cut(&key, '.'));
	buffer_append_text(out, key.size ? ": {" : ": ");
	if (!key.size) {
		append_scalar(out, span_of(value));
		return;
	}
	add_in_flow(out, key, value);
	buffer_append_byte(out, '}');
}

static void replace_value(struct splice *splice, const struct outline_node *node)
{
	splice->start = node->start;
	splice->end = node->end;
	if (node->start == node->end)
		buffer_append_byte(&splice->replacement, ' ');
}

/* Adds `rest` of a key below `parent`, which is a map or null. */
static void add_below(struct splice *splice, const struct outline_node *parent, struct span rest,
		      const char *value)
{
	struct buffer *out = &splice->replacement;
	struct span text = splice->text;

	if (parent->kind == OUTLINE_NULL && (parent->in_flow || parent->start < parent->end)) {
		replace_value(splice, parent);
		buffer_append_byte(out, '{');
		add_in_flow(out, rest, value);
		buffer_append_byte(out, '}');
	} else if (parent->is_flow) {
		struct span inside = span_slice(text, parent->start + 1, parent->end - 1);

		splice->start = splice->end = parent->start + 1;
		add_in_flow(out, rest, value);
		buffer_append_text(out, span_trim(inside).size ? ", " : "");
	} else {
		size_t indent = *parent->key ? parent->column + INDENT_STEP : 0;

		splice->start = splice->end = next_line_start(text, parent->end);
		add_lines(splice, parent->kind == OUTLINE_MAP ? parent[1].column : indent, rest,
			  value);
	}
}

static int plan_set(struct splice *splice, const struct outline *outline, const char *key,
		    const char *value, struct error *err)
{
	struct span prefix = span_of(key);
	const struct outline_node *node = outline_find(outline, prefix);

	if (node && node->kind >= OUTLINE_MAP)
		return error_set(err, ERR_REFUSED, "it holds other settings");
	if (node) {
		replace_value(splice, node);
		append_scalar(&splice->replacement, span_of(value));
		return STATUS_OK;
	}
	while (!node && prefix.size) {
		const char *dot = memrchr(prefix.data, '.', prefix.size);

		prefix.size = dot ? (size_t)(dot - key) : 0;
		node = outline_find(outline, prefix);
	}
	if (!node) {
		splice->start = splice->end = splice->text.size;
		add_lines(splice, 0, span_of(key), value);
		return STATUS_OK;
	}
	if (node->kind == OUTLINE_SCALAR || node->kind == OUTLINE_LIST)
		return error_set(err, ERR_REFUSED, "'%s' is a %s, on line %zu", node->key,
				 node->kind == OUTLINE_LIST ? "list" : "value", node->line);
	add_below(splice, node, span_of(key + prefix.size + (prefix.size > 0)), value);
	return STATUS_OK;
}

static void plan_removal(struct splice *splice, const struct outline_node *node)
{
	struct span text = splice->text;

	splice->start = node->in_flow ? node->key_start : line_start(text, node->key_start);
	splice->end = node->in_flow ? node->end : next_line_start(text, node->end);
	while (node->in_flow && splice->end < text.size && strchr(", ", text.data[splice->end]))
		splice->end++;
}

static int splice_apply(struct buffer *text, const struct splice *splice, struct error *err)
{
	SCOPED(buffer, edited);

	TRY(buffer_check(&splice->replacement, err));
	buffer_append_span(&edited, span_slice(splice->text, 0, splice->start));
	buffer_append_span(&edited, buffer_span(&splice->replacement));
	buffer_append_span(&edited, span_from(splice->text, splice->end));
	buffer_swap(text, &edited);
	return buffer_check(text, err);
}

static int remove_key(struct buffer *text, const char *path, const char *key, struct error *err)
{
	/* A key may be written more than once. */
	for (;;) {
		SCOPED(outline, outline);
		SCOPED(splice, splice);
		const struct outline_node *node;

		splice.text = buffer_span(text);
		TRY(outline_parse(&outline, splice.text, path, err));
		node = outline_find(&outline, span_of(key));
		if (!node)
			return STATUS_OK;
		if (node->kind >= OUTLINE_MAP || node->in_list)
			return error_set(err, ERR_REFUSED, "it is not a single setting");
		plan_removal(&splice, node);
		if (splice.start == splice.end)
			return STATUS_OK;
		TRY(splice_apply(text, &splice, err));
	}
}

static void list_other_settings(struct buffer *list, const struct outline *outline, const char *key)
{
	ARRAY_EACH(node, outline)
		if (node->kind == OUTLINE_SCALAR && strcmp(node->key, key) != 0)
			buffer_printf(list, "%s%c%s%c", node->key, '\0', node->value, '\0');
}

static int refuse_edit(struct error *err)
{
	return error_set(err, ERR_REFUSED, "that would disturb other settings");
}

/* ERR_REFUSED unless `text` says what `old` did, but for the one key. */
static int check_edit(const struct outline *old, struct span text, const char *key,
		      const char *value, struct error *err)
{
	SCOPED(outline, edited);
	SCOPED(buffer, before);
	SCOPED(buffer, after);
	const struct outline_node *node;
	int status = outline_parse(&edited, text, "", err);
	bool is_set;

	if (status != STATUS_OK)
		return status == ERR_MEMORY ? status : refuse_edit(err);
	list_other_settings(&before, old, key);
	list_other_settings(&after, &edited, key);
	TRY(buffer_check(&before, err));
	TRY(buffer_check(&after, err));
	node = outline_find(&edited, span_of(key));
	is_set = value ? node && node->kind == OUTLINE_SCALAR && strcmp(node->value, value) == 0
		       : !node;
	if (is_set && span_equal(buffer_span(&before), buffer_span(&after)))
		return STATUS_OK;
	return refuse_edit(err);
}

static int edit_text(struct buffer *text, const struct outline *outline, const char *path,
		     const char *key, const char *value, struct error *err)
{
	SCOPED(splice, splice);

	splice.text = buffer_span(text);
	if (value) {
		TRY(plan_set(&splice, outline, key, value, err));
		TRY(splice_apply(text, &splice, err));
	} else {
		TRY(remove_key(text, path, key, err));
	}
	return check_edit(outline, buffer_span(text), key, value, err);
}

static int check_request(const char *key, const char *value, struct error *err)
{
	size_t size = strlen(key);

	if (!size || key[0] == '.' || key[size - 1] == '.' || strstr(key, "..") ||
	    strpbrk(key, " \t\r\n=:") || !unicode_is_valid(span_of(key))) {
		error_record(err, ERR_USAGE, "'%s' is not a key", key);
		return error_hint(err, "a key is words joined by dots, such as user.name");
	}
	if (!unicode_is_valid(span_of(value)))
		return error_set(err, ERR_USAGE, "the value for '%s' is not UTF-8", key);
	return STATUS_OK;
}

/* Locks the directory that really holds the file, so that a symlinked file stays one. */
static int lock_directory(struct file *directory, struct buffer *real, const char *path,
			  struct error *err)
{
	SCOPED(buffer, parent);
	int status = io_real_path(real, path, err);

	TRY(status == ERR_NOT_FOUND ? buffer_set(real, span_of(path), err) : status);
	TRY(buffer_set(&parent, buffer_span(real), err));
	buffer_truncate(&parent, (size_t)(path_basename(parent.data) - parent.data));
	buffer_append_byte(&parent, '.');
	TRY(buffer_check(&parent, err));
	TRY(io_make_directories(buffer_text(&parent), err));
	TRY(io_open(directory, NULL, buffer_text(&parent), IO_DIRECTORY, err));
	return io_lock(directory, err);
}

int config_set(const char *path, const char *key, const char *value, struct error *err)
{
	SCOPED(file, directory);
	SCOPED(buffer, real);
	SCOPED(buffer, text);
	SCOPED(outline, outline);
	enum unicode_form form;

	TRY(check_request(key, value, err));
	TRY(lock_directory(&directory, &real, path, err));
	TRY(config_read_text(&text, &form, path, err));
	TRY(outline_parse(&outline, buffer_span(&text), path, err));
	if (!value && !outline_find(&outline, span_of(key)))
		return error_set(err, ERR_NO, "'%s' is not set in '%s'", key, path);
	if (edit_text(&text, &outline, path, key, value, err) != STATUS_OK) {
		error_add_context(err, "cannot %s '%s'", value ? "set" : "unset", key);
		return error_hint(err, "make this change in '%s' with an editor", path);
	}
	TRY(unicode_encode(&text, form, err));
	return io_replace_file(&directory, path_basename(buffer_text(&real)), buffer_span(&text),
			       IO_DURABLE, err);
}
