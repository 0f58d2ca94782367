#include "proto/git/exchange.h"

#include "core/base/path.h"
#include "core/history/heads.h"

void exchange_release(struct exchange *exchange)
{
	free(exchange->items);
	arena_release(&exchange->arena);
}

const char *ref_outcome_name(enum ref_outcome outcome)
{
	static const char *const names[REF_OUTCOME_LIMIT] = {
		[REF_CREATED] = "created",     [REF_ADVANCED] = "advanced",
		[REF_REWRITTEN] = "rewritten", [REF_BEHIND] = "behind",
		[REF_REFUSED] = "refused",     [REF_REMOVED] = "removed",
	};

	return names[outcome];
}

int exchange_note(struct exchange *exchange, const char *ref, enum ref_outcome outcome,
		  struct error *err)
{
	struct ref_change change = { arena_copy(&exchange->arena, span_of(ref)), outcome };

	TRY(ALLOCATED(change.ref, err));
	return ARRAY_PUSH(exchange, change, err);
}

int exchange_refuse(struct exchange *exchange, struct error *err, const char *ref,
		    const char *format, ...)
{
	SCOPED(buffer, reason);
	va_list arguments;
	const char *copy;

	va_start(arguments, format);
	buffer_vprintf(&reason, format, arguments);
	va_end(arguments);
	TRY(buffer_check(&reason, err));
	copy = arena_copy(&exchange->arena, buffer_span(&reason));
	TRY(ALLOCATED(copy, err));
	TRY(exchange_note(exchange, ref, REF_REFUSED, err));
	exchange->items[exchange->count - 1].reason = copy;
	return STATUS_OK;
}

int exchange_seen_area(struct buffer *area, const struct foreign *git, struct error *err)
{
	struct id source;

	id_compute(&source, OBJECT_BLOB,
		   buffer_span(&git->driver->layout(git->repository)->directory));
	buffer_clear(area);
	buffer_printf(area, GIT_AREA "/seen/%s", id_short_hex(&source).text);
	return buffer_check(area, err);
}

int exchange_sync_ref(const struct file *directory, const char *ref, struct error *err)
{
	SCOPED(buffer, name);

	for (struct span path = span_of(ref); path.size; path = path_parent(path)) {
		SCOPED(file, file);
		int status;

		TRY(buffer_set(&name, path, err));
		status = io_open(&file, directory, name.data, IO_READ, err);
		TRY(status == STATUS_OK ? io_sync(&file, err)
					: status_allow(status, ERR_NOT_FOUND));
	}
	return STATUS_OK;
}
