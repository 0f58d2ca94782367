#include "proto/url.h"

#include <ctype.h>

#include "core/base/io.h"

#define SCHEME_END "://"
#define GIT_MARK "git+"

enum {
	PORT_LIMIT = 65535,
	HEX_BASE = 16
};

static const struct {
	const char *name;
	enum url_scheme scheme;
} schemes[] = {
	{ "file", URL_PATH },	     { "ssh", URL_SSH },	  { "http", URL_HTTP },
	{ "https", URL_HTTP },	     { "git", URL_GIT },	  { "s3", URL_STORE },
	{ "store+file", URL_STORE }, { "store+http", URL_STORE }, { "store+https", URL_STORE },
};

static bool has_control(const char *text)
{
	for (; *text; text++)
		if (iscntrl(*text))
			return true;
	return false;
}

static int keep(const char **part, struct arena *arena, struct span text, bool encoded,
		struct error *err)
{
	char *copy = arena_copy(arena, text);
	size_t size = 0;

	TRY(ALLOCATED(copy, err));
	for (const char *at = copy; *at; at++) {
		char byte = *at;

		if (encoded && byte == '%' && isxdigit(at[1]) && isxdigit(at[2])) {
			byte = (char)strtol((char[]){ at[1], at[2], '\0' }, NULL, HEX_BASE);
			at += 2;
		}
		if (iscntrl(byte))
			return error_set(err, ERR_USAGE, "a URL may not hold a control code");
		copy[size++] = byte;
	}
	copy[size] = '\0';
	*part = copy;
	return STATUS_OK;
}

/* Cuts off and returns what comes before the last `@`. */
static struct span cut_login(struct span *authority)
{
	const char *at = memrchr(authority->data, '@', authority->size);
	struct span login = { authority->data, at ? (size_t)(at - authority->data) : 0 };

	if (at)
		*authority = span_from(*authority, login.size + 1);
	return login;
}

static int parse_host(struct url *url, struct arena *arena, struct span place, struct error *err)
{
	struct span host;
	uint64_t port;

	if (span_starts_with(place, SPAN_LITERAL("["))) {
		host = span_from(span_cut(&place, ']'), 1);
		span_cut(&place, ':');
	} else {
		host = span_cut(&place, ':');
	}
	if (place.size && (!span_to_number(&port, place) || !port || port > PORT_LIMIT)) {
		error_record(err, ERR_USAGE, "the URL's port is not a number from 1 to %d",
			     PORT_LIMIT);
		return error_hint(err, "write ssh://HOST/PATH or HOST:PATH; in a password, write "
				       "'/' as %%2F");
	}
	TRY(keep(&url->host, arena, host, false, err));
	if (!host.size || *url->host == '-' || strpbrk(url->host, " \"#$&'()*;<>?\\`{|}"))
		return error_set(err, ERR_USAGE, "'%s' is not the name of a host", url->host);
	if (url->scheme == URL_SSH && (*url->user == '-' || strpbrk(url->user, "\"$&'();<>`{|}")))
		return error_set(err, ERR_USAGE, "'%s' is not the name of a user", url->user);
	return keep(&url->port, arena, place, false, err);
}

/* Such a path would otherwise be refused as "not a git repository". */
static int refuse_store(const char *path, struct error *err)
{
	SCOPED(file, directory);
	struct stat status;

	if (io_open(&directory, NULL, path, IO_DIRECTORY, err) != STATUS_OK ||
	    io_stat(&status, &directory, "manifests/000000000001", err) != STATUS_OK ||
	    io_stat(&status, &directory, ".loam", err) == STATUS_OK ||
	    io_stat(&status, &directory, ".git", err) == STATUS_OK)
		return STATUS_OK;
	error_record(err, ERR_USAGE, "'%s' is a store, and not a repository", path);
	return error_hint(err, "name it as store+file://%s", path);
}

static int parse_path(struct url *url, struct arena *arena, struct span path, bool encoded,
		      struct error *err)
{
	SCOPED(buffer, real);
	int status;

	url->scheme = URL_PATH;
	TRY(keep(&url->path, arena, path, encoded, err));
	status = io_real_path(&real, url->path, err);
	if (status != STATUS_OK && status != ERR_NOT_FOUND && *url->path != '/')
		return status;
	if (status == STATUS_OK)
		TRY(keep(&url->path, arena, buffer_span(&real), false, err));
	else if (*url->path != '/')
		return error_set(err, ERR_NOT_FOUND, "there is no repository at '%s'", url->path);
	url->address = url->path;
	return refuse_store(url->path, err);
}

static int parse_full(struct url *url, struct arena *arena, const char *typed, struct error *err)
{
	struct span name = { typed, (size_t)(strstr(typed, SCHEME_END) - typed) };
	const char *rest = typed + name.size + strlen(SCHEME_END);
	struct span place = { rest, strcspn(rest, "/") };
	struct span path = span_of(rest + place.size);
	struct span password = cut_login(&place);
	struct span user = span_cut(&password, ':');
	size_t known = 0;

	while (known < COUNT_OF(schemes) && !span_is(name, schemes[known].name))
		known++;
	if (known == COUNT_OF(schemes)) {
		error_record(err, ERR_USAGE, "loam knows no '%.*s://' URLs", SPAN_FORMAT(name));
		return error_hint(
			err,
			"use a path, HOST:PATH, ssh://, https://, http://, git://, s3:// or store+file://");
	}
	url->scheme = schemes[known].scheme;
	if (url->scheme == URL_PATH && place.size && !span_is(place, "localhost"))
		return error_set(err, ERR_USAGE, "a file URL starts with three slashes");
	if (url->scheme == URL_PATH)
		return parse_path(url, arena, path, true, err);
	url->address = arena_printf(arena, "%.*s" SCHEME_END "%.*s%s%s", SPAN_FORMAT(name),
				    SPAN_FORMAT(user), user.size ? "@" : "", place.data);
	TRY(keep(&url->user, arena, user, true, err));
	TRY(keep(&url->password, arena, password, true, err));
	if (url->scheme != URL_HTTP && span_starts_with(path, SPAN_LITERAL("/~")))
		path = span_from(path, 1);
	TRY(keep(&url->path, arena, path, true, err));
	return span_is(name, "store+file") ? STATUS_OK : parse_host(url, arena, place, err);
}

/* The colon of `[USER@]HOST:PATH`, which comes before any slash, or NULL. */
static const char *find_host_end(const char *typed)
{
	const char *end = typed + strcspn(typed, "[:/");

	if (*end == '[')
		end += strcspn(end, "]/");
	end += *end == ']';
	return *end == ':' ? end : NULL;
}

static int parse_short(struct url *url, struct arena *arena, const char *typed, struct error *err)
{
	const char *colon = find_host_end(typed);
	struct span place;

	if (!colon)
		return parse_path(url, arena, span_of(typed), false, err);
	place = (struct span){ typed, (size_t)(colon - typed) };
	url->scheme = URL_SSH;
	url->address = arena_copy(arena, span_of(typed));
	TRY(keep(&url->user, arena, cut_login(&place), false, err));
	TRY(keep(&url->path, arena, span_of(colon + 1), false, err));
	return parse_host(url, arena, place, err);
}

int url_parse(struct url *url, struct arena *arena, const char *typed, struct error *err)
{
	const char *scheme_end = strstr(typed, SCHEME_END);

	*url = (struct url){ .user = "", .password = "", .host = "", .port = "", .path = "" };
	url->is_git = span_starts_with(span_of(typed), SPAN_LITERAL(GIT_MARK));
	typed += url->is_git ? strlen(GIT_MARK) : 0;
	if (!*typed || has_control(typed))
		return error_set(err, ERR_USAGE, "a URL may not be empty, or hold a control code");
	TRY(scheme_end && strchr(typed, '/') > scheme_end ? parse_full(url, arena, typed, err)
							  : parse_short(url, arena, typed, err));
	TRY(ALLOCATED(url->address, err));
	if (url->scheme != URL_STORE && url->scheme != URL_HTTP &&
	    (!*url->path || *url->path == '-'))
		return error_set(err, ERR_USAGE,
				 "the path in '%s' may not be empty, or start with a dash",
				 url->address);
	url->text = arena_printf(arena, "%s%s", url->is_git ? GIT_MARK : "", url->address);
	return ALLOCATED(url->text, err);
}

bool url_names_store(const char *typed)
{
	const char *end = strstr(typed, SCHEME_END);

	for (size_t i = 0; end && i < COUNT_OF(schemes); i++)
		if (span_is((struct span){ typed, (size_t)(end - typed) }, schemes[i].name))
			return schemes[i].scheme == URL_STORE;
	return false;
}

void url_append_masked(struct buffer *out, const char *word)
{
	const char *start = strstr(word, SCHEME_END);
	struct span place;

	/* A sentence that mentions a URL is left alone. */
	if (!start || strcspn(word, " ") < (size_t)(start - word)) {
		buffer_append_text(out, word);
		return;
	}
	start += strlen(SCHEME_END);
	place = (struct span){ start, strcspn(start, "/") };
	cut_login(&place);
	buffer_append(out, word, (size_t)(start - word));
	buffer_append_text(out, place.data);
}
