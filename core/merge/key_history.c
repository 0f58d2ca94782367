#include "core/merge/key_history.h"

#include "core/base/hash.h"
#include "core/tree/plain.h"

void key_history_release(struct key_history *history)
{
	free(history->values.items);
	*history = (struct key_history){ 0 };
}

/* A pointer goes on with a slash, and a row's name with a comma and a column. */
static bool place_is_within(const char *place, const char *outer)
{
	struct span rest = span_of(place);

	if (!span_starts_with(rest, span_of(outer)))
		return false;
	rest = span_from(rest, strlen(outer));
	return !rest.size || !*outer || span_starts_with(rest, span_of(*outer == '/' ? "/" : ", "));
}

static int read_value(struct key_value *value, struct key_history *history,
		      const struct entry *entry, struct error *err)
{
	SCOPED(buffer, bytes);
	SCOPED(units, units);
	int status;

	value->is_read = true;
	if (!entry_is_regular(entry))
		return STATUS_OK;
	TRY(plain_load(&bytes, history->lineage->store, entry, err));
	status = history->mark->list(&units, history->mark, history->key, buffer_span(&bytes), err);
	value->is_malformed = status == ERR_MALFORMED;
	if (status != STATUS_OK)
		return status_allow(status, ERR_MALFORMED);
	ARRAY_EACH(unit, &units) {
		uint64_t pair[] = { 0, unit->digest };

		if (!unit->place || !place_is_within(unit->place, history->place))
			continue;
		history->found = true;
		pair[0] = hash_bytes(span_of(unit->place));
		value->digest += hash_bytes((struct span){ (const char *)pair, sizeof(pair) });
	}
	return STATUS_OK;
}

static int value_of(struct key_value *value, struct key_history *history, size_t step,
		    struct error *err)
{
	while (history->values.count <= step)
		TRY(ARRAY_PUSH(&history->values, (struct key_value){ 0 }, err));
	if (!history->values.items[step].is_read)
		TRY(read_value(&history->values.items[step], history,
			       &lineage_at(history->lineage, step)->entry, err));
	*value = history->values.items[step];
	return lineage_expand(history->lineage, step, err);
}

static int last_readable_value(struct key_value *value, struct key_history *history, size_t step,
			       struct error *err)
{
	for (;;) {
		TRY(value_of(value, history, step, err));
		if (!value->is_malformed || !lineage_at(history->lineage, step)->sources.count)
			return STATUS_OK;
		step = lineage_at(history->lineage, step)->sources.items[0];
	}
}

int key_history_changed(bool *changed, struct key_history *history, size_t step, struct error *err)
{
	struct key_value own;
	struct step_numbers sources;

	TRY(value_of(&own, history, step, err));
	sources = lineage_at(history->lineage, step)->sources;
	*changed = !own.is_malformed && (sources.count || own.digest);
	for (size_t i = 0; *changed && i < sources.count; i++) {
		struct key_value before;

		TRY(last_readable_value(&before, history, sources.items[i], err));
		*changed = before.digest != own.digest;
	}
	return STATUS_OK;
}
