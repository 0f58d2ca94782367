/* What the files of the S3 bucket share. Each function is the one of its name in bucket.h. */
#pragma once

#include "proto/bucket/site.h"

int s3_begin_upload(struct upload **upload, struct bucket *bucket, const char *name,
		    struct error *err);
int s3_write(struct upload *upload, struct span bytes, struct error *err);
int s3_finish_upload(struct upload *upload, struct error *err);
void s3_end_upload(struct upload *upload);
int s3_list(struct bucket *bucket, const char *directory, bucket_visitor *visit, void *context,
	    struct error *err);
int s3_sweep_uploads(struct bucket *bucket, int64_t age, struct error *err);

/* Drops the parts of an upload. Succeeds if it is gone already. */
int s3_abandon(struct site *site, const char *name, const char *upload_id, struct error *err);
