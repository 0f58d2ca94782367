#include "proto/git/shallow.h"

#define SHALLOW_NAME "shallow"

int shallow_read(struct id_set *commits, const char *git_directory, struct error *err)
{
	SCOPED(file, directory);
	SCOPED(buffer, text);

	TRY(io_open(&directory, NULL, git_directory, IO_DIRECTORY, err));
	TRY(status_allow(io_read_file(&text, &directory, SHALLOW_NAME, err), ERR_NOT_FOUND));
	for (struct span rest = buffer_span(&text); rest.size;) {
		struct span line = span_trim(span_cut(&rest, '\n'));
		struct sha1 commit;
		struct id padded;
		size_t number;

		if (!line.size)
			continue;
		if (!sha1_parse(&commit, line))
			return error_set(err, ERR_MALFORMED,
					 "'%s/" SHALLOW_NAME "' has a line that is no commit's id",
					 directory.path);
		padded = sha1_padded(&commit);
		TRY(id_set_add(&number, commits, &padded, err));
	}
	return STATUS_OK;
}

int shallow_add(const char *git_directory, const struct sha1s *commits, struct error *err)
{
	SCOPED(file, directory);
	SCOPED(id_set, all);
	SCOPED(buffer, text);
	size_t number;

	if (!commits->count)
		return STATUS_OK;
	TRY(shallow_read(&all, git_directory, err));
	ARRAY_EACH(commit, commits) {
		struct id padded = sha1_padded(commit);

		TRY(id_set_add(&number, &all, &padded, err));
	}
	ARRAY_EACH(commit, &all.ids)
		buffer_printf(&text, "%.*s\n", SHA1_HEX_SIZE, id_hex(commit).text);
	TRY(buffer_check(&text, err));
	TRY(io_open(&directory, NULL, git_directory, IO_DIRECTORY, err));
	return io_replace_file(&directory, SHALLOW_NAME, buffer_span(&text), IO_DURABLE, err);
}
