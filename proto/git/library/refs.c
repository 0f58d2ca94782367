/* Listing and moving a git repository's refs. */
#include "proto/git/library/repository.h"

static int add_ref(struct foreign_refs *refs, const git_reference *reference, struct error *err)
{
	const char *name = git_reference_name(reference);
	struct foreign_ref ref;

	if (git_reference_type(reference) != GIT_REFERENCE_DIRECT ||
	    !(ref_short_name(name, BRANCH_PREFIX) || ref_short_name(name, TAG_PREFIX) ||
	      ref_short_name(name, NOTES_PREFIX)))
		return STATUS_OK;
	ref.name = arena_copy(&refs->names, span_of(name));
	ref.id = sha1_of_oid(git_reference_target(reference));
	TRY(ALLOCATED(ref.name, err));
	return ARRAY_PUSH(refs, ref, err);
}

int libgit2_list_refs(struct foreign_refs *refs, struct foreign_repository *git, struct error *err)
{
	git_reference_iterator *iterator = NULL;
	int code = git_reference_iterator_new(&iterator, git->handle);
	int status = STATUS_OK;
	git_reference *reference;

	while (code == 0 && status == STATUS_OK &&
	       (code = git_reference_next(&reference, iterator)) == 0) {
		status = add_ref(refs, reference, err);
		git_reference_free(reference);
	}
	if (code < 0 && code != GIT_ITEROVER)
		status = libgit2_failure(err, code, "cannot list the refs of '%s'",
					 git->layout.directory.data);
	git_reference_iterator_free(iterator);
	ARRAY_SORT(refs, foreign_ref_compare);
	return status;
}

static int write_ref(struct foreign_repository *git, const char *name, const struct sha1 *old,
		     const struct sha1 *id, bool may_exist, struct error *err)
{
	git_oid expected = old ? oid_of(old) : (git_oid){ 0 };
	git_oid oid = oid_of(id);
	git_reference *reference;
	int code = git_reference_create_matching(&reference, git->handle, name, &oid, may_exist,
						 old ? &expected : NULL, "loam");

	if (code < 0)
		return libgit2_failure(err, code, "cannot write '%s'", name);
	git_reference_free(reference);
	return STATUS_OK;
}

int libgit2_move_ref(struct foreign_repository *git, const char *name, const struct sha1 *old,
		     const struct sha1 *id, struct error *err)
{
	return write_ref(git, name, old, id, old != NULL, err);
}

int libgit2_force_ref(struct foreign_repository *git, const char *name, const struct sha1 *id,
		      struct error *err)
{
	return write_ref(git, name, NULL, id, true, err);
}

bool libgit2_descends(struct foreign_repository *git, const struct sha1 *descendant,
		      const struct sha1 *ancestor)
{
	git_oid later = oid_of(descendant);
	git_oid earlier = oid_of(ancestor);

	return git_graph_descendant_of(git->handle, &later, &earlier) == 1;
}
