#include "cmd/own_marks.h"

#include "cmd/settings.h"
#include "core/base/config.h"
#include "core/merge/value.h"
#include "marks/marks.h"

#define LEAVE_SECTION "allowed-marks"

/* The user's settings file, and the definition's key in it. */
struct leave {
	struct buffer file;
	struct buffer key;
};

static void leave_release(struct leave *leave)
{
	buffer_release(&leave->file);
	buffer_release(&leave->key);
}

static int leave_locate(struct leave *leave, const struct mark_definition *definition,
			struct error *err)
{
	const char *const parts[] = { definition->name, definition->grad, definition->grab,
				      definition->grow, definition->merge };
	SCOPED(buffer, whole);
	struct id digest;

	for (size_t i = 0; i < COUNT_OF(parts); i++)
		buffer_append_sized(&whole, span_of(parts[i]));
	TRY(buffer_check(&whole, err));
	id_compute(&digest, OBJECT_BLOB, buffer_span(&whole));
	buffer_printf(&leave->key, LEAVE_SECTION ".%s", id_hex(&digest).text);
	TRY(buffer_check(&leave->key, err));
	return settings_user_file(&leave->file, err);
}

int own_mark_is_allowed(bool *is_allowed, const struct mark_definition *definition,
			struct error *err)
{
	SCOPED(config, config);
	SCOPED(leave, leave);

	TRY(leave_locate(&leave, definition, err));
	TRY(config_load(&config, buffer_text(&leave.file), err));
	*is_allowed = config_value(&config, leave.key.data);
	return STATUS_OK;
}

int own_mark_set_allowed(const struct mark_definition *definition, bool is_allowed,
			 struct error *err)
{
	SCOPED(leave, leave);

	TRY(leave_locate(&leave, definition, err));
	if (!leave.file.size)
		return error_set(err, ERR_REFUSED,
				 "leave is kept in your settings: set HOME or XDG_CONFIG_HOME");
	return config_set(leave.file.data, leave.key.data, is_allowed ? definition->name : NULL,
			  err);
}

static int grab(struct buffer *own, const struct mark *mark, struct span other, struct error *err)
{
	return program_filter(own, mark->definition->grab, other, err);
}

static int grow(struct buffer *other, const struct mark *mark, struct span own, struct error *err)
{
	return program_filter(other, mark->definition->grow, own, err);
}

/* An empty span is a file that was not there, and stays so. */
static int grow_into(struct span *file, struct arena *arena, const struct mark *mark,
		     struct error *err)
{
	SCOPED(buffer, other);

	if (!file->size)
		return STATUS_OK;
	TRY(grow(&other, mark, *file, err));
	*file = (struct span){ arena_copy(arena, buffer_span(&other)), other.size };
	return ALLOCATED(file->data, err);
}

/* The way back goes through the other mark, so a change that this does not show would be lost. */
static int merge_by_delegation(struct merge_outcome *outcome, const struct mark *mark,
			       const struct merge_request *request, struct error *err)
{
	struct merge_request grown = *request;
	SCOPED(buffer, merged);

	TRY(grow_into(&grown.base, &outcome->arena, mark, err));
	TRY(grow_into(&grown.ours, &outcome->arena, mark, err));
	TRY(grow_into(&grown.theirs, &outcome->arena, mark, err));
	if (span_equal(grown.ours, grown.theirs))
		return buffer_set(&outcome->content, request->ours, err);
	if (span_equal(grown.base, grown.ours) || span_equal(grown.base, grown.theirs)) {
		outcome->shows_sides = true;
		TRY(buffer_set(&outcome->content, request->ours, err));
		return merge_outcome_add_place(
			outcome,
			SPAN_LITERAL(
				"the whole file: one side's change would not survive conversion"),
			err);
	}
	TRY(mark->grad->merge(outcome, mark->grad, &grown, err));
	buffer_swap(&merged, &outcome->content);
	buffer_release(&outcome->overlap);
	outcome->shows_sides = outcome->places.count;
	if (outcome->places.count)
		return buffer_set(&outcome->content, request->ours, err);
	return grab(&outcome->content, mark, buffer_span(&merged), err);
}

static int describe(struct description *description, const struct mark *mark, struct span before,
		    struct span after, struct error *err)
{
	const struct mark *shown_as = mark->grad;

	if (!shown_as) {
		shown_as =
			content_is_text(before) && content_is_text(after) ? &mark_txt : &mark_bin;
		return shown_as->describe(description, shown_as, before, after, err);
	}
	TRY(grow_into(&before, &description->arena, mark, err));
	TRY(grow_into(&after, &description->arena, mark, err));
	description->kind = DESCRIBED_AS_FORMAT;
	return span_equal(before, after)
		       ? STATUS_OK
		       : shown_as->describe(description, shown_as, before, after, err);
}

static int read_data(struct data *data, const struct mark *mark, struct span file,
		     struct error *err)
{
	SCOPED(arena, grown);

	TRY(grow_into(&file, &grown, mark, err));
	return mark->grad->read(data, mark->grad, file, err);
}

int own_mark_empower(struct mark *mark, struct error *err)
{
	bool is_allowed;

	TRY(own_mark_is_allowed(&is_allowed, mark->definition, err));
	if (!is_allowed)
		return STATUS_OK;
	mark->merge = mark->definition->merge ? program_merge : merge_by_delegation;
	mark->describe = describe;
	if (!mark->grad)
		return STATUS_OK;
	mark->reads_binary = true;
	mark->grab = grab;
	mark->grow = grow;
	mark->read = mark->grad->read ? read_data : NULL;
	return STATUS_OK;
}
