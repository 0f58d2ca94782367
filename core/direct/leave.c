/* Holds a client's write to the rules. Where none binds, each check passes. */
#include "core/direct/write_state.h"
#include "core/history/ancestry.h"

static const char *bound_client(const struct write *write)
{
	return write->setting->access ? write->setting->access->who : NULL;
}

static int refuse(const struct write *write, enum access_action action, const char *desk,
		  const char *path, struct error *err)
{
	const char *verb = access_action_names[action];

	error_record(err, ERR_REFUSED, "%s may not %s %s%s%s", bound_client(write), verb, desk,
		     *path ? ":" : "", path);
	return error_hint(
		err,
		"that takes a token in LOAM_TOKEN, and the owner's 'loam perm allow %s NAME DESK[:PATH]'",
		verb);
}

int leave_for_desk(struct write *write, struct error *err)
{
	if (!bound_client(write))
		return STATUS_OK;
	TRY(grants_find(&write->writable, write->setting->access, ACCESS_WRITE, write->desk_name,
			err));
	if (grants_allow_within(&write->writable, ""))
		return STATUS_OK;
	return refuse(write, ACCESS_WRITE, write->request->target, "", err);
}

int leave_to_write(const struct write *write, const char *path, bool with_children,
		   struct error *err)
{
	if (!bound_client(write) ||
	    (with_children ? grants_allow_wholly : grants_allow)(&write->writable, path))
		return STATUS_OK;
	return refuse(write, ACCESS_WRITE, write->desk_name, path, err);
}

int leave_to_read(const struct write *write, const char *desk, const char *path, struct error *err)
{
	SCOPED(grants, readable);

	if (!bound_client(write))
		return STATUS_OK;
	TRY(grants_find(&readable, write->setting->access, ACCESS_READ, desk, err));
	if (grants_allow_wholly(&readable, path))
		return STATUS_OK;
	return refuse(write, ACCESS_READ, desk, path, err);
}

int leave_to_end(const struct write *write, struct error *err)
{
	SCOPED(patch, changes);
	struct id base;

	if (!bound_client(write) || grants_allow_wholly(&write->writable, ""))
		return STATUS_OK;
	TRY(commit_read_tree(&base, write->sink.store, &write->transaction.base, err));
	TRY(tree_diff(&changes, write->sink.store, &base, &write->tree, NULL, err));
	ARRAY_EACH(change, &changes)
		if (!grants_allow(&write->writable, change->path))
			return error_set(err, ERR_REFUSED, "%s may not write all that %s changes",
					 bound_client(write), write->transaction.name);
	return STATUS_OK;
}

/* An id or a label may name a commit of another desk than the one that it was looked up on. */
static int is_on_its_desk(bool *is_on, const struct write *write, const struct revision *revision,
			  struct error *err)
{
	struct desk desk = { 0 };

	*is_on = revision->is_open;
	if (revision->is_open || revision->operation ||
	    (revision->labelled && id_is_zero(&revision->commit)))
		return STATUS_OK;
	TRY(status_allow(desk_read(&desk, &write->repo->state, revision->desk, err),
			 ERR_NOT_FOUND));
	return ancestry_holds(is_on, write->sink.store, &desk.head, &revision->commit, err);
}

int leave_to_name(struct revision *revision, const struct write *write, const char *name,
		  struct error *err)
{
	struct error failure;
	int status = revision_resolve_or_start(revision, write->repo, name, &failure);
	bool may = !bound_client(write);
	SCOPED(grants, readable);

	if (!may && *revision->desk) {
		TRY(grants_find(&readable, write->setting->access, ACCESS_READ, revision->desk,
				err));
		may = grants_allow_within(&readable, "") ||
		      strcmp(revision->desk, write->desk_name) == 0;
		if (may && status == STATUS_OK)
			TRY(is_on_its_desk(&may, write, revision, err));
		else
			may = may && status == ERR_RETRY;
	}
	if (!may) {
		error_record(err, ERR_REFUSED, "'%s' is no revision that %s may read", name,
			     bound_client(write));
		return error_hint(err, "name it by its desk, as in main@12");
	}
	if (status != STATUS_OK)
		*err = failure;
	return status;
}
