/* Names of ranges: `A..B`, `A...B` and `^A`. See revision.h. */
#include "core/history/ancestry.h"
#include "core/history/revision.h"

/* Two dots in a path make no range. */
bool revision_is_range(const char *name)
{
	const char *dots = strstr(name, "..");
	AUTO_FREE char *left = dots ? strndup(name, (size_t)(dots - name)) : NULL;

	return dots && !(left && revision_find_colon(left));
}

int revision_resolve_pair(struct revision_pair *pair, const struct repository *repo,
			  const char *name, struct error *err)
{
	const char *dots = strstr(name, "..");
	const char *right = dots + 2;
	SCOPED(buffer, left);

	pair->symmetric = *right == '.';
	right += pair->symmetric;
	TRY(buffer_set(&left, (struct span){ name, (size_t)(dots - name) }, err));
	TRY(revision_resolve(&pair->left, repo, left.size ? left.data : "@", err));
	return revision_resolve(&pair->right, repo, *right ? right : "@", err);
}

/* A desk with no commit yet has an empty history. */
static int add_commit(struct ids *commits, const struct revision *revision, const char *name,
		      struct error *err)
{
	if (revision->operation || revision->labelled)
		TRY(revision_require_commit(revision, name, err));
	return ARRAY_PUSH(commits, revision->commit, err);
}

int revision_add_to_range(struct commit_range *range, struct revision *tip,
			  const struct repository *repo, const char *name, struct error *err)
{
	struct revision_pair pair;
	SCOPED(ids, bases);

	if (*name == '^') {
		TRY(revision_resolve(&pair.left, repo, name + 1, err));
		return add_commit(&range->hidden, &pair.left, name, err);
	}
	if (!revision_is_range(name)) {
		TRY(revision_resolve(tip, repo, name, err));
		return add_commit(&range->tips, tip, name, err);
	}
	TRY(revision_resolve_pair(&pair, repo, name, err));
	*tip = pair.right;
	TRY(add_commit(&range->tips, &pair.right, name, err));
	TRY(add_commit(pair.symmetric ? &range->tips : &range->hidden, &pair.left, name, err));
	if (pair.symmetric)
		TRY(ancestry_merge_bases(&bases, repo->store, &pair.left.commit, &pair.right.commit,
					 1, err));
	ARRAY_EACH(base, &bases)
		TRY(ARRAY_PUSH(&range->hidden, *base, err));
	return STATUS_OK;
}
