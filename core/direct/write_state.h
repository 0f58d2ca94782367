/* What the files of one write share. */
#pragma once

#include "core/direct/write.h"
#include "core/history/revision.h"
#include "core/tree/plain.h"

/* The request's content, taken in before the lock. */
struct intake {
	struct buffer opening; /* of an append; all of it, unless `is_stored` */
	bool is_stored;
	const struct key *key; /* that seals it, or NULL */
	struct content base;   /* that the stored append went after */
	struct content stored; /* the whole file that resulted */
};

struct write {
	const struct write_request *request;
	const struct write_setting *setting;
	struct repository *repo;
	struct sink sink;

	/* These are read again under the lock. */
	bool is_open; /* the target is `transaction`, and not the desk itself */
	struct transaction transaction;
	char desk_name[NAME_SIZE_LIMIT + 1];
	struct desk desk;
	struct grants writable;
	struct id tree; /* the target's, as far as it is edited */

	struct intake intake;
	struct buffer summary; /* the usual message */
	struct arena arena;
};

/* A path's data, its children, or both. */
struct place {
	const char *path;
	bool only_data;	    /* it was spelled PATH/.loam-self */
	bool only_children; /* it ended in a slash, or is the root */
};

/* What is where a file is to be written. */
struct former {
	struct entry entry;
	const struct key *key; /* that must seal the new version, or NULL */
};

/* intake.c */
MUST_CHECK int intake_read(struct write *write, const struct former *old, struct error *err);
/* Sets the file's new content, given what it has by now. */
MUST_CHECK int intake_finish(struct entry *entry, struct write *write, const struct former *old,
			     struct error *err);
/* Sets the content to the old file's, and then what `grown` has beyond `base`. */
MUST_CHECK int intake_append(struct entry *entry, struct write *write, const struct former *old,
			     const struct entry *grown, const struct entry *base,
			     struct error *err);

/* edit.c */
/* Checks a put as far as can be before the lock, and takes in its content. */
MUST_CHECK int edit_prepare(struct write *write, struct error *err);
/* Makes the request's change in `write->tree`. */
MUST_CHECK int edit_apply(struct write *write, struct error *err);
/* Appends what `grown` has beyond `base` to a file of `write->tree`, or makes the file. */
MUST_CHECK int edit_append(struct write *write, const char *path, enum entry_kind kind,
			   const struct entry *grown, const struct entry *base, struct error *err);

/* landing.c */
/* Makes `write->tree` the desk's, with the transaction's changes. */
MUST_CHECK int landing_merge(struct write *write, struct error *err);

/* leave.c: each is ERR_REFUSED unless the client has leave. */
MUST_CHECK int leave_for_desk(struct write *write, struct error *err);
MUST_CHECK int leave_to_write(const struct write *write, const char *path, bool with_children,
			      struct error *err);
MUST_CHECK int leave_to_read(const struct write *write, const char *desk, const char *path,
			     struct error *err);
/* For all that the transaction changes. */
MUST_CHECK int leave_to_end(const struct write *write, struct error *err);
/* Resolves a name, and tells a client nothing of desks that it has no leave for. */
MUST_CHECK int leave_to_name(struct revision *revision, const struct write *write, const char *name,
			     struct error *err);
