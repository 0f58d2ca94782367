/* A large file goes up in parts, several at once, while the next is still being made. See s3.h. */
#include "proto/bucket/s3.h"
#include "proto/bucket/s3_reply.h"

#define FIRST_PART_SIZE (8 * MIB)

enum {
	/* S3 takes 10,000 parts, so they must grow. */
	PARTS_A_DOUBLING = 1000,
	PART_LIMIT = 10000
};

struct part {
	struct web_call call;
	struct buffer bytes;
};

struct s3_upload {
	struct upload upload;
	struct site *site;
	struct web web; /* its own lanes, since the bucket may be read meanwhile */
	struct buffer name;
	struct buffer id; /* empty until there is a first part, and once it is finished */
	struct buffer filling;
	struct part parts[WEB_LANES];
	size_t started;
	size_t finished;
	uint64_t size;
	struct buffer receipts; /* as XML, for the finished parts */
};

static void append_upload_id(struct buffer *url, const char *id)
{
	buffer_append_text(url, "uploadId=");
	site_append_encoded(url, id, false);
}

int s3_abandon(struct site *site, const char *name, const char *upload_id, struct error *err)
{
	SCOPED(web_call, call);

	call.method = "DELETE";
	buffer_append_text(&call.url, site->base);
	site_append_encoded(&call.url, name, true);
	buffer_append_byte(&call.url, '?');
	append_upload_id(&call.url, upload_id);
	return status_allow(site_ask(site, &call, err), ERR_NOT_FOUND);
}

void s3_end_upload(struct upload *upload)
{
	struct s3_upload *own = (struct s3_upload *)upload;
	struct error ignored;

	for (size_t i = 0; i < WEB_LANES; i++) {
		web_call_release(&own->parts[i].call);
		buffer_release(&own->parts[i].bytes);
	}
	/* If this fails, gc sweeps the parts. */
	if (own->id.size)
		s3_abandon(own->site, own->name.data, own->id.data, &ignored);
	web_release(&own->web);
	buffer_release(&own->name);
	buffer_release(&own->id);
	buffer_release(&own->filling);
	buffer_release(&own->receipts);
	free(own);
}

int s3_begin_upload(struct upload **upload, struct bucket *bucket, const char *name,
		    struct error *err)
{
	struct s3_upload *own = calloc(1, sizeof(*own));

	TRY(ALLOCATED(own, err));
	own->upload.bucket = bucket;
	own->site = (struct site *)bucket;
	own->web = (struct web){ bucket->url, &own->site->account };
	*upload = &own->upload;
	buffer_append_text(&own->receipts, "<CompleteMultipartUpload>");
	return buffer_set(&own->name, span_of(name), err);
}

static int announce(struct s3_upload *own, struct error *err)
{
	SCOPED(web_call, call);
	SCOPED(s3_reply, reply);

	call.method = "POST";
	buffer_printf(&call.url, "%s%s?uploads=", own->site->base, own->name.data);
	TRY(site_ask(own->site, &call, err));
	TRY(s3_reply_parse(&reply, buffer_span(&call.reply), own->web.name, err));
	TRY(buffer_set(&own->id, span_of(s3_reply_text(&reply, reply.items, "UploadId")), err));
	if (!own->id.size)
		return error_set(err, ERR_REFUSED, "%s did not begin an upload", own->web.name);
	return STATUS_OK;
}

static int refuse_swept(const struct s3_upload *own, struct error *err)
{
	return error_set(err, ERR_RETRY, "gc has swept away an upload to '%s'", own->web.name);
}

static int finish_oldest_part(struct s3_upload *own, struct error *err)
{
	struct web_call *call = &own->parts[own->finished % WEB_LANES].call;

	TRY(web_finish(&own->web, call, err));
	if (web_require_success(&own->web, call, err) != STATUS_OK)
		return err->status == ERR_NOT_FOUND ? refuse_swept(own, err) : error_status(err);
	if (!*call->tag || strpbrk(call->tag, "<&"))
		return error_set(err, ERR_REFUSED, "%s gave no usable ETag for a part",
				 own->web.name);
	buffer_printf(&own->receipts, "<Part><PartNumber>%zu</PartNumber><ETag>%s</ETag></Part>",
		      ++own->finished, call->tag);
	web_call_release(call);
	return buffer_check(&own->receipts, err);
}

static int start_part(struct s3_upload *own, struct error *err)
{
	size_t lane = own->started % WEB_LANES;
	struct part *part = &own->parts[lane];

	if (own->started == PART_LIMIT)
		return error_set(err, ERR_REFUSED, "that is more than S3 takes in one file");
	if (!own->started)
		TRY(announce(own, err));
	if (own->started - own->finished == WEB_LANES)
		TRY(finish_oldest_part(own, err));
	buffer_swap(&part->bytes, &own->filling);
	buffer_clear(&own->filling);
	part->call.method = "PUT";
	part->call.body = buffer_span(&part->bytes);
	buffer_printf(&part->call.url, "%s%s?partNumber=%zu&", own->site->base, own->name.data,
		      ++own->started);
	append_upload_id(&part->call.url, own->id.data);
	return web_start(&own->web, lane, &part->call, err);
}

int s3_write(struct upload *upload, struct span bytes, struct error *err)
{
	struct s3_upload *own = (struct s3_upload *)upload;

	own->size += bytes.size;
	while (bytes.size) {
		size_t full = (size_t)FIRST_PART_SIZE << (own->started / PARTS_A_DOUBLING);
		size_t taken = MIN(bytes.size, full - own->filling.size);

		buffer_append(&own->filling, bytes.data, taken);
		TRY(buffer_check(&own->filling, err));
		bytes = span_from(bytes, taken);
		if (own->filling.size == full)
			TRY(start_part(own, err));
	}
	return STATUS_OK;
}

static int complete(struct s3_upload *own, struct error *err)
{
	struct bucket *bucket = own->upload.bucket;
	SCOPED(web_call, call);
	char last;
	int status;

	buffer_append_text(&own->receipts, "</CompleteMultipartUpload>");
	TRY(buffer_check(&own->receipts, err));
	call.method = "POST";
	call.body = buffer_span(&own->receipts);
	buffer_printf(&call.url, "%s%s?", own->site->base, own->name.data);
	append_upload_id(&call.url, own->id.data);
	/* A try whose answer was lost may have ended the upload, and so fail the next. */
	if (site_ask(own->site, &call, err) != STATUS_OK && !call.may_have_acted)
		return err->status == ERR_NOT_FOUND ? refuse_swept(own, err) : error_status(err);
	/* Nor does a status of success prove anything, since it is sent before the work is done. */
	status = bucket->read(
		bucket, &(struct bucket_range){ own->name.data, own->size - 1, 1, &last }, 1, err);
	if (status == ERR_NOT_FOUND || status == ERR_DAMAGED)
		return error_set(err, ERR_RETRY, "%s did not complete an upload", own->web.name);
	return status;
}

int s3_finish_upload(struct upload *upload, struct error *err)
{
	struct s3_upload *own = (struct s3_upload *)upload;

	if (!own->started)
		return upload->bucket->put(upload->bucket, own->name.data,
					   buffer_span(&own->filling), false, err);
	if (own->filling.size)
		TRY(start_part(own, err));
	while (own->finished < own->started)
		TRY(finish_oldest_part(own, err));
	TRY(complete(own, err));
	buffer_clear(&own->id);
	return STATUS_OK;
}
