#include "proto/bucket/web.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/io.h"
#include "core/store/id.h"
#include "proto/bucket/s3_reply.h"

#define LISTING_SIZE_LIMIT (16 * MIB)
#define COMPLAINT_SIZE_LIMIT (64 * KIB)

enum {
	TRY_LIMIT = 9,
	UNREACHED_TRY_LIMIT = 3,
	FIRST_PAUSE_MICROSECONDS = 20000,
	STALL_SECONDS = 60,
	RANGE_TEXT_SIZE = 48,
	TRANSFER_BUFFER_SIZE = 512 * KIB
};

void web_release(struct web *web)
{
	for (size_t i = 0; i < WEB_LANES; i++)
		if (web->lanes[i])
			libcurl.easy_cleanup(web->lanes[i]);
	*web = (struct web){ 0 };
}

static void join(struct web_call *call)
{
	if (call->is_running)
		pthread_join(call->thread, NULL);
	call->is_running = false;
}

void web_call_release(struct web_call *call)
{
	join(call);
	if (call->headers)
		libcurl.slist_free_all(call->headers);
	buffer_release(&call->url);
	buffer_release(&call->reply);
	*call = (struct web_call){ 0 };
}

static bool is_success(long status)
{
	return status >= WEB_OK && status < WEB_FIRST_REDIRECT;
}

/* A server that knows no ranges sends the whole file, and is cut off once it has passed ours. */
static bool take_range(struct web_call *call, struct span bytes)
{
	uint64_t start = call->status == WEB_PARTIAL ? 0 : call->offset;
	size_t skipped = (size_t)MIN(bytes.size, start - MIN(start, call->received));
	size_t taken = MIN(bytes.size - skipped, call->size - call->filled);

	memcpy(call->into + call->filled, bytes.data + skipped, taken);
	call->filled += taken;
	call->received += bytes.size;
	return skipped + taken == bytes.size;
}

static size_t take_body(const char *data, size_t one UNUSED, size_t size, void *context)
{
	struct web_call *call = context;
	size_t limit = call->limit ? call->limit : LISTING_SIZE_LIMIT;

	libcurl.easy_getinfo(call->curl, CURLINFO_RESPONSE_CODE, &call->status);
	if (!is_success(call->status))
		limit = COMPLAINT_SIZE_LIMIT;
	else if (call->into)
		return take_range(call, (struct span){ data, size }) ? size : 0;
	call->is_too_large = size > limit - call->reply.size;
	if (call->is_too_large)
		return 0;
	buffer_append(&call->reply, data, size);
	return call->reply.failed ? 0 : size;
}

static size_t take_header(const char *data, size_t one UNUSED, size_t size, void *context)
{
	struct web_call *call = context;
	struct span value = { data, size };
	struct span name = span_cut(&value, ':');
	char text[WEB_TAG_SIZE];

	value = span_trim(value);
	(void)snprintf(text, sizeof(text), "%.*s", SPAN_FORMAT(value));
	if (s3_name_is(name, "etag"))
		memcpy(call->tag, text, sizeof(text));
	if (s3_name_is(name, "x-amz-bucket-region"))
		memcpy(call->region, text, sizeof(text));
	if (s3_name_is(name, "date") && libcurl.getdate(text, NULL) > 0)
		call->date = libcurl.getdate(text, NULL);
	return size;
}

static bool was_not_sent(CURLcode result)
{
	return result == CURLE_COULDNT_CONNECT || result == CURLE_COULDNT_RESOLVE_HOST ||
	       result == CURLE_COULDNT_RESOLVE_PROXY || result == CURLE_PEER_FAILED_VERIFICATION ||
	       result == CURLE_SSL_CACERT_BADFILE || result == CURLE_URL_MALFORMAT;
}

static bool reply_holds(const struct web_call *call, const char *text)
{
	return strstr(buffer_text(&call->reply), text);
}

static bool is_passing_trouble(const struct web_call *call)
{
	if (call->result != CURLE_OK && call->result != CURLE_WRITE_ERROR)
		return true;
	/* S3 can fail a POST after it has sent the status. */
	if (is_success(call->status))
		return span_is(span_of(call->method), "POST") && reply_holds(call, "<Error>");
	if (call->status >= WEB_FIRST_SERVER_ERROR)
		return call->status != WEB_NOT_IMPLEMENTED;
	return call->status == WEB_TIMED_OUT || call->status == WEB_TOO_MANY ||
	       call->status == WEB_CONFLICT || reply_holds(call, "<Code>RequestTimeout<") ||
	       reply_holds(call, "<Code>XAmzContentSHA256Mismatch<");
}

static void try_once(struct web_call *call)
{
	buffer_clear(&call->reply);
	call->status = 0;
	call->filled = 0;
	call->received = 0;
	call->is_too_large = false;
	call->tag[0] = '\0';
	call->region[0] = '\0';
	call->failure[0] = '\0';
	call->date = date_now();
	libcurl.easy_setopt(call->curl, CURLOPT_ERRORBUFFER, call->failure);
	call->result = libcurl.easy_perform(call->curl);
	/* The lane outlives the call. */
	libcurl.easy_setopt(call->curl, CURLOPT_ERRORBUFFER, NULL);
	libcurl.easy_getinfo(call->curl, CURLINFO_RESPONSE_CODE, &call->status);
}

/* Longer each time, and by chance, so that clients who failed together do not return together. */
static void back_off(int tries)
{
	uint32_t longest = (uint32_t)FIRST_PAUSE_MICROSECONDS << tries;
	uint32_t chance = 0;
	struct error ignored;

	if (io_random(&chance, sizeof(chance), &ignored) != STATUS_OK)
		chance = longest - 1;
	usleep(chance % longest);
}

static bool add_header(struct web_call *call, const char *name, const char *value)
{
	SCOPED(buffer, header);
	struct curl_slist *longer;

	buffer_printf(&header, "%s: %s", name, value);
	longer = header.failed ? NULL : libcurl.slist_append(call->headers, header.data);
	if (longer)
		call->headers = longer;
	return longer;
}

/* The server checks the body against its hash, so damage on the way is never acknowledged. */
static bool add_body_hash(struct web_call *call)
{
	struct id hash;

	id_compute_untyped(&hash, call->body);
	return add_header(call, "x-amz-content-sha256", id_hex(&hash).text);
}

static void *run(void *context)
{
	struct web_call *call = context;

	call->result = CURLE_OUT_OF_MEMORY;
	if (call->is_signed && !add_body_hash(call))
		return NULL;
	libcurl.easy_setopt(call->curl, CURLOPT_HTTPHEADER, call->headers);
	for (int tries = 1;; tries++) {
		try_once(call);
		if (!is_passing_trouble(call))
			return NULL;
		call->may_have_acted = call->may_have_acted || !was_not_sent(call->result);
		if (tries >= (call->may_have_acted ? TRY_LIMIT : UNREACHED_TRY_LIMIT))
			return NULL;
		back_off(tries - 1);
	}
}

static int open_lane(CURL **lane, const struct s3_account *account, struct error *err)
{
	const char *authorities = getenv("LOAM_CA_FILE");
	CURL *curl;

	TRY(libcurl_load(err));
	curl = libcurl.easy_init();
	TRY(ALLOCATED(curl, err));
	if (account && libcurl.easy_setopt(curl, CURLOPT_AWS_SIGV4, account->scope) != CURLE_OK) {
		libcurl.easy_cleanup(curl);
		error_record(err, ERR_SYSTEM, "this libcurl cannot sign requests for S3");
		return error_hint(err, "install libcurl 7.88 or later");
	}
	if (account) {
		libcurl.easy_setopt(curl, CURLOPT_USERNAME, account->key_id);
		libcurl.easy_setopt(curl, CURLOPT_PASSWORD, account->secret);
	}
	libcurl.easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
	libcurl.easy_setopt(curl, CURLOPT_USERAGENT, "loam");
	libcurl.easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)STALL_SECONDS);
	libcurl.easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
	libcurl.easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)STALL_SECONDS);
	libcurl.easy_setopt(curl, CURLOPT_BUFFERSIZE, (long)TRANSFER_BUFFER_SIZE);
	libcurl.easy_setopt(curl, CURLOPT_UPLOAD_BUFFERSIZE, (long)TRANSFER_BUFFER_SIZE);
	libcurl.easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_body);
	libcurl.easy_setopt(curl, CURLOPT_HEADERFUNCTION, take_header);
	if (authorities && *authorities)
		libcurl.easy_setopt(curl, CURLOPT_CAINFO, authorities);
	*lane = curl;
	return STATUS_OK;
}

static bool has_body(const struct web_call *call)
{
	return call->method && strcmp(call->method, "DELETE") != 0;
}

static bool add_headers(struct web_call *call, const struct s3_account *account)
{
	if (!account)
		return call->into || add_header(call, "Cache-Control", "no-cache");
	if (account->token && !add_header(call, "x-amz-security-token", account->token))
		return false;
	if (call->only_if_absent && !add_header(call, "If-None-Match", "*"))
		return false;
	return !has_body(call) || add_header(call, "Content-Type", "application/octet-stream");
}

static int prepare(struct web *web, size_t lane, struct web_call *call, struct error *err)
{
	char range[RANGE_TEXT_SIZE];
	CURL *curl;

	TRY(buffer_check(&call->url, err));
	if (!web->lanes[lane])
		TRY(open_lane(&web->lanes[lane], web->account, err));
	curl = web->lanes[lane];
	call->curl = curl;
	call->is_signed = web->account;
	(void)snprintf(range, sizeof(range), "%" PRIu64 "-%" PRIu64, call->offset,
		       call->offset + call->size - 1);
	libcurl.easy_setopt(curl, CURLOPT_URL, call->url.data);
	libcurl.easy_setopt(curl, CURLOPT_RANGE, call->into ? range : NULL);
	libcurl.easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)call->body.size);
	libcurl.easy_setopt(curl, CURLOPT_POSTFIELDS, call->body.size ? call->body.data : "");
	if (!has_body(call))
		libcurl.easy_setopt(curl, CURLOPT_HTTPGET, 1L);
	libcurl.easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call->method);

	libcurl.easy_setopt(curl, CURLOPT_WRITEDATA, call);
	libcurl.easy_setopt(curl, CURLOPT_HEADERDATA, call);
	return add_headers(call, web->account) ? STATUS_OK : error_memory(err);
}

int web_start(struct web *web, size_t lane, struct web_call *call, struct error *err)
{
	int code;

	TRY(prepare(web, lane, call, err));
	code = pthread_create(&call->thread, NULL, run, call);
	call->is_running = code == 0;
	return call->is_running ? STATUS_OK : error_system(err, code, "cannot start a thread");
}

static int explain_failure(const struct web *web, const struct web_call *call, struct error *err)
{
	error_record(err, call->may_have_acted ? ERR_RETRY : ERR_SYSTEM, "cannot reach %s: %s",
		     web->name,
		     *call->failure ? call->failure : libcurl.easy_strerror(call->result));
	if (call->result == CURLE_PEER_FAILED_VERIFICATION)
		error_record_hint(
			err,
			"if you trust its certificate's issuer, name that file in LOAM_CA_FILE");
	return error_status(err);
}

int web_finish(const struct web *web, struct web_call *call, struct error *err)
{
	join(call);
	TRY(buffer_check(&call->reply, err));
	if (call->result != CURLE_OK && call->result != CURLE_WRITE_ERROR)
		return explain_failure(web, call, err);
	if (!is_passing_trouble(call))
		return STATUS_OK;
	error_record(err, ERR_RETRY, "%s kept failing, last with HTTP status %ld", web->name,
		     call->status);
	return error_hint(err, "try again later");
}

int web_perform(struct web *web, struct web_call *call, struct error *err)
{
	TRY(prepare(web, 0, call, err));
	run(call);
	return web_finish(web, call, err);
}

static int explain_refusal(const struct web *web, const struct web_call *call, const char *code,
			   const char *region, struct error *err)
{
	error_record(err, ERR_REFUSED, "%s answered with HTTP status %ld%s%s", web->name,
		     call->status, *code ? ", " : "", code);
	if (strcmp(code, "NoSuchBucket") == 0)
		return error_hint(err, "make the bucket first, with your provider's tools");
	if (web->account && s3_is_region(region) && strcmp(region, web->account->region) != 0)
		return error_hint(err, "the bucket is not in %s: set AWS_REGION=%s",
				  web->account->region, region);
	if (strcmp(code, "ExpiredToken") == 0 || strcmp(code, "InvalidToken") == 0)
		return error_hint(err, "get new credentials: the session token is no longer good");
	if (strcmp(code, "RequestTimeTooSkewed") == 0)
		return error_hint(err, "set this machine's clock right");
	if (web->account)
		return error_hint(
			err,
			"check the credentials, the region and the endpoint; loam needs to list the bucket, and to get, put and delete its objects");
	if (call->status < WEB_FIRST_CLIENT_ERROR)
		return error_hint(err, "loam follows no redirect: name the new place yourself");
	return error_hint(
		err, "the server must let you read the store, and answer 404 for a missing file");
}

int web_require_success(const struct web *web, const struct web_call *call, struct error *err)
{
	SCOPED(s3_reply, reply);
	const char *region = call->region;
	const char *code = "";

	if (is_success(call->status) && call->is_too_large)
		return error_set(err, ERR_DAMAGED, "%s sent a file larger than it can be",
				 web->name);
	if (is_success(call->status))
		return STATUS_OK;
	if (s3_reply_parse(&reply, buffer_span(&call->reply), web->name, err) == STATUS_OK)
		code = s3_reply_text(&reply, reply.items, "Code");
	if (*code && !*region)
		region = s3_reply_text(&reply, reply.items, "Region");
	if ((call->status == WEB_NOT_FOUND || call->status == WEB_GONE) &&
	    strcmp(code, "NoSuchBucket") != 0)
		return error_set(err, ERR_NOT_FOUND, "a file is missing from %s", web->name);
	return explain_refusal(web, call, code, region, err);
}
