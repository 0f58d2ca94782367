/* What needs libcurl, in a loam that was built without it. */
#include "core/base/library.h"
#include "proto/bucket/bucket.h"
#include "proto/peer/connection.h"

static int refuse(struct error *err)
{
	return library_left_out("HTTP and S3", "libcurl4-openssl-dev", err);
}

int connection_open_http(struct connection **connection UNUSED, const struct url *url UNUSED,
			 const struct reporter *reporter UNUSED, struct error *err)
{
	return refuse(err);
}

int bucket_open_s3(struct bucket **bucket UNUSED, const struct url *url UNUSED, struct error *err)
{
	return refuse(err);
}

int bucket_open_site(struct bucket **bucket UNUSED, const struct url *url UNUSED, struct error *err)
{
	return refuse(err);
}
