/* A git repository as libgit2 has it open, for the files of the driver. See ../driver.h. */
#pragma once

#include <git2.h>

#include "proto/git/driver.h"
#include "proto/git/loose.h"

struct foreign_repository {
	git_repository *handle;
	git_odb *database;
	struct loose_objects loose;
	struct foreign_layout layout;
	struct foreign_store objects;
	bool is_partial; /* a clone that left objects with its remote */
};

/* Fills the error from libgit2's last, which `code` came with. */
int libgit2_failure(struct error *err, int code, const char *format, ...) PRINTF_LIKE(3);

MUST_CHECK int libgit2_list_refs(struct foreign_refs *refs, struct foreign_repository *git,
				 struct error *err);
MUST_CHECK int libgit2_move_ref(struct foreign_repository *git, const char *name,
				const struct sha1 *old, const struct sha1 *id, struct error *err);
MUST_CHECK int libgit2_force_ref(struct foreign_repository *git, const char *name,
				 const struct sha1 *id, struct error *err);
bool libgit2_descends(struct foreign_repository *git, const struct sha1 *descendant,
		      const struct sha1 *ancestor);
MUST_CHECK int libgit2_refresh(struct foreign_repository *git, struct error *err);
MUST_CHECK int libgit2_take_pack(struct foreign_repository *git, pack_source *source, void *context,
				 const struct reporter *reporter, struct error *err);
MUST_CHECK int libgit2_write_pack(const struct file *file, struct foreign_repository *git,
				  const struct foreign_refs *objects, struct error *err);
channel_opener libcurl_open_http;

static inline git_oid oid_of(const struct sha1 *id)
{
	git_oid oid = { 0 };

	memcpy(oid.id, id->bytes, SHA1_SIZE);
	return oid;
}

static inline struct sha1 sha1_of_oid(const git_oid *oid)
{
	return sha1_load((const char *)oid->id);
}
