#include "core/history/revision.h"

#include <ctype.h>
#include <inttypes.h>

#include "core/base/date.h"
#include "core/history/label.h"
#include "core/history/operation.h"
#include "core/history/remotes.h"
#include "core/history/transaction.h"

#define OPERATION_PREFIX SPAN_LITERAL("op:")
#define LABEL_PREFIX SPAN_LITERAL("label=")
#define DIGITS "0123456789"
#define SUFFIX_SIGNS "^~"

enum {
	COLONS_IN_TIME = 3,
	CANDIDATES_SHOWN = 5,
	CANDIDATE_SUBJECT_SIZE = 40
};

/* One name being resolved. */
struct lookup {
	const struct repository *repo;
	const char *name; /* as typed, for messages */
	struct revision *revision;
	struct desk desk; /* the one that `revision->desk` names */
	bool wants_news;  /* the answer is the head, and a remote may have a later one */
};

/* Whether the text is all digits. A number too large to hold becomes the largest. */
static bool parse_count(uint64_t *count, const char *text)
{
	if (!*text || text[strspn(text, DIGITS)])
		return false;
	if (!span_to_number(count, span_of(text)))
		*count = UINT64_MAX;
	return true;
}

static bool names_operation(const char *name)
{
	return span_starts_with(span_of(name), OPERATION_PREFIX) &&
	       isdigit(name[OPERATION_PREFIX.size]);
}

/* ERR_NOT_FOUND leaves the lookup as it was. */
static int choose_desk(struct lookup *lookup, struct span name, struct error *err)
{
	char copy[NAME_SIZE_LIMIT + 1] = "";
	struct desk desk;

	if (name.size > NAME_SIZE_LIMIT)
		return error_set(err, ERR_NOT_FOUND, "no desk has so long a name");
	memcpy(copy, name.data, name.size);
	TRY(desk_read_any(&desk, &lookup->repo->state, copy, err));
	memcpy(lookup->revision->desk, copy, sizeof(copy));
	lookup->desk = desk;
	return STATUS_OK;
}

static int take_commit(struct lookup *lookup, struct id commit, uint64_t number, struct error *err)
{
	lookup->revision->commit = commit;
	lookup->revision->number = number;
	return commit_read_tree(&lookup->revision->tree, lookup->repo->store, &commit, err);
}

static int take_head(struct lookup *lookup, struct error *err)
{
	return take_commit(lookup, lookup->desk.head, lookup->desk.count, err);
}

static int hint_at_numbers(const struct lookup *lookup, struct error *err)
{
	if (!lookup->desk.count)
		return error_hint(err, "desk '%s' has no commit yet", lookup->revision->desk);
	return error_hint(err, "revisions count from 1, and the newest is %s@%" PRIu64,
			  lookup->revision->desk, lookup->desk.count);
}

static int take_number(struct lookup *lookup, uint64_t number, struct error *err)
{
	struct numbered found;

	if (!number || number > lookup->desk.count) {
		error_record(err, number ? ERR_RETRY : ERR_NOT_FOUND, "'%s' does not exist%s",
			     lookup->name, number ? " yet" : "");
		return hint_at_numbers(lookup, err);
	}
	TRY(desk_revision(&found, lookup->repo->store, &lookup->desk, number, err));
	return take_commit(lookup, found.commit, number, err);
}

static int take_time(struct lookup *lookup, int64_t time, int64_t now, struct error *err)
{
	struct numbered found;

	if (time > now) {
		error_record(err, ERR_RETRY, "'%s' is in the future", lookup->name);
		return error_hint(err, "it is now %s",
				  date_rfc3339(now, date_local_zone(now)).text);
	}
	TRY(desk_revision_at(&found, lookup->repo->store, &lookup->desk, time, err));
	lookup->wants_news = found.number == lookup->desk.count;
	if (found.number)
		return take_commit(lookup, found.commit, found.number, err);
	if (!lookup->desk.count)
		return take_number(lookup, 0, err);
	TRY(desk_revision(&found, lookup->repo->store, &lookup->desk, 1, err));
	error_record(err, ERR_NOT_FOUND, "'%s' is before the desk's first revision", lookup->name);
	return error_hint(err, "%s@1 dates from %s", lookup->revision->desk,
			  date_rfc3339(found.time, date_local_zone(found.time)).text);
}

static int take_label(struct lookup *lookup, const char *name, enum label_reach reach,
		      struct error *err)
{
	struct label label;

	TRY(label_find(&label, &lookup->repo->state, &lookup->desk, name, reach, err));
	lookup->revision->labelled = true;
	lookup->revision->label = label.target;
	TRY(target_peel(&label.target, lookup->repo->store, err));
	if (label.target.kind == TARGET_COMMIT)
		return take_commit(lookup, label.target.content.id, 0, err);
	if (label.target.kind == TARGET_TREE)
		lookup->revision->tree = label.target.content.id;
	return STATUS_OK;
}

/* What follows `DESK@`. */
static int take_case(struct lookup *lookup, const char *text, struct error *err)
{
	int64_t now = date_now();
	int64_t time;
	uint64_t count;
	int status;

	if (!*text)
		return take_head(lookup, err);
	if (parse_count(&count, text))
		return take_number(lookup, count, err);
	if (*text == '-' && parse_count(&count, text + 1))
		return take_number(lookup, lookup->desk.count - MIN(count, lookup->desk.count),
				   err);
	if (date_parse_moment(&time, span_of(text), now))
		return take_time(lookup, time, now, err);
	if (span_starts_with(span_of(text), LABEL_PREFIX))
		text += LABEL_PREFIX.size;
	status = take_label(lookup, text, LABEL_ON_DESK, err);
	if (status != ERR_NOT_FOUND)
		return status;
	error_record(err, ERR_NOT_FOUND, "desk '%s' has no label '%s'", lookup->revision->desk,
		     text);
	return error_hint(
		err,
		"after @ comes a number, a time such as 2026-03-01 or '2 hours ago', or a label that 'loam label' lists");
}

static int take_operation(struct lookup *lookup, uint64_t number, struct error *err)
{
	const struct repository *repo = lookup->repo;
	struct position position;
	struct state then;
	SCOPED(operation_record, record);

	TRY(operation_find(&record, repo, number, err));
	lookup->revision->operation = number;
	lookup->revision->tree = record.snapshot.before;
	if (!id_is_zero(&record.snapshot.base) || !id_is_zero(&record.snapshot.before) ||
	    !id_is_zero(&record.snapshot.after))
		return STATUS_OK;
	then = (struct state){ repo->store, record.state };
	TRY(position_read(&position, &then, err));
	if (!repo->work_root) {
		struct desk desk;

		TRY(desk_read(&desk, &then, position.desk, err));
		position.commit = desk.head;
	}
	return commit_read_tree(&lookup->revision->tree, repo->store, &position.commit, err);
}

/* Every commit that an id prefix may mean. Loam's own ids win over another tool's. */
static int find_by_prefix(struct ids *commits, const struct repository *repo,
			  const struct id_prefix *prefix, struct error *err)
{
	size_t kept = 0;

	TRY(store_find_prefix(commits, repo->store, prefix, OBJECT_COMMIT, err));
	/* A private one was only read from a remote, and may lack its files. */
	ARRAY_EACH(commit, commits)
		if (store_has(repo->store, commit, ZONE_SHARED))
			commits->items[kept++] = *commit;
	commits->count = kept;
	if (commits->count || !repo->find_foreign_id)
		return STATUS_OK;
	return repo->find_foreign_id(commits, repo, prefix, err);
}

static int refuse_ambiguous(const struct lookup *lookup, struct ids *commits, struct error *err)
{
	SCOPED(commit, commit);
	SCOPED(buffer, list);

	ARRAY_SORT(commits, id_compare);
	for (size_t i = 0; i < MIN(commits->count, CANDIDATES_SHOWN); i++) {
		struct span subject;

		TRY(commit_read(&commit, lookup->repo->store, &commits->items[i], err));
		subject = message_subject(commit.message);
		subject.size = MIN(subject.size, CANDIDATE_SUBJECT_SIZE);
		buffer_printf(&list, "%s%s (%.*s)", i ? ", " : "",
			      id_short_hex(&commits->items[i]).text, SPAN_FORMAT(subject));
	}
	TRY(buffer_check(&list, err));
	error_record(err, ERR_REFUSED, "'%s' begins the ids of %zu commits", lookup->name,
		     commits->count);
	return error_hint(err, "give more digits: %s%s", list.data,
			  commits->count > CANDIDATES_SHOWN ? ", ..." : "");
}

static int refuse_unknown(const char *base, struct error *err)
{
	uint64_t number;

	if (strchr(base, '@')) {
		error_record(err, ERR_NOT_FOUND, "there is no desk '%.*s'", (int)strcspn(base, "@"),
			     base);
		return error_hint(err, "'loam desk' lists the desks");
	}
	error_record(err, ERR_NOT_FOUND, "'%s' is not a desk, a label or a commit", base);
	if (parse_count(&number, base))
		return error_hint(err, "a revision's number comes after @, as in @%s", base);
	return error_hint(err, "'loam desk', 'loam label' and 'loam log' list them");
}

static int take_transaction(struct lookup *lookup, const char *name, struct error *err)
{
	struct transaction transaction;

	TRY(transaction_read(&transaction, &lookup->repo->state, name, err));
	TRY(status_allow(choose_desk(lookup, span_of(transaction.desk), err), ERR_NOT_FOUND));
	lookup->revision->is_open = true;
	return take_commit(lookup, transaction.head, 0, err);
}

/* A name that is no desk's. */
static int take_bare_name(struct lookup *lookup, const char *base, struct error *err)
{
	int status = take_label(lookup, base, LABEL_ANYWHERE, err);
	struct id_prefix prefix;
	SCOPED(ids, commits);

	if (status != ERR_NOT_FOUND)
		return status;
	if (transaction_is_name(base))
		return take_transaction(lookup, base, err);
	if (strcmp(base, "HEAD") == 0)
		return take_head(lookup, err);
	if (id_prefix_parse(&prefix, span_of(base)) && prefix.digits >= ID_SHORTEST_PREFIX)
		TRY(find_by_prefix(&commits, lookup->repo, &prefix, err));
	if (commits.count > 1)
		return refuse_ambiguous(lookup, &commits, err);
	return commits.count ? take_commit(lookup, commits.items[0], 0, err)
			     : refuse_unknown(base, err);
}

/* A name without its suffixes. */
static int take_base(struct lookup *lookup, const char *base, struct error *err)
{
	struct span whole = span_of(base);
	struct position position;
	uint64_t number;

	for (size_t end = whole.size; end > 0 && !names_operation(base); end--) {
		int status;

		if (end < whole.size && base[end] != '@')
			continue;
		status = choose_desk(lookup, span_slice(whole, 0, end), err);
		lookup->wants_news = end + 1 == whole.size;
		if (status == STATUS_OK)
			return take_case(lookup, base + MIN(end + 1, whole.size), err);
		TRY(status_allow(status, ERR_NOT_FOUND));
	}
	TRY(position_read(&position, &lookup->repo->state, err));
	TRY(choose_desk(lookup, span_of(position.desk), err));
	if (names_operation(base) && parse_count(&number, base + OPERATION_PREFIX.size))
		return take_operation(lookup, number, err);
	return *base == '@' ? take_case(lookup, base + 1, err) : take_bare_name(lookup, base, err);
}

/* A remote's desk may have more than was fetched. */
static int take_base_or_inquire(struct lookup *lookup, const char *base, struct error *err)
{
	const struct remote_reader *reader = &lookup->repo->remote_reader;
	int status = take_base(lookup, base, err);

	for (int effort = 0; reader->inquire && effort < INQUIRY_EFFORT_LIMIT; effort++) {
		struct error failure;
		int learnt;

		if (status == STATUS_OK ? !lookup->wants_news
					: status != ERR_RETRY && status != ERR_NOT_FOUND)
			break;
		learnt = reader->inquire(base, (enum inquiry_effort)effort, reader->context,
					 &failure);
		if (learnt == ERR_NO)
			continue;
		if (learnt != STATUS_OK) {
			*err = failure;
			return learnt;
		}
		*lookup->revision = (struct revision){ 0 };
		status = take_base(lookup, base, err);
	}
	return status;
}

/* `which` counts from 1. */
static int go_to_parent(struct lookup *lookup, struct commit *scratch, uint64_t which,
			struct error *err)
{
	struct id *at = &lookup->revision->commit;

	TRY(commit_read(scratch, lookup->repo->store, at, err));
	if (which > scratch->parent_count)
		return error_set(err, ERR_NOT_FOUND, "'%s' does not exist: commit %s has %s",
				 lookup->name, id_short_hex(at).text,
				 !scratch->parent_count	      ? "no parent"
				 : scratch->parent_count == 1 ? "only one parent"
							      : "too few parents");
	*at = scratch->parents[which - 1];
	return STATUS_OK;
}

int revision_require_commit(const struct revision *revision, const char *name, struct error *err)
{
	if (!id_is_zero(&revision->commit))
		return STATUS_OK;
	if (revision->operation || revision->labelled) {
		error_record(err, ERR_REFUSED, "'%s' names files, not a commit", name);
		return error_hint(err,
				  "'loam ls', 'loam diff' and 'loam restore --from' can use it");
	}
	error_record(err, ERR_NOT_FOUND, "desk '%s' has no commit yet", revision->desk);
	return error_hint(err, "make the first with 'loam commit'");
}

static int follow_suffixes(struct lookup *lookup, const char *text, struct error *err)
{
	SCOPED(commit, scratch);

	TRY(revision_require_commit(lookup->revision, lookup->name, err));
	while (*text) {
		char sign = *text++;
		struct span digits = { text, strspn(text, DIGITS) };
		uint64_t count = 1;

		if (!strchr(SUFFIX_SIGNS, sign) ||
		    (digits.size && !span_to_number(&count, digits))) {
			error_record(err, ERR_USAGE, "'%s' is not a revision", lookup->name);
			return error_hint(err, "a name may end in ^, ^N, ~ or ~N");
		}
		text += digits.size;
		if (sign == '^' && count)
			TRY(go_to_parent(lookup, &scratch, count, err));
		for (uint64_t i = 0; sign == '~' && i < count; i++)
			TRY(go_to_parent(lookup, &scratch, 1, err));
	}
	lookup->revision->labelled = false;
	return take_commit(lookup, lookup->revision->commit, 0, err);
}

/* Also accepts a label that names a file. */
static int resolve_any(struct revision *revision, const struct repository *repo, const char *name,
		       struct error *err)
{
	struct lookup lookup = { .repo = repo, .name = name, .revision = revision };
	struct span base_name = { name, strcspn(name, SUFFIX_SIGNS) };
	SCOPED(buffer, base);

	*revision = (struct revision){ 0 };
	if (!base_name.size || revision_is_range(name) || revision_find_colon(name)) {
		error_record(err, ERR_USAGE, "'%s' is not the name of one revision", name);
		return error_hint(err, "'man loam-revisions' lists the forms");
	}
	TRY(buffer_set(&base, base_name, err));
	TRY(take_base_or_inquire(&lookup, base.data, err));
	return name[base.size] ? follow_suffixes(&lookup, name + base.size, err) : STATUS_OK;
}

/* ENTRY_NONE unless the name was a label's, and that names a file. */
static int find_labelled_file(struct entry *file, const struct revision *revision,
			      struct store *store, struct error *err)
{
	struct target target = revision->label;

	*file = (struct entry){ 0 };
	if (!revision->labelled || !id_is_zero(&revision->commit))
		return STATUS_OK;
	TRY(target_peel(&target, store, err));
	if (target.kind == TARGET_FILE)
		*file = (struct entry){ .kind = ENTRY_FILE, .content = target.content };
	return STATUS_OK;
}

int revision_resolve(struct revision *revision, const struct repository *repo, const char *name,
		     struct error *err)
{
	struct entry file;

	TRY(resolve_any(revision, repo, name, err));
	TRY(find_labelled_file(&file, revision, repo->store, err));
	if (!entry_exists(&file))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "label '%s' names a file, not a revision", name);
	return error_hint(err, "'loam cat' prints it");
}

int revision_resolve_or_start(struct revision *revision, const struct repository *repo,
			      const char *name, struct error *err)
{
	SCOPED(buffer, head);

	if (!span_ends_with(span_of(name), SPAN_LITERAL("@0")))
		return revision_resolve(revision, repo, name, err);
	TRY(buffer_set(&head, (struct span){ name, strlen(name) - 1 }, err));
	TRY(revision_resolve(revision, repo, head.data, err));
	revision->commit = (struct id){ { 0 } };
	revision->tree = revision->commit;
	revision->number = 0;
	return STATUS_OK;
}

int revision_resolve_commit(struct revision *revision, const struct repository *repo,
			    const char *name, struct error *err)
{
	TRY(revision_resolve(revision, repo, name, err));
	return revision_require_commit(revision, name, err);
}

const char *revision_find_colon(const char *name)
{
	const char *first = strchr(name + (names_operation(name) ? OPERATION_PREFIX.size : 0), ':');
	const char *at = first ? memrchr(name, '@', (size_t)(first - name)) : NULL;
	const char *found = first;
	const char *end = first;

	/* The longest run of colons that makes a time belongs to it. */
	for (int i = 0; at && i < COLONS_IN_TIME && *end; i++) {
		struct span text = { at + 1, strcspn(at + 1, SUFFIX_SIGNS) };
		int64_t time;

		end = strchrnul(end + 1, ':');
		text.size = MIN(text.size, (size_t)(end - text.data));
		if (text.data + text.size > first && date_parse_moment(&time, text, 0))
			found = text.data[text.size] == ':' ? end
							    : strchr(text.data + text.size, ':');
	}
	return found;
}

void location_release(struct location *location)
{
	buffer_release(&location->path);
}

static int find_path(struct location *location, struct store *store, bool wants_directory,
		     struct error *err)
{
	const struct id *tree = &location->revision.tree;
	struct buffer *path = &location->path;
	bool wants_data = strcmp(path_basename(buffer_text(path)), SELF_NAME) == 0;

	if (wants_data)
		buffer_truncate(path, path_parent(buffer_span(path)).size);
	else
		TRY(tree_find_directory(&location->children, store, tree, buffer_text(path), err));
	if (path->size && !wants_directory)
		TRY(tree_find(&location->data, store, tree, path->data, err));
	return STATUS_OK;
}

int location_resolve(struct location *location, const struct repository *repo, const char *name,
		     struct error *err)
{
	const char *colon = revision_find_colon(name);
	SCOPED(buffer, revision);

	location_release(location);
	*location = (struct location){ 0 };
	if (!colon) {
		TRY(resolve_any(&location->revision, repo, name, err));
		TRY(find_labelled_file(&location->data, &location->revision, repo->store, err));
		location->has_path = entry_exists(&location->data);
		location->children = location->revision.tree;
		return STATUS_OK;
	}
	location->has_path = true;
	TRY(buffer_set(&revision,
		       colon == name ? span_of("@") : (struct span){ name, (size_t)(colon - name) },
		       err));
	TRY(revision_resolve(&location->revision, repo, revision.data, err));
	TRY(path_resolve(&location->path, "", colon + 1 + strspn(colon + 1, "/"), err));
	TRY(find_path(location, repo->store, span_ends_with(span_of(name), SPAN_LITERAL("/")),
		      err));
	if (!location->path.size || entry_exists(&location->data) ||
	    !id_is_zero(&location->children))
		return STATUS_OK;
	error_record(err, ERR_NOT_FOUND, "'%s' is not in %s", colon + 1, revision.data);
	return error_hint(err, "paths here start at the root; 'loam ls -r %s' lists them",
			  revision.data);
}
