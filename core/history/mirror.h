/* What every disk of a pool holds beside packs: the head, the format and the settings. */
#pragma once

#include "core/history/repository.h"
#include "core/store/pool.h"

/* Raises `head` to the highest on any disk. Whether any disk has a sound one. */
bool mirror_find_head(struct operation_stamp *head, const struct pool *pool);
/* As head_read() and head_write(), over all the repository's disks. */
MUST_CHECK int mirror_read_head(struct operation_stamp *head, const struct repository *repo,
				struct error *err);
MUST_CHECK int mirror_write_head(const struct repository *repo, const struct operation_stamp *head,
				 struct error *err);
/* Makes the settings and then the format in `to` what they are in `from`. */
MUST_CHECK int mirror_files(const struct file *to, const struct file *from, struct error *err);
/* The same for every disk that is there. It does nothing unless the repository owns a pool. */
MUST_CHECK int mirror_settings(const struct repository *repo, struct error *err);
/*
 * For one who has just taken the writers' lock. Refuses if the pool may not be written, and makes
 * the copies that a crash left out, as the write may rely on them.
 */
MUST_CHECK int mirror_prepare(const struct repository *repo, struct error *err);
