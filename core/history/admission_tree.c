/* Keeps out of a desk's head what would stop everyone from checking it out. See admission.h. */
#include "core/base/path.h"
#include "core/history/admission.h"

struct survey {
	struct store *store;
	struct id_set done; /* so that a directory named many times over is listed once */
	struct buffer path;
};

struct surveyed {
	struct survey *survey;
	struct tree_finder *before;
};

static void survey_release(struct survey *survey)
{
	id_set_release(&survey->done);
	buffer_release(&survey->path);
}

static int survey_entry(const char *name, const struct entry *entry, void *context,
			struct error *err);

static int survey_directory(struct survey *survey, const struct id *before, const struct id *after,
			    struct error *err)
{
	size_t known = survey->done.ids.count;
	OWNED(tree_finder, finder);
	size_t number;

	TRY(id_set_add(&number, &survey->done, after, err));
	if (number < known || id_equal(before, after) || store_withholds(survey->store, after))
		return STATUS_OK;
	TRY(tree_finder_open(&finder, survey->store, before, err));
	return tree_list(survey->store, after, survey_entry, &(struct surveyed){ survey, finder },
			 err);
}

static int survey_named(const struct surveyed *surveyed, const char *name,
			const struct entry *entry, struct error *err)
{
	struct survey *survey = surveyed->survey;
	struct entry old = { 0 };

	if (entry->kind == ENTRY_DIRECTORY)
		TRY(tree_finder_find_directory(&old.content.id, surveyed->before, name, err));
	else
		TRY(tree_finder_find(&old, surveyed->before, name, err));
	if (id_is_zero(&old.content.id))
		TRY(path_check(buffer_text(&survey->path), err));
	if (entry->kind == ENTRY_DIRECTORY)
		return survey_directory(survey, &old.content.id, &entry->content.id, err);
	if (entry_equal(&old, entry) || entry->kind == ENTRY_GITLINK)
		return STATUS_OK;
	if (!entry_has_content(entry))
		return error_set(err, ERR_DAMAGED, "'%s' is no kind of file",
				 buffer_text(&survey->path));
	if (store_purged(survey->store, &entry->content.id)) {
		error_record(err, ERR_REFUSED, "the content of '%s' was purged from the remote",
			     buffer_text(&survey->path));
		return error_hint(err, "remove or change that file, commit, and push again");
	}
	return status_allow(content_check_sizes(survey->store, &entry->content, err), ERR_ABSENT);
}

static int survey_entry(const char *name, const struct entry *entry, void *context,
			struct error *err)
{
	struct buffer *path = &((struct surveyed *)context)->survey->path;
	size_t parent_size = path->size;
	int status;

	path_append(path, span_of(name));
	TRY(buffer_check(path, err));
	if (path->size > PATH_LENGTH_LIMIT)
		return error_set(err, ERR_DAMAGED, "a pushed path is longer than any can be");
	status = survey_named(context, name, entry, err);
	buffer_truncate(path, parent_size);
	return status;
}

int admission_check_tree(struct store *store, const struct id *before, const struct id *after,
			 struct error *err)
{
	SCOPED(survey, survey);

	survey.store = store;
	return survey_directory(&survey, before, after, err);
}
