#include "core/upkeep/evict_tally.h"

#define TALLY_NAME "fetched-size"
#define TALLY_SIZE sizeof(uint64_t)

uint64_t evict_tally_read(const struct repository *repo)
{
	SCOPED(buffer, bytes);
	struct error ignored;

	if (io_read_file(&bytes, &repo->directory, "cache/" TALLY_NAME, &ignored) != STATUS_OK ||
	    bytes.size != TALLY_SIZE)
		return 0;
	return fixed_load(bytes.data, TALLY_SIZE);
}

static int write_tally(const struct repository *repo, uint64_t bytes, bool adds, struct error *err)
{
	SCOPED(buffer, content);
	SCOPED(file, cache);

	TRY(repository_open_cache(&cache, repo, err));
	TRY(io_lock(&cache, err));
	if (adds && __builtin_add_overflow(bytes, evict_tally_read(repo), &bytes))
		bytes = UINT64_MAX;
	buffer_append_fixed(&content, bytes, TALLY_SIZE);
	TRY(buffer_check(&content, err));
	return io_replace_file(&cache, TALLY_NAME, buffer_span(&content), IO_DISPOSABLE, err);
}

void evict_tally_add(const struct repository *repo, uint64_t bytes)
{
	write_tally(repo, bytes, true, &(struct error){ 0 });
}

void evict_tally_set(const struct repository *repo, uint64_t bytes)
{
	write_tally(repo, bytes, false, &(struct error){ 0 });
}
