/* See parcel.h. */
#include "core/store/parcel.h"

void cargo_release(struct cargo *cargo)
{
	id_set_release(&cargo->ids);
	free(cargo->items);
	*cargo = (struct cargo){ 0 };
}

enum cargo_mark cargo_find(const struct cargo *cargo, const struct id *id)
{
	size_t number = id_set_find(&cargo->ids, id);

	return number == ID_SET_MISSING ? CARGO_UNMARKED : cargo->items[number];
}

int cargo_add(bool *added, struct cargo *cargo, const struct id *id, enum cargo_mark mark,
	      struct error *err)
{
	size_t number;

	TRY(ARRAY_RESERVE(cargo, cargo->count + 1, err));
	TRY(id_set_add(&number, &cargo->ids, id, err));
	if (added)
		*added = number == cargo->count;
	if (number == cargo->count)
		cargo->items[cargo->count++] = mark;
	return STATUS_OK;
}

void cargo_remark(struct cargo *cargo, const struct id *id, enum cargo_mark mark)
{
	size_t number = id_set_find(&cargo->ids, id);

	if (number != ID_SET_MISSING)
		cargo->items[number] = mark;
}

void cargo_forbid_known_bases(struct cargo *cargo)
{
	ARRAY_EACH(mark, cargo)
		if (*mark == CARGO_KNOWN)
			*mark = CARGO_LEFT_OUT;
}
