/* Moving and copying working files. See files.h. */

#include "core/base/table.h"
#include "core/work/files.h"
#include "core/work/sealing.h"

struct transfer_plan {
	struct session *session;
	enum transfer transfer;
	struct patch files;   /* within the sources, ignored ones too */
	struct patch counted; /* those of them that count */
	struct patch changes;
	struct table targets;
	struct arena names;
};

static void transfer_plan_release(struct transfer_plan *plan)
{
	patch_release(&plan->files);
	patch_release(&plan->counted);
	patch_release(&plan->changes);
	table_release(&plan->targets);
	arena_release(&plan->names);
}

static int refuse_taken(const char *target, struct error *err)
{
	error_record(err, ERR_REFUSED, "'%s' exists already", target);
	return error_hint(err, "choose another name, or run 'loam rm' on it first");
}

/* Each parent must be a real directory or not be there, and the target must not be there. */
static int check_target(struct transfer_plan *plan, const char *target, struct error *err)
{
	const struct file *root = &plan->session->work->root;
	size_t count = plan->targets.keys.count;
	SCOPED(buffer, path);
	struct stat status;
	size_t number;

	TRY(path_check(target, err));
	TRY(table_add(&number, &plan->targets, span_of(target), err));
	if (number < count || patch_touches(&plan->session->wanted, target))
		return refuse_taken(target, err);
	for (struct span rest = span_of(target); rest.size;) {
		path_append(&path, span_cut(&rest, '/'));
		TRY(buffer_check(&path, err));
		if (io_stat(&status, root, path.data, err) != STATUS_OK)
			return status_allow(error_status(err), ERR_NOT_FOUND);
		if (rest.size && !S_ISDIR(status.st_mode))
			return error_set(err, ERR_REFUSED, "'%s' is not a directory", path.data);
	}
	return refuse_taken(target, err);
}

static int transfer_file(struct transfer_plan *plan, const struct change *file, const char *source,
			 const char *target, struct error *err)
{
	const char *path = arena_printf(&plan->names, "%s%s", target, file->path + strlen(source));

	TRY(ALLOCATED(path, err));
	if (file->after.kind == ENTRY_GITLINK) {
		error_record(err, ERR_REFUSED, "'%s' is another repository", file->path);
		return error_hint(err, "use the system's own 'mv' or 'cp': loam will notice");
	}
	TRY(patch_add(&plan->changes, path, NULL, &file->after, err));
	if (plan->transfer == TRANSFER_COPY)
		return STATUS_OK;
	if (patch_find(&plan->counted, file->path))
		TRY(patch_add(&plan->session->counting, path, NULL, &file->after, err));
	return patch_add(&plan->changes, file->path, &file->after, NULL, err);
}

static int transfer_source(struct transfer_plan *plan, const char *source, const char *target,
			   struct error *err)
{
	const struct change *file = patch_find(&plan->files, source);
	size_t count;
	size_t first = patch_find_below(&count, &plan->files, source);

	if (!file && !count)
		return error_set(err, ERR_NOT_FOUND, "there is no file at '%s'", source);
	if (count && path_is_within(target, source))
		return error_set(err, ERR_REFUSED, "cannot put '%s' inside itself",
				 *source ? source : ".");
	TRY(check_target(plan, target, err));
	if (file)
		TRY(transfer_file(plan, file, source, target, err));
	for (size_t i = first; i < first + count; i++)
		TRY(transfer_file(plan, &plan->files.items[i], source, target, err));
	return STATUS_OK;
}

static int find_sources(struct transfer_plan *plan, const struct strings *sources,
			struct error *err)
{
	struct session *session = plan->session;
	struct scan_request request = { .base = session->base, .selection = sources };
	SCOPED(patch, news);

	TRY(work_list_files(&plan->counted, session->work, &request, err));
	request.with_ignored = true;
	TRY(session_look(&news, session, request, err));
	return tree_diff(&plan->files, session_store(session), &(struct id){ { 0 } },
			 &session->found, sources, err);
}

/* The next snapshot would hold it in the clear. */
static int check_stays_sealed(const struct transfer_plan *plan, struct error *err)
{
	SCOPED(sealing_rules, rules);

	TRY(sealing_rules_read(&rules, plan->session->work, err));
	ARRAY_EACH(change, &plan->changes) {
		struct treatment treatment;

		if (!change->after.sealed)
			continue;
		TRY(sealing_decide(&treatment, &rules, change->path, &change->before, err));
		if (treatment.is_sealed)
			continue;
		error_record(
			err, ERR_REFUSED,
			"'%s' is in no class, so a sealed file would be stored in the clear there",
			change->path);
		return error_hint(err, "add it to 'classes:' in " RULES_NAME
				       " first; or, to unseal it, use the system's 'mv' or 'cp'");
	}
	return STATUS_OK;
}

static int want_changes(struct transfer_plan *plan, struct error *err)
{
	struct session *session = plan->session;
	struct id shape = session->shape;
	SCOPED(holding, holding);

	patch_sort(&plan->changes);
	patch_sort(&session->counting);
	for (size_t i = 1; i < plan->changes.count; i++)
		if (strcmp(plan->changes.items[i - 1].path, plan->changes.items[i].path) == 0)
			return error_set(err, ERR_REFUSED, "'%s' is named twice",
					 plan->changes.items[i].path);
	TRY(holding_read(&holding, session_state(session), err));
	ARRAY_EACH(change, &plan->changes)
		if (!holding_shows(&holding, change))
			return holding_refuse(change->path, err);
	TRY(tree_apply(&shape, state_sink(session_state(session)), &plan->changes, err));
	return session_want(session, &plan->changes, &shape, err);
}

int work_transfer(struct session *session, const struct strings *sources, const char *destination,
		  enum transfer transfer, struct error *err)
{
	SCOPED(transfer_plan, plan);
	struct stat status;
	int found = io_stat(&status, &session->work->root, *destination ? destination : ".", err);
	bool into = found == STATUS_OK && S_ISDIR(status.st_mode);

	TRY(status_allow(found, ERR_NOT_FOUND));
	if (sources->count > 1 && !into) {
		error_record(err, ERR_REFUSED, "'%s' is not a directory", destination);
		return error_hint(err, "end its name with a slash to make one");
	}
	plan.session = session;
	plan.transfer = transfer;
	TRY(find_sources(&plan, sources, err));
	ARRAY_EACH(source, sources) {
		const char *target = destination;

		if (into)
			target = arena_printf(&plan.names, "%s%s%s", destination,
					      *destination ? "/" : "", path_basename(*source));
		TRY(ALLOCATED(target, err));
		TRY(transfer_source(&plan, *source, target, err));
	}
	TRY(check_stays_sealed(&plan, err));
	return want_changes(&plan, err);
}
