#include "proto/git/broken_refs.h"

#include "core/base/path.h"

struct search {
	struct exchange *exchange;
	struct file directory;
	struct buffer ref;
	struct buffer text;
};

static void search_release(struct search *search)
{
	file_release(&search->directory);
	buffer_release(&search->ref);
	buffer_release(&search->text);
}

static int check_file(struct search *search, struct error *err)
{
	struct span text;
	const char *ref;
	struct sha1 id;

	TRY(io_read_file(&search->text, &search->directory, search->ref.data, err));
	text = buffer_span(&search->text);
	if (span_starts_with(text, SPAN_LITERAL("ref:")) ||
	    sha1_parse(&id, span_slice(text, 0, MIN(text.size, (size_t)SHA1_HEX_SIZE))))
		return STATUS_OK;
	ref = arena_copy(&search->exchange->arena, buffer_span(&search->ref));
	TRY(ALLOCATED(ref, err));
	return exchange_refuse(search->exchange, err, ref,
			       "its file in git is damaged; 'git fsck' there may say more");
}

static int check_entry(const char *name, mode_t type, void *context, struct error *err)
{
	struct search *search = context;
	size_t parent_size = search->ref.size;
	SCOPED(file, directory);
	int status = STATUS_OK;

	if (name[0] == '.' || span_ends_with(span_of(name), SPAN_LITERAL(".lock")))
		return STATUS_OK;
	path_append(&search->ref, span_of(name));
	TRY(buffer_check(&search->ref, err));
	if (S_ISREG(type))
		status = check_file(search, err);
	else if (S_ISDIR(type))
		status = io_open(&directory, &search->directory, search->ref.data, IO_DIRECTORY,
				 err);
	if (directory.path)
		status = io_list(&directory, check_entry, search, err);
	buffer_truncate(&search->ref, parent_size);
	/* Git may be packing its refs. */
	return status_allow(status, ERR_NOT_FOUND);
}

int broken_refs_refuse(struct exchange *exchange, const char *git_directory, struct error *err)
{
	static const char *const prefixes[] = { BRANCH_PREFIX, TAG_PREFIX, NOTES_PREFIX };
	SCOPED(search, search);

	search.exchange = exchange;
	TRY(io_open(&search.directory, NULL, git_directory, IO_DIRECTORY, err));
	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		TRY(check_entry(prefixes[i], S_IFDIR, &search, err));
	return STATUS_OK;
}
