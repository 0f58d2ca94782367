#include "core/history/label.h"

#include <inttypes.h>

#include "cmd/table.h"
#include "cmd/view/commits.h"
#include "core/history/ancestry.h"
#include "core/history/remotes.h"

struct owner {
	const char *name;
	struct desk desk;
	struct desk_index *numbers; /* opened when first needed */
};

/* Desks, to say which one a label was made on. All are read only if a label needs that. */
struct owners {
	ARRAY_FIELDS(struct owner); /* by number in `numberings` */
	struct id_set numberings;
	bool is_whole;
	struct invocation *run;
};

static void owners_release(struct owners *owners)
{
	ARRAY_EACH(owner, owners)
		desk_index_cleanup(&owner->numbers);
	free(owners->items);
	id_set_release(&owners->numberings);
}

static int add_owner(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct owners *owners = context;
	struct owner owner = { arena_copy(&owners->run->arena, span_of(name)), *desk };
	struct id key = numbering_key(&desk->numbering);
	size_t number;

	TRY(ALLOCATED(owner.name, err));
	TRY(id_set_add(&number, &owners->numberings, &key, err));
	return number == owners->count ? ARRAY_PUSH(owners, owner, err) : STATUS_OK;
}

/* Borrowed, or NULL. */
static int find_owner(struct owner **owner, struct owners *owners, const struct label *label,
		      struct error *err)
{
	struct id key = numbering_key(&label->owner);
	size_t number;

	*owner = NULL;
	if (!label->has_owner)
		return STATUS_OK;
	if (!owners->is_whole && !id_set_has(&owners->numberings, &key)) {
		TRY(desk_walk(&owners->run->repo->state, add_owner, owners, err));
		owners->is_whole = true;
	}
	number = id_set_find(&owners->numberings, &key);
	if (number < owners->count)
		*owner = &owners->items[number];
	return STATUS_OK;
}

struct label_facts {
	const char *name;
	struct target target; /* peeled */
	const char *desk;     /* or NULL */
	uint64_t number;
	bool annotated;
	struct tag tag;
};

static void label_facts_release(struct label_facts *facts)
{
	tag_release(&facts->tag);
}

static int find_facts(struct label_facts *facts, struct owners *owners, const struct label *label,
		      struct error *err)
{
	struct store *store = owners->run->repo->store;
	struct owner *owner;

	facts->name = label->name;
	facts->target = label->target;
	facts->annotated = label->target.kind == TARGET_TAG;
	if (facts->annotated)
		TRY(tag_read(&facts->tag, store, &label->target.content.id, err));
	TRY(target_peel(&facts->target, store, err));
	TRY(find_owner(&owner, owners, label, err));
	if (!owner)
		return STATUS_OK;
	facts->desk = owner->name;
	if (!owner->numbers)
		TRY(desk_index_open(&owner->numbers, store, &owner->desk, err));
	return desk_index_find(&facts->number, owner->numbers, &facts->target.content.id, err);
}

static void json_label(struct output *out, const struct label_facts *facts)
{
	static const char *const kinds[TARGET_KIND_LIMIT] = {
		[TARGET_COMMIT] = "commit", [TARGET_TREE] = "directory", [TARGET_FILE] = "file"
	};

	json_begin(out, NULL);
	json_text(out, "name", facts->name);
	json_id(out, "id", &facts->target.content.id);
	json_text(out, "kind", kinds[facts->target.kind]);
	json_text(out, "desk", facts->desk);
	json_ordinal(out, "rev", facts->number);
	if (facts->annotated)
		json_span(out, "message", facts->tag.message);
	else
		json_null(out, "message");
	if (facts->tag.has_tagger)
		json_signature(out, "author", &facts->tag.tagger);
	json_end(out);
}

static void show_place(struct output *out, const struct label_facts *facts)
{
	output_styled(out, STYLE_ID, "%s", id_short_hex(&facts->target.content.id).text);
	if (facts->number)
		output_text(out, " %s@%" PRIu64, facts->desk, facts->number);
}

static int list_label(const struct label *label, void *context, struct error *err)
{
	struct owners *owners = context;
	struct output *out = owners->run->out;
	SCOPED(label_facts, facts);

	TRY(find_facts(&facts, owners, label, err));
	if (owners->run->json) {
		json_label(out, &facts);
		return output_check(out, err);
	}
	output_styled(out, STYLE_NAME, "%s", label->name);
	output_text(out, "\t");
	show_place(out, &facts);
	if (facts.tag.message.size)
		output_text(out, "\t%.*s", SPAN_FORMAT(message_subject(facts.tag.message)));
	output_newline(out);
	return output_check(out, err);
}

static int report_change(struct owners *owners, const char *verb, const struct label *label)
{
	struct invocation *run = owners->run;
	SCOPED(label_facts, facts);

	TRY(find_facts(&facts, owners, label, run->err));
	if (run->json) {
		json_label(run->out, &facts);
		return STATUS_OK;
	}
	output_text(run->out, "%s label %s at ", verb, label->name);
	show_place(run->out, &facts);
	output_line(run->out, ".");
	return STATUS_OK;
}

static int annotate(struct label *label, struct invocation *run)
{
	struct tag tag = { .target = label->target,
			   .name = span_of(label->name),
			   .has_tagger = true };
	SCOPED(buffer, message);

	TRY(invocation_message(&message, run));
	if (!message.size)
		return STATUS_OK;
	TRY(invocation_author(&tag.tagger, run));
	tag.message = buffer_span(&message);
	label->target = (struct target){ .kind = TARGET_TAG };
	return tag_write(&label->target.content.id, repository_sink(run->repo, ZONE_SHARED), &tag,
			 run->err);
}

/* It belongs to the desk that the revision's name gave, if that desk holds the commit. */
static int make_label(struct owners *owners, struct invocation *run)
{
	struct label label = { .name = arg(run, 0) };
	struct revision revision;
	struct desk local;
	struct desk desk;

	TRY(revision_resolve_commit(&revision, run->repo, arg_or(run, 1, "@"), run->err));
	TRY(desk_read_any(&desk, &run->repo->state, revision.desk, run->err));
	if (desk_read(&local, &run->repo->state, revision.desk, run->err) == STATUS_OK)
		TRY(add_owner(revision.desk, &local, owners, run->err));
	label.target = (struct target){ TARGET_COMMIT, { revision.commit } };
	label.owner = desk.numbering;
	label.has_owner = revision.number > 0;
	if (!label.has_owner)
		TRY(ancestry_holds(&label.has_owner, run->repo->store, &desk.head, &revision.commit,
				   run->err));
	TRY(annotate(&label, run));
	TRY(label_create(&run->repo->state, &label, run->err));
	return report_change(owners, "Made", &label);
}

struct sweep {
	struct owners *owners;
	const char *name;
	bool found;
};

static int delete_if_named(const struct label *label, void *context, struct error *err)
{
	struct sweep *sweep = context;

	if (strcmp(label->name, sweep->name) != 0)
		return STATUS_OK;
	sweep->found = true;
	TRY(label_remove(&sweep->owners->run->repo->state, label, err));
	return report_change(sweep->owners, "Deleted", label);
}

static int delete_labels(struct owners *owners, struct invocation *run)
{
	struct revision current;
	struct desk desk;

	TRY(revision_resolve(&current, run->repo, "@", run->err));
	TRY(desk_read(&desk, &run->repo->state, current.desk, run->err));
	TRY(add_owner(current.desk, &desk, owners, run->err));
	for (size_t i = 0; i < arg_count(run); i++) {
		const struct state before = run->repo->state;
		struct sweep sweep = { owners, arg(run, i) };
		struct label label;
		int status;

		if (option_given(run, "all"))
			TRY(label_walk(&before, delete_if_named, &sweep, run->err));
		if (sweep.found)
			continue;
		status = label_find(&label, &before, &desk, sweep.name, LABEL_ANYWHERE, run->err);
		if (status == ERR_REFUSED)
			return error_hint(run->err,
					  "switch to its desk, or delete every one with --all");
		TRY(status);
		TRY(label_remove(&run->repo->state, &label, run->err));
		TRY(report_change(owners, "Deleted", &label));
	}
	return STATUS_OK;
}

static int run_label(struct invocation *run)
{
	bool deletes = option_given(run, "delete");
	bool has_message = option_given(run, "message") || option_given(run, "file");
	SCOPED(owners, owners);

	if (!arg_count(run) && (deletes || has_message))
		return usage_error(run, "the label's name is missing");
	if (deletes && has_message)
		return usage_error(run, "--delete takes no message");
	if (!deletes && option_given(run, "all"))
		return usage_error(run, "--all goes with --delete");
	if (!deletes && arg_count(run) > 2)
		return usage_error(run, "a label names one revision");
	if (arg_count(run))
		TRY(invocation_prepare(run, NEED_OPERATION));
	owners.run = run;
	if (!arg_count(run))
		return label_walk(&run->repo->state, list_label, &owners, run->err);
	return deletes ? delete_labels(&owners, run) : make_label(&owners, run);
}

const struct command command_label = {
	.name = "label",
	.summary = "list, make or delete names for revisions",
	.usage = "\n"
		 "NAME [REV] [-m MSG]\n"
		 "-d [--all] LABEL...",
	.group = GROUP_DESKS,
	.options =
		(const struct option_spec[]){
			MESSAGE_OPTIONS,
			{ "delete", 'd', NULL, "delete these labels" },
			{ "all", 0, NULL, "with -d, delete those of every desk" },
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_label,
};
