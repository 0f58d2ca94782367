/* Git's patch format, for --text and --binary. */

/* The low-level SHA-1 calls spare OpenSSL's provider set-up, which costs milliseconds. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>
#include <stdio.h>
#include <zlib.h>

#include "cmd/view/changes.h"

enum {
	SHORT_GIT_ID = 7,
	FULL_GIT_ID = 2 * SHA_DIGEST_LENGTH,
	BLOB_HEADER_LIMIT = 32,
	LETTERS = 26,
	BYTES_IN_LINE = 2 * LETTERS,
	BASE = 85,
	GROUP_BYTES = 4,
	GROUP_DIGITS = 5,
};

/* One file's patch. */
struct git_patch {
	const struct change_view *view;
	struct output *out;
	const struct file_pair *pair;
	struct pair_content content;
	struct buffer name[SIDE_LIMIT]; /* a/PATH and b/PATH, quoted if need be */
};

static void git_patch_release(struct git_patch *patch)
{
	pair_content_release(&patch->content);
	buffer_release(&patch->name[BEFORE]);
	buffer_release(&patch->name[AFTER]);
}

static const char *git_mode(const struct entry *entry)
{
	switch (entry->kind) {
	case ENTRY_EXECUTABLE:
		return "100755";
	case ENTRY_SYMLINK:
		return "120000";
	case ENTRY_GITLINK:
		return "160000";
	default:
		return "100644";
	}
}

/* `git apply` needs these for a binary patch, and for --3way. */
static struct id_hex git_id(const struct git_patch *patch, enum side side)
{
	const struct entry *entry = &patch->pair->entry[side];
	struct span bytes = buffer_span(&patch->content.bytes[side]);
	char header[BLOB_HEADER_LIMIT];
	struct id digest;
	SHA_CTX hash;

	if (!entry_has_content(entry))
		return id_hex(&entry->content.id);
	memset(&digest, 0, sizeof(digest));
	(void)snprintf(header, sizeof(header), "blob %zu", bytes.size);
	SHA1_Init(&hash);
	SHA1_Update(&hash, header, strlen(header) + 1);
	SHA1_Update(&hash, bytes.data, bytes.size);
	SHA1_Final((unsigned char *)digest.bytes, &hash);
	return id_hex(&digest);
}

#define HEADER_LINE(out, ...) (output_styled(out, STYLE_HEADING, __VA_ARGS__), output_newline(out))

static void show_index(const struct git_patch *patch)
{
	const struct entry *entry = patch->pair->entry;
	int digits = patch->view->binary && pair_content_is_binary(&patch->content) ? FULL_GIT_ID
										    : SHORT_GIT_ID;
	bool same_mode = entry[BEFORE].kind == entry[AFTER].kind;

	HEADER_LINE(patch->out, "index %.*s..%.*s%s%s", digits, git_id(patch, BEFORE).text, digits,
		    git_id(patch, AFTER).text, same_mode ? " " : "",
		    same_mode ? git_mode(&entry[AFTER]) : "");
}

static void show_header(const struct git_patch *patch)
{
	const struct file_pair *pair = patch->pair;
	const struct entry *before = &pair->entry[BEFORE];
	const struct entry *after = &pair->entry[AFTER];
	struct output *out = patch->out;

	HEADER_LINE(out, "diff --git %s %s", patch->name[BEFORE].data, patch->name[AFTER].data);
	if (!entry_exists(before)) {
		HEADER_LINE(out, "new file mode %s", git_mode(after));
	} else if (!entry_exists(after)) {
		HEADER_LINE(out, "deleted file mode %s", git_mode(before));
	} else if (before->kind != after->kind) {
		HEADER_LINE(out, "old mode %s", git_mode(before));
		HEADER_LINE(out, "new mode %s", git_mode(after));
	}
	if (pair->similarity) {
		HEADER_LINE(out, "similarity index %u%%", pair->similarity);
		HEADER_LINE(out, "rename from %s", output_quote(out, pair->path[BEFORE]));
		HEADER_LINE(out, "rename to %s", output_quote(out, pair->path[AFTER]));
	}
	if (pair_content_differs(pair) && !patch->content.skipped)
		show_index(patch);
}

/* A letter for the length, and then the bytes in base 85. */
static void show_base85_line(struct output *out, struct span bytes)
{
	static const char digits[BASE + 1] =
		"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
	char line[1 + BYTES_IN_LINE / GROUP_BYTES * GROUP_DIGITS];
	size_t used = 1;

	line[0] = (char)(bytes.size <= LETTERS ? 'A' + bytes.size - 1
					       : 'a' + bytes.size - LETTERS - 1);
	for (size_t start = 0; start < bytes.size; start += GROUP_BYTES, used += GROUP_DIGITS) {
		uint32_t group = 0;

		for (size_t i = start; i < start + GROUP_BYTES; i++)
			group = group << CHAR_BIT | (i < bytes.size ? bytes.data[i] : 0);
		for (size_t i = GROUP_DIGITS; i--; group /= BASE)
			line[used + i] = digits[group % BASE];
	}
	output_bytes(out, (struct span){ line, used });
	output_newline(out);
}

static int show_literal(const struct git_patch *patch, enum side side, struct error *err)
{
	struct span bytes = buffer_span(&patch->content.bytes[side]);
	uLongf size = compressBound(bytes.size);
	AUTO_FREE char *packed = malloc(size);

	if (!packed || compress2((Bytef *)packed, &size, (const Bytef *)bytes.data, bytes.size,
				 Z_BEST_SPEED) != Z_OK)
		return error_memory(err);
	output_line(patch->out, "literal %zu", bytes.size);
	for (size_t at = 0; at < size; at += BYTES_IN_LINE)
		show_base85_line(patch->out,
				 (struct span){ packed + at, MIN(BYTES_IN_LINE, size - at) });
	output_newline(patch->out);
	return STATUS_OK;
}

static const char *name_or_null(const struct git_patch *patch, enum side side)
{
	return entry_exists(&patch->pair->entry[side]) ? patch->name[side].data : "/dev/null";
}

static int show_body(const struct git_patch *patch, struct error *err)
{
	struct span before = buffer_span(&patch->content.bytes[BEFORE]);
	struct span after = buffer_span(&patch->content.bytes[AFTER]);

	if (pair_content_is_binary(&patch->content) && patch->view->binary) {
		output_line(patch->out, "GIT binary patch");
		TRY(show_literal(patch, AFTER, err));
		return show_literal(patch, BEFORE, err);
	}
	if (pair_content_is_binary(&patch->content)) {
		output_line(patch->out, "Binary files %s and %s differ",
			    name_or_null(patch, BEFORE), name_or_null(patch, AFTER));
		return STATUS_OK;
	}
	if (span_equal(before, after))
		return STATUS_OK;
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++) {
		const char *name = name_or_null(patch, side);

		/* The tab tells patch(1) where a name with spaces ends. */
		HEADER_LINE(patch->out, "%s %s%s", side == BEFORE ? "---" : "+++", name,
			    strchr(name, ' ') ? "\t" : "");
	}
	return show_hunks(patch->view, before, after);
}

static int show_one(const struct change_view *view, const struct comparison *comparison,
		    const struct file_pair *pair)
{
	struct error *err = view->run->err;
	SCOPED(git_patch, patch);

	patch = (struct git_patch){ .view = view, .out = view->run->out, .pair = pair };
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++) {
		const char *shown = output_quote(patch.out, pair->path[side]);
		bool quoted = *shown == '"';

		buffer_printf(&patch.name[side], "%s%s/%s", quoted ? "\"" : "",
			      side == BEFORE ? "a" : "b", shown + quoted);
		TRY(buffer_check(&patch.name[side], err));
	}
	TRY(pair_load(&patch.content, comparison, pair, view->binary ? LOAD_ALWAYS : LOAD_TEXT,
		      err));
	show_header(&patch);
	return show_body(&patch, err);
}

int show_git_patch(const struct change_view *view, const struct comparison *comparison,
		   const struct file_pair *pair)
{
	const struct entry *before = &pair->entry[BEFORE];
	const struct entry *after = &pair->entry[AFTER];
	struct file_pair removal = { { pair->path[BEFORE], pair->path[BEFORE] },
				     { [BEFORE] = *before } };
	struct file_pair addition = { { pair->path[AFTER], pair->path[AFTER] },
				      { [AFTER] = *after } };

	if (!entry_exists(before) || !entry_exists(after) || before->kind == after->kind ||
	    (entry_is_regular(before) && entry_is_regular(after)))
		return show_one(view, comparison, pair);
	/* The format cannot turn one kind of thing into another. */
	TRY(show_one(view, comparison, &removal));
	return show_one(view, comparison, &addition);
}
