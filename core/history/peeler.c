#include "core/history/peeler.h"

enum {
	WORTH_REMEMBERING = 64
};

struct peeled_tag {
	struct id tag;
	struct id target;
};

void peeler_release(struct peeler *peeler)
{
	if (peeler->new_count >= WORTH_REMEMBERING)
		index_memo_replace(&peeler->memo, SPAN_LITERAL(""), &peeler->met);
	index_memo_release(&peeler->memo);
	buffer_release(&peeler->met);
}

int peeler_peel(struct id *id, struct peeler *peeler, struct store *store, struct target target,
		struct error *err)
{
	struct peeled_tag peeled;

	*id = target.content.id;
	if (target.kind != TARGET_TAG)
		return STATUS_OK;
	if (!peeler->opened)
		index_memo_open(&peeler->memo, store, MEMO_PEELED_TAGS, sizeof(peeled));
	peeler->opened = true;
	if (!index_memo_find(&peeled, &peeler->memo, id)) {
		int status = target_peel(&target, store, err);

		peeled = (struct peeled_tag){ *id, target.content.id };
		*id = peeled.target;
		TRY(status);
		peeler->new_count++;
	}
	*id = peeled.target;
	buffer_append(&peeler->met, &peeled, sizeof(peeled));
	return STATUS_OK;
}
