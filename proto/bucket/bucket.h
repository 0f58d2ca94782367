/*
 * A place that only keeps files: a directory, an S3 bucket, or a static web server.
 *
 * Names are relative, of lower-case letters, digits and at most one slash. A file appears whole or
 * not at all, and is durable once it has. A missing one is ERR_NOT_FOUND. Trouble that may pass is
 * tried again within, and then is ERR_RETRY. One thread.
 */
#pragma once

#include "core/base/array.h"
#include "proto/url.h"

/* Where uploads go. */
#define PACK_DIRECTORY "packs"

struct bucket;

/* A file that ends before the range does is ERR_DAMAGED. */
struct bucket_range {
	const char *name;
	uint64_t offset;
	size_t size; /* not 0 */
	char *data;  /* with room for that */
};

/* A large file on its way. Each kind's own begins with this. */
struct upload {
	struct bucket *bucket;
};

/* `age` is in seconds, by the keeper's own clock. */
typedef int bucket_visitor(const char *name, uint64_t size, int64_t age, void *context,
			   struct error *err);

/* Each kind's own begins with this. A bucket that can only be read has NULL from `put` on. */
struct bucket {
	const char *url;	    /* borrowed; for messages */
	bool may_ignore_conditions; /* so whoever relies on `only_if_absent` must try it first */
	void (*close)(struct bucket *bucket);
	/* Replaces `bytes`, and never takes them from a cache. More than `limit` is ERR_DAMAGED. */
	int (*get)(struct buffer *bytes, struct bucket *bucket, const char *name, size_t limit,
		   struct error *err);
	/* All at once, where that is faster. */
	int (*read)(struct bucket *bucket, const struct bucket_range *ranges, size_t count,
		    struct error *err);

	/*
	 * With `only_if_absent`: ERR_NO if the name is taken, though perhaps by an earlier try of
	 * this very call; and ERR_UNSURE if it may or may not have been written.
	 */
	int (*put)(struct bucket *bucket, const char *name, struct span bytes, bool only_if_absent,
		   struct error *err);
	int (*begin_upload)(struct upload **upload, struct bucket *bucket, const char *name,
			    struct error *err);
	int (*write)(struct upload *upload, struct span bytes, struct error *err);
	int (*finish_upload)(struct upload *upload, struct error *err);
	/* Frees it, and abandons it unless it was finished. */
	void (*end_upload)(struct upload *upload);
	/* Visits the files in a directory such as "packs", by their names within it, in no order.
	 */
	int (*list)(struct bucket *bucket, const char *directory, bucket_visitor *visit,
		    void *context, struct error *err);
	/* Succeeds if the file is gone already. */
	int (*remove)(struct bucket *bucket, const char *name, struct error *err);
	/* Drops what uploads left that were cut off, and are at least this old. */
	int (*sweep_uploads)(struct bucket *bucket, int64_t age, struct error *err);
};

/* Borrows the URL, whose scheme is URL_STORE, and contacts nobody yet. */
typedef int bucket_opener(struct bucket **bucket, const struct url *url, struct error *err);

bucket_opener bucket_open;
bucket_opener bucket_open_directory;
bucket_opener bucket_open_s3;
bucket_opener bucket_open_site;

static inline void bucket_close(struct bucket *bucket)
{
	bucket->close(bucket);
}

static inline void upload_end(struct upload *upload)
{
	upload->bucket->end_upload(upload);
}

DEFINE_OWNED(bucket, bucket_close)
DEFINE_OWNED(upload, upload_end)
