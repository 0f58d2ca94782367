#include "proto/bucket/bucket.h"

int bucket_open(struct bucket **bucket, const struct url *url, struct error *err)
{
	if (span_starts_with(span_of(url->address), SPAN_LITERAL("store+file:")))
		return bucket_open_directory(bucket, url, err);
	if (span_starts_with(span_of(url->address), SPAN_LITERAL("s3:")))
		return bucket_open_s3(bucket, url, err);
	return bucket_open_site(bucket, url, err);
}
