#include "proto/bucket/site.h"

#include <ctype.h>

/* A longer range is shared among the lanes. */
#define REQUEST_SIZE_LIMIT (4 * MIB)

struct lanes {
	struct web_call calls[WEB_LANES];
};

static void lanes_release(struct lanes *lanes)
{
	for (size_t i = 0; i < WEB_LANES; i++)
		web_call_release(&lanes->calls[i]);
}

void site_append_encoded(struct buffer *url, const char *text, bool is_path)
{
	for (; *text; text++) {
		if ((isascii(*text) && isalnum(*text)) || strchr(is_path ? "-._~/" : "-._~", *text))
			buffer_append_byte(url, *text);
		else
			buffer_printf(url, "%%%02X", (unsigned)(unsigned char)*text);
	}
}

int site_ask(struct site *site, struct web_call *call, struct error *err)
{
	TRY(web_perform(&site->web, call, err));
	return web_require_success(&site->web, call, err);
}

static int get(struct buffer *bytes, struct bucket *bucket, const char *name, size_t limit,
	       struct error *err)
{
	struct site *site = (struct site *)bucket;
	SCOPED(web_call, call);

	call.limit = MAX(limit, 1);
	buffer_printf(&call.url, "%s%s", site->base, name);
	TRY(site_ask(site, &call, err));
	buffer_swap(bytes, &call.reply);
	return STATUS_OK;
}

/* Frees the call's lane, if it is in use. */
static int finish_range(struct site *site, struct web_call *call, struct error *err)
{
	if (!call->into)
		return STATUS_OK;
	TRY(web_finish(&site->web, call, err));
	if (call->status != WEB_BEYOND_END)
		TRY(web_require_success(&site->web, call, err));
	if (call->filled != call->size)
		return error_set(err, ERR_DAMAGED, "a file in %s ends early", site->bucket.url);
	web_call_release(call);
	return STATUS_OK;
}

static int read_ranges(struct bucket *bucket, const struct bucket_range *ranges, size_t count,
		       struct error *err)
{
	struct site *site = (struct site *)bucket;
	SCOPED(lanes, lanes);
	size_t started = 0;

	for (const struct bucket_range *range = ranges; range < ranges + count; range++) {
		for (size_t done = 0; done < range->size; done += REQUEST_SIZE_LIMIT) {
			size_t lane = started++ % WEB_LANES;
			struct web_call *call = &lanes.calls[lane];

			TRY(finish_range(site, call, err));
			call->into = range->data + done;
			call->offset = range->offset + done;
			call->size = MIN(range->size - done, REQUEST_SIZE_LIMIT);
			buffer_printf(&call->url, "%s%s", site->base, range->name);
			TRY(web_start(&site->web, lane, call, err));
		}
	}
	for (size_t lane = 0; lane < WEB_LANES; lane++)
		TRY(finish_range(site, &lanes.calls[lane], err));
	return STATUS_OK;
}

static void close_site(struct bucket *bucket)
{
	struct site *site = (struct site *)bucket;

	web_release(&site->web);
	arena_release(&site->arena);
	free(site);
}

int site_create(struct site **site, const struct url *url, struct error *err)
{

	if (*url->user || *url->password) {
		error_record(err, ERR_USAGE, "a store's URL takes no user or password");
		return error_hint(
			err, "keep a public store private with --key; S3 takes AWS_ACCESS_KEY_ID");
	}
	*site = calloc(1, sizeof(**site));
	TRY(ALLOCATED(*site, err));
	(*site)->bucket = (struct bucket){
		.url = url->text, .close = close_site, .get = get, .read = read_ranges
	};
	(*site)->web.name = url->text;
	return STATUS_OK;
}

int bucket_open_site(struct bucket **bucket, const struct url *url, struct error *err)
{
	const char *address = url->address + strlen("store+");
	bool has_slash = span_ends_with(span_of(address), SPAN_LITERAL("/"));
	struct site *site;

	TRY(site_create(&site, url, err));
	*bucket = &site->bucket;
	site->base = arena_printf(&site->arena, "%s%s", address, has_slash ? "" : "/");
	return ALLOCATED(site->base, err);
}
