/*
 * Git's smart HTTP, on libcurl. Certificates are always verified. A password comes from the URL or
 * from `git credential`, and is sent only once the server has asked for one.
 */
#include "proto/curl.h"
#include "proto/git/library/repository.h"
#include "proto/process.h"

#define REFS_PATH "/info/refs"

enum {
	HTTP_OK = 200,
	HTTP_UNAUTHORIZED = 401,
	HTTP_FORBIDDEN = 403,
	HTTP_NOT_FOUND = 404,
	HTTP_SERVER_ERROR = 500,
	ATTEMPT_LIMIT = 8,
	SAID_LIMIT = 200
};

struct http {
	struct channel channel;
	const struct url *url;
	const char *service;
	CURL *curl;
	struct buffer base;	  /* with no login, and no slash at the end */
	struct buffer credential; /* as `git credential fill` gave it, until it is judged */
	bool has_login;
	char failure[CURL_ERROR_SIZE];

	/* Of the request under way. */
	const struct listener *listener;
	struct error *err;
	int heard;
	struct buffer said; /* the start of a refusal in plain text */
};

static long response_code(const struct http *http)
{
	long code = 0;

	libcurl.easy_getinfo(http->curl, CURLINFO_RESPONSE_CODE, &code);
	return code;
}

static bool has_type(const struct http *http, const char *prefix)
{
	char *type = NULL;

	libcurl.easy_getinfo(http->curl, CURLINFO_CONTENT_TYPE, &type);
	return span_starts_with(span_of(type), span_of(prefix));
}

static size_t receive(char *data, size_t one UNUSED, size_t size, void *context)
{
	struct http *http = context;

	if (response_code(http) != HTTP_OK) {
		if (has_type(http, "text/plain"))
			buffer_append(&http->said, data, MIN(size, SAID_LIMIT - http->said.size));
		return size;
	}
	if (!has_type(http, "application/x-git-")) {
		error_record(http->err, ERR_REFUSED, "'%s' did not answer as a git repository",
			     http->url->text);
		http->heard = error_hint(http->err, "check the URL; a server of plain files will "
						    "not do, as loam needs git's smart protocol");
	}
	if (http->heard == STATUS_OK)
		http->heard = http->listener->hear((struct span){ data, size },
						   http->listener->context, http->err);
	return status_allow(http->heard, ERR_STOP) == STATUS_OK ? size : 0;
}

static int explain_failure(const struct http *http, CURLcode code, struct error *err)
{
	bool passing = code == CURLE_OPERATION_TIMEDOUT || code == CURLE_PARTIAL_FILE ||
		       code == CURLE_RECV_ERROR || code == CURLE_SEND_ERROR ||
		       code == CURLE_GOT_NOTHING;

	error_record(err, passing ? ERR_RETRY : ERR_SYSTEM, "cannot reach '%s': %s",
		     http->url->text, *http->failure ? http->failure : libcurl.easy_strerror(code));
	if (code == CURLE_PEER_FAILED_VERIFICATION)
		return error_hint(err, "if you trust its certificate's issuer, name that in "
				       "GIT_SSL_CAINFO or in git's http.sslCAInfo");
	return error_status(err);
}

static int perform(struct http *http, struct span request, struct error *err)
{
	struct curl_slist *headers = NULL;
	SCOPED(buffer, address);
	SCOPED(buffer, type);
	CURLcode code;

	buffer_printf(&address, "%s%s%s", http->base.data,
		      request.size ? "/" : REFS_PATH "?service=", http->service);
	buffer_printf(&type, "Content-Type: application/x-%s-request", http->service);
	if (address.failed || type.failed)
		return error_memory(err);
	if (request.size) {
		headers = libcurl.slist_append(NULL, type.data);
		TRY(ALLOCATED(headers, err));
		/* Some servers mishandle `Expect`, which libcurl would add. */
		libcurl.slist_append(headers, "Expect:");
		libcurl.easy_setopt(http->curl, CURLOPT_POSTFIELDSIZE_LARGE,
				    (curl_off_t)request.size);
		libcurl.easy_setopt(http->curl, CURLOPT_POSTFIELDS, request.data);
	}
	libcurl.easy_setopt(http->curl, CURLOPT_URL, address.data);
	libcurl.easy_setopt(http->curl, CURLOPT_HTTPHEADER, headers);
	http->heard = STATUS_OK;
	buffer_clear(&http->said);
	code = libcurl.easy_perform(http->curl);
	libcurl.easy_setopt(http->curl, CURLOPT_HTTPHEADER, NULL);
	libcurl.slist_free_all(headers);
	if (http->heard != STATUS_OK)
		return status_allow(http->heard, ERR_STOP);
	return code == CURLE_OK ? STATUS_OK : explain_failure(http, code, err);
}

/* `verdict` is "approve" or "reject". */
static void judge_credential(struct http *http, const char *verdict)
{
	const char *const words[] = { "git", "credential", verdict, NULL };
	SCOPED(buffer, ignored);

	if (!http->credential.size)
		return;
	process_run(&ignored, words, buffer_span(&http->credential));
	explicit_bzero(http->credential.data, http->credential.size);
	buffer_clear(&http->credential);
}

static int use_credential(struct http *http, struct error *err)
{
	SCOPED(buffer, value);

	for (struct span rest = buffer_span(&http->credential); rest.size;) {
		struct span line = span_cut(&rest, '\n');
		struct span key = span_cut(&line, '=');

		TRY(buffer_set(&value, line, err));
		if (span_is(key, "username"))
			libcurl.easy_setopt(http->curl, CURLOPT_USERNAME, buffer_text(&value));
		if (span_is(key, "password"))
			libcurl.easy_setopt(http->curl, CURLOPT_PASSWORD, buffer_text(&value));
	}
	return STATUS_OK;
}

static int log_in(struct http *http, struct error *err)
{
	static const char *const words[] = { "git", "credential", "fill", NULL };
	const struct url *url = http->url;
	SCOPED(buffer, question);

	if (http->has_login) {
		judge_credential(http, "reject");
		error_record(err, ERR_REFUSED, "'%s' did not accept the user name and password",
			     url->text);
		return error_hint(err, "try again; some hosts want a token for a password");
	}
	http->has_login = true;
	if (*url->password) {
		libcurl.easy_setopt(http->curl, CURLOPT_USERNAME, url->user);
		libcurl.easy_setopt(http->curl, CURLOPT_PASSWORD, url->password);
		return STATUS_OK;
	}
	buffer_printf(&question, "url=%s\n", http->base.data);
	if (*url->user)
		buffer_printf(&question, "username=%s\n", url->user);
	TRY(buffer_check(&question, err));
	if (process_run(&http->credential, words, buffer_span(&question)))
		return use_credential(http, err);
	error_record(err, ERR_REFUSED, "'%s' wants a password, and 'git credential' gave none",
		     url->text);
	return error_hint(err, "install git, and run this at a terminal or set up one of git's "
			       "credential helpers");
}

static bool same_part(CURLU *from, CURLU *to, CURLUPart part, const char *also_good)
{
	char *before = NULL;
	char *after = NULL;
	bool same = libcurl.url_get(from, part, &before, CURLU_DEFAULT_PORT) == CURLUE_OK &&
		    libcurl.url_get(to, part, &after, CURLU_DEFAULT_PORT) == CURLUE_OK &&
		    (strcasecmp(before, after) == 0 || strcmp(after, also_good) == 0);

	libcurl.free(before);
	libcurl.free(after);
	return same;
}

/* The same host and port, or that host's usual port for TLS. It never drops TLS. */
static bool is_same_server(const char *base, const char *target)
{
	CURLU *from = libcurl.url();
	CURLU *to = libcurl.url();
	bool same = from && to && libcurl.url_set(from, CURLUPART_URL, base, 0) == CURLUE_OK &&
		    libcurl.url_set(to, CURLUPART_URL, target, CURLU_DISALLOW_USER) == CURLUE_OK &&
		    same_part(from, to, CURLUPART_HOST, "") &&
		    same_part(from, to, CURLUPART_SCHEME, "https") &&
		    same_part(from, to, CURLUPART_PORT, "443");

	libcurl.url_cleanup(from);
	libcurl.url_cleanup(to);
	return same;
}

static int follow(struct http *http, const char *target, struct error *err)
{
	struct span base = { target, strcspn(target, "?") };
	bool fits = span_ends_with(base, SPAN_LITERAL(REFS_PATH));
	SCOPED(buffer, shown);

	base.size -= fits ? strlen(REFS_PATH) : 0;
	if (fits && is_same_server(http->base.data, target))
		return buffer_set(&http->base, base, err);
	url_append_masked(&shown, target);
	error_record(err, ERR_REFUSED,
		     "'%s' redirects to '%.*s', and loam does not follow it there", http->url->text,
		     (int)strcspn(buffer_text(&shown), "?"), buffer_text(&shown));
	return error_hint(err, "if you trust that place, name it yourself");
}

static int explain_response(const struct http *http, long code, struct error *err)
{
	struct span rest = buffer_span(&http->said);
	struct span said = span_trim(span_cut(&rest, '\n'));

	if (code == HTTP_OK)
		return error_set(err, ERR_RETRY, "the connection to '%s' was cut", http->url->text);
	error_record(err, code >= HTTP_SERVER_ERROR ? ERR_RETRY : ERR_REFUSED,
		     "'%s' answered with HTTP status %ld%s%.*s", http->url->text, code,
		     said.size ? ": " : "", SPAN_FORMAT(said));
	if (code == HTTP_NOT_FOUND || code == HTTP_FORBIDDEN)
		return error_hint(err, "check the URL, and that you have access");
	return error_status(err);
}

static int ask(struct channel *channel, struct span request, const struct listener *listener,
	       struct error *err)
{
	struct http *http = (struct http *)channel;

	http->listener = listener;
	http->err = err;
	for (int attempt = 0; attempt < ATTEMPT_LIMIT; attempt++) {
		char *target = NULL;

		TRY(perform(http, request, err));
		if (http->heard == ERR_STOP) {
			judge_credential(http, "approve");
			return STATUS_OK;
		}
		libcurl.easy_getinfo(http->curl, CURLINFO_REDIRECT_URL, &target);
		if (response_code(http) == HTTP_UNAUTHORIZED)
			TRY(log_in(http, err));
		else if (target && !request.size)
			TRY(follow(http, target, err));
		else
			return explain_response(http, response_code(http), err);
	}
	return error_set(err, ERR_REFUSED, "'%s' redirects without end", http->url->text);
}

static void close_http(struct channel *channel)
{
	struct http *http = (struct http *)channel;

	libcurl.easy_cleanup(http->curl);
	buffer_release(&http->base);
	buffer_release(&http->credential);
	buffer_release(&http->said);
	free(http);
}

/* From the environment, or else from git's settings for this URL. */
static void take_setting(struct http *http, CURLoption option, const char *variable,
			 const char *key)
{
	const char *const words[] = {
		"git", "config",	"--null", "--type=path", "--get-urlmatch",
		key,   http->base.data, NULL
	};
	const char *value = variable ? getenv(variable) : NULL;
	SCOPED(buffer, setting);

	if (value && *value)
		libcurl.easy_setopt(http->curl, option, value);
	else if (process_run(&setting, words, (struct span){ 0 }))
		libcurl.easy_setopt(http->curl, option, buffer_text(&setting));
}

int libcurl_open_http(struct channel **channel, const struct url *url, const char *service,
		      const struct reporter *reporter UNUSED, struct error *err)
{
	struct http *http;

	TRY(libcurl_load(err));
	http = malloc(sizeof(*http));
	TRY(ALLOCATED(http, err));
	*http = (struct http){ { ask, close_http }, url, service, libcurl.easy_init() };
	*channel = &http->channel;
	TRY(ALLOCATED(http->curl, err));
	url_append_masked(&http->base, url->address);
	TRY(buffer_check(&http->base, err));
	while (span_ends_with(buffer_span(&http->base), SPAN_LITERAL("/")))
		buffer_truncate(&http->base, http->base.size - 1);
	/* Some hosts speak the smart protocol only to a client whose name starts so. */
	libcurl.easy_setopt(http->curl, CURLOPT_USERAGENT, "git/2.0 (loam)");
	libcurl.easy_setopt(http->curl, CURLOPT_ERRORBUFFER, http->failure);
	libcurl.easy_setopt(http->curl, CURLOPT_WRITEFUNCTION, receive);
	libcurl.easy_setopt(http->curl, CURLOPT_WRITEDATA, http);
	libcurl.easy_setopt(http->curl, CURLOPT_ACCEPT_ENCODING, "");
	libcurl.easy_setopt(http->curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
	libcurl.easy_setopt(http->curl, CURLOPT_LOW_SPEED_TIME, (long)SILENCE_SECONDS);
	take_setting(http, CURLOPT_PROXY, NULL, "http.proxy");
	if (span_starts_with(buffer_span(&http->base), SPAN_LITERAL("https:")))
		take_setting(http, CURLOPT_CAINFO, "GIT_SSL_CAINFO", "http.sslCAInfo");
	return STATUS_OK;
}
