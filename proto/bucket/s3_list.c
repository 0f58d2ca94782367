/* S3's listings, which come in pages. A query's keys are in order, as its signature needs. */
#include "core/base/date.h"
#include "proto/bucket/s3.h"
#include "proto/bucket/s3_reply.h"

struct page {
	struct web_call call;
	struct s3_reply reply;
};

static void page_release(struct page *page)
{
	web_call_release(&page->call);
	s3_reply_release(&page->reply);
}

/* Unless the value is empty. */
static void append_query(struct buffer *url, const char *key, const char *value)
{
	if (!*value)
		return;
	buffer_printf(url, "%s=", key);
	site_append_encoded(url, value, false);
	buffer_append_byte(url, '&');
}

static int fetch_page(struct page *page, struct site *site, struct error *err)
{
	TRY(site_ask(site, &page->call, err));
	return s3_reply_parse(&page->reply, buffer_span(&page->call.reply), site->bucket.url, err);
}

static const char *page_text(const struct page *page, const char *name)
{
	return s3_reply_text(&page->reply, page->reply.items, name);
}

/* Sets the marker to where the next page starts, or empties it after the last. */
static int advance(struct buffer *marker, const struct page *page, const char *name,
		   struct error *err)
{
	bool has_more = strcmp(page_text(page, "IsTruncated"), "true") == 0;

	return buffer_set(marker, span_of(has_more ? page_text(page, name) : ""), err);
}

static int refuse_repeat(const struct buffer *marker, const struct buffer *before,
			 const struct site *site, struct error *err)
{
	if (marker->size && span_equal(buffer_span(marker), buffer_span(before)))
		return error_set(err, ERR_REFUSED, "%s lists one page again and again",
				 site->bucket.url);
	return STATUS_OK;
}

/* What follows the prefix in an element's key, or NULL if it has another. */
static const char *name_below(const struct page *page, const struct s3_element *element,
			      const char *prefix)
{
	const char *key = s3_reply_text(&page->reply, element, "Key");

	return span_starts_with(span_of(key), span_of(prefix)) ? key + strlen(prefix) : NULL;
}

/* What has no time counts as new, so that gc leaves it. */
static int64_t age_of(const struct page *page, const struct s3_element *element, const char *field)
{
	struct span text = span_of(s3_reply_text(&page->reply, element, field));
	int64_t time;
	int zone;

	return date_parse_rfc3339(&time, &zone, text) ? page->call.date - time : 0;
}

static int visit_files(const struct page *page, const char *prefix, bucket_visitor *visit,
		       void *context, struct error *err)
{
	ARRAY_EACH(element, &page->reply) {
		const char *name = name_below(page, element, prefix);
		uint64_t size;

		if (strcmp(element->name, "Contents") == 0 && name && !strchr(name, '/') &&
		    span_to_number(&size, span_of(s3_reply_text(&page->reply, element, "Size"))))
			TRY(visit(name, size, age_of(page, element, "LastModified"), context, err));
	}
	return STATUS_OK;
}

int s3_list(struct bucket *bucket, const char *directory, bucket_visitor *visit, void *context,
	    struct error *err)
{
	struct site *site = (struct site *)bucket;
	SCOPED(buffer, prefix);
	SCOPED(buffer, marker);
	SCOPED(buffer, before);

	buffer_printf(&prefix, "%s%s/", site->prefix, directory);
	TRY(buffer_check(&prefix, err));
	do {
		SCOPED(page, page);

		buffer_printf(&page.call.url, "%s?", site->root);
		append_query(&page.call.url, "continuation-token", buffer_text(&marker));
		buffer_append_text(&page.call.url, "list-type=2&prefix=");
		site_append_encoded(&page.call.url, buffer_text(&prefix), false);
		TRY(fetch_page(&page, site, err));
		TRY(visit_files(&page, buffer_text(&prefix), visit, context, err));
		buffer_swap(&before, &marker);
		TRY(advance(&marker, &page, "NextContinuationToken", err));
		TRY(refuse_repeat(&marker, &before, site, err));
	} while (marker.size);
	return STATUS_OK;
}

/* Only uploads of packs, since the bucket may have other users. */
static int abandon_old(const struct page *page, struct site *site, int64_t age, struct error *err)
{
	ARRAY_EACH(element, &page->reply) {
		const char *name = name_below(page, element, site->prefix);

		if (strcmp(element->name, "Upload") == 0 && name &&
		    span_starts_with(span_of(name), SPAN_LITERAL(PACK_DIRECTORY "/")) &&
		    !strpbrk(name + strlen(PACK_DIRECTORY "/"), "/.") &&
		    age_of(page, element, "Initiated") >= age)
			TRY(s3_abandon(site, name, s3_reply_text(&page->reply, element, "UploadId"),
				       err));
	}
	return STATUS_OK;
}

int s3_sweep_uploads(struct bucket *bucket, int64_t age, struct error *err)
{
	struct site *site = (struct site *)bucket;
	SCOPED(buffer, key);
	SCOPED(buffer, id);
	SCOPED(buffer, before);

	do {
		SCOPED(page, page);

		buffer_printf(&page.call.url, "%s?", site->root);
		append_query(&page.call.url, "key-marker", buffer_text(&key));
		append_query(&page.call.url, "prefix", site->prefix);
		append_query(&page.call.url, "upload-id-marker", buffer_text(&id));
		buffer_append_text(&page.call.url, "uploads=");
		TRY(fetch_page(&page, site, err));
		TRY(abandon_old(&page, site, age, err));
		buffer_swap(&before, &id);
		TRY(advance(&key, &page, "NextKeyMarker", err));
		TRY(advance(&id, &page, "NextUploadIdMarker", err));
		TRY(refuse_repeat(&id, &before, site, err));
	} while (id.size);
	return STATUS_OK;
}
