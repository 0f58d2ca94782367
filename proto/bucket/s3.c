/* A bucket in S3, or in a service like it: where it is, and its small writes. See bucket.h. */
#include "proto/bucket/s3.h"

static int put(struct bucket *bucket, const char *name, struct span bytes, bool only_if_absent,
	       struct error *err)
{
	struct site *site = (struct site *)bucket;
	SCOPED(web_call, call);

	call.method = "PUT";
	call.body = bytes;
	call.only_if_absent = only_if_absent;
	buffer_printf(&call.url, "%s%s", site->base, name);
	if (site_ask(site, &call, err) == STATUS_OK)
		return STATUS_OK;
	if (only_if_absent && call.status == WEB_CONDITION_FAILED)
		return error_set(err, ERR_NO, "'%s' is there already", name);
	if (only_if_absent && call.may_have_acted)
		err->status = ERR_UNSURE;
	return error_status(err);
}

static int remove_file(struct bucket *bucket, const char *name, struct error *err)
{
	struct site *site = (struct site *)bucket;
	SCOPED(web_call, call);

	call.method = "DELETE";
	buffer_printf(&call.url, "%s%s", site->base, name);
	return status_allow(site_ask(site, &call, err), ERR_NOT_FOUND);
}

/* Amazon's certificates do not cover a bucket whose name has dots, so that goes in the path. */
static void append_root(struct buffer *root, const struct s3_account *account, const char *name)
{
	const char *domain = span_starts_with(span_of(account->region), SPAN_LITERAL("cn-"))
				     ? "amazonaws.com.cn"
				     : "amazonaws.com";
	bool fits_host = !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-")];

	if (account->endpoint) {
		const char *host = strstr(account->endpoint, "://") + strlen("://");
		bool is_in_host = account->names_bucket_in_host && fits_host;

		buffer_append(root, account->endpoint, (size_t)(host - account->endpoint));
		if (is_in_host)
			buffer_printf(root, "%s.", name);
		buffer_append_text(root, host);
		while (span_ends_with(buffer_span(root), SPAN_LITERAL("/")))
			buffer_truncate(root, root->size - 1);
		if (!is_in_host)
			buffer_printf(root, "/%s", name);
		buffer_append_byte(root, '/');
	} else if (!fits_host) {
		buffer_printf(root, "https://s3.%s.%s/%s/", account->region, domain, name);
	} else {
		buffer_printf(root, "https://%s.s3.%s.%s/", name, account->region, domain);
	}
}

static int find_prefix(struct site *site, const struct url *url, struct error *err)
{
	SCOPED(buffer, prefix);

	for (struct span rest = span_of(url->path); rest.size;) {
		struct span part = span_cut(&rest, '/');

		if (span_is(part, ".") || span_is(part, ".."))
			return error_set(err, ERR_USAGE, "write '%s' without '.' or '..'",
					 url->text);
		if (part.size)
			buffer_printf(&prefix, "%.*s/", SPAN_FORMAT(part));
	}
	TRY(buffer_check(&prefix, err));
	site->prefix = arena_copy(&site->arena, buffer_span(&prefix));
	return ALLOCATED(site->prefix, err);
}

static int locate(struct site *site, const struct url *url, struct error *err)
{
	SCOPED(buffer, name);
	SCOPED(buffer, address);

	if (*url->port || *url->host == '.') {
		error_record(err, ERR_USAGE, "'%s' does not start with a bucket's name", url->text);
		return error_hint(
			err, "write s3://BUCKET/PREFIX, and name the server in AWS_ENDPOINT_URL");
	}
	TRY(find_prefix(site, url, err));
	TRY(s3_account_find(&site->account, &site->arena, err));
	site->web.account = &site->account;
	site_append_encoded(&name, url->host, false);
	TRY(buffer_check(&name, err));
	append_root(&address, &site->account, buffer_text(&name));
	site->root = arena_copy(&site->arena, buffer_span(&address));
	site_append_encoded(&address, site->prefix, true);
	site->base = arena_copy(&site->arena, buffer_span(&address));
	TRY(buffer_check(&address, err));
	return ALLOCATED(site->root && site->base, err);
}

int bucket_open_s3(struct bucket **bucket, const struct url *url, struct error *err)
{
	struct site *site;

	TRY(site_create(&site, url, err));
	if (locate(site, url, err) != STATUS_OK) {
		bucket_close(&site->bucket);
		return error_status(err);
	}
	site->bucket.may_ignore_conditions = true;
	site->bucket.put = put;
	site->bucket.begin_upload = s3_begin_upload;
	site->bucket.write = s3_write;
	site->bucket.finish_upload = s3_finish_upload;
	site->bucket.end_upload = s3_end_upload;
	site->bucket.list = s3_list;
	site->bucket.remove = remove_file;
	site->bucket.sweep_uploads = s3_sweep_uploads;
	*bucket = &site->bucket;
	return STATUS_OK;
}
