/* A depot's objects, in the ledger's repository. See ledger.h. */
#include "core/history/reach.h"
#include "proto/depot/ledger.h"

static int receive_part(struct span part, void *context, struct error *err)
{
	return parcel_receive(context, part, err);
}

int ledger_read_outline(struct ledger *ledger, struct depot *depot, struct error *err)
{
	static const char beginning[] = { PART_BEGIN, 0 };
	SCOPED(parcel_receiver, parcel);
	SCOPED(sifter, sifter);

	ledger->is_read = false;
	parcel.store = ledger->repo.store;
	sifter = (struct sifter){ depot, { receive_part, &parcel } };
	TRY(parcel_receive(&parcel, (struct span){ beginning, sizeof(beginning) }, err));
	for (size_t i = 0; i < depot->manifest.packs.count; i++) {
		SCOPED(group_numbers, groups);
		struct open_pack *pack;

		TRY(pack_open_listed(&pack, depot, depot->manifest.packs.items[i], true, err));
		for (size_t number = 0; number < pack->groups.count; number++)
			if (pack->groups.items[number].type != OBJECT_BLOB)
				TRY(ARRAY_PUSH(&groups, number, err));
		TRY(pack_visit(depot, pack, &groups, sifter_take, &sifter, err));
	}
	TRY(group_maker_flush(&sifter.maker, err));
	return parcel_finish(&parcel, NULL, err);
}

int ledger_mark(struct cargo *cargo, struct ledger *ledger, const struct ids *had,
		struct error *err)
{
	SCOPED(targets, heads);

	TRY(heads_list(&heads, &ledger->repo.state, err));
	return reach_mark(cargo, ledger->repo.store, &(struct reach_request){ &heads, had }, err);
}

static int lend(const struct ids *ids, void *context, struct error *err)
{
	struct lender *lender = context;
	HOLD(&lender->mutex);
	SCOPED(buffer, content);
	enum object_type type;
	struct id stored;

	ARRAY_EACH(id, ids) {
		TRY(depot_read_object(&content, &type, lender->depot, id, err));
		TRY(store_put(&stored, repository_sink(&lender->ledger->repo, ZONE_SHARED), type,
			      buffer_span(&content), NULL, err));
	}
	return STATUS_OK;
}

void lender_begin(struct lender *lender, struct ledger *ledger, struct depot *depot)
{
	*lender = (struct lender){ ledger, depot, PTHREAD_MUTEX_INITIALIZER };
	ledger->is_read = false;
	store_set_supplier(ledger->repo.store, (struct supplier){ lend, lender });
}
