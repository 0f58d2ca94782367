#include "proto/peer/doorway.h"

#include <errno.h>
#include <netdb.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/path.h"
#include "core/history/access.h"
#include "core/history/repository.h"
#include "core/history/tokens.h"

#define BEARER "Bearer "

enum {
	PORT_LIMIT = 65535
};

static int bind_to(int *listener, const struct addrinfo *address)
{
	int descriptor = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
	int code;

	if (descriptor < 0)
		return errno;
	if (setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) == 0 &&
	    bind(descriptor, address->ai_addr, address->ai_addrlen) == 0 &&
	    listen(descriptor, SOMAXCONN) == 0) {
		*listener = descriptor;
		return 0;
	}
	code = errno;
	close(descriptor);
	return code;
}

static int spell_url(struct buffer *url, int listener, struct span host, bool has_tls,
		     struct error *err)
{
	struct sockaddr_storage address;
	socklen_t size = sizeof(address);
	char port[NI_MAXSERV] = "";

	if (getsockname(listener, (struct sockaddr *)&address, &size) == 0)
		getnameinfo((struct sockaddr *)&address, size, NULL, 0, port, sizeof(port),
			    NI_NUMERICSERV);
	buffer_clear(url);
	buffer_printf(url, "http%s://%.*s:%s", has_tls ? "s" : "", SPAN_FORMAT(host), port);
	return buffer_check(url, err);
}

int doorway_listen(int *listener, struct buffer *url, const struct gateway_options *options,
		   struct error *err)
{
	const char *colon = strrchr(options->listen, ':');
	struct span host = { options->listen, colon ? (size_t)(colon - options->listen) : 0 };
	bool has_brackets = host.size > 1 && *host.data == '[';
	struct addrinfo *found;
	SCOPED(buffer, name);
	uint64_t port;
	int code;

	if (!host.size || !span_to_number(&port, span_of(colon + 1)) || port > PORT_LIMIT) {
		error_record(err, ERR_USAGE, "'%s' is not HOST:PORT", options->listen);
		return error_hint(
			err, "127.0.0.1:8080 serves this machine, and 0.0.0.0:8080 every network");
	}
	TRY(buffer_set(&name, span_slice(host, has_brackets, host.size - has_brackets), err));
	code = getaddrinfo(buffer_text(&name), colon + 1,
			   &(struct addrinfo){ .ai_socktype = SOCK_STREAM }, &found);
	if (code)
		return error_set(err, ERR_SYSTEM, "cannot find the host '%s': %s", name.data,
				 gai_strerror(code));
	code = bind_to(listener, found);
	freeaddrinfo(found);
	if (code) {
		error_record_system(err, code, "cannot listen on %s", options->listen);
		return error_hint(err,
				  "choose another place with --listen; port 0 picks a free one");
	}
	return spell_url(url, *listener, host, options->certificate != NULL, err);
}

/* It never leaves the root, by `..` or by a symlink, and never enters a hidden directory. */
static int find_repository(struct buffer *path, const struct gateway_options *options,
			   struct span name, struct error *err)
{
	SCOPED(buffer, joined);

	buffer_append_text(&joined, options->root);
	while (name.size && !options->is_one) {
		struct span part = span_cut(&name, '/');

		if (span_starts_with(part, SPAN_LITERAL(".")))
			return error_set(err, ERR_NOT_FOUND, "hidden");
		if (part.size)
			path_append(&joined, part);
	}
	TRY(buffer_check(&joined, err));
	if (io_real_path(path, joined.data, err) != STATUS_OK ||
	    (strcmp(options->root, "/") != 0 && !path_is_within(path->data, options->root)))
		return error_set(err, ERR_NOT_FOUND, "outside");
	return STATUS_OK;
}

bool doorway_has_repository(const struct gateway_options *options, struct span name)
{
	OWNED(repository, repo);
	SCOPED(buffer, path);
	struct error ignored;

	return find_repository(&path, options, name, &ignored) == STATUS_OK &&
	       repository_open(&repo, path.data, &ignored) != ERR_NOT_FOUND;
}

static int identify(struct buffer *who, const char *path, const char *authorization,
		    struct error *err)
{
	OWNED(repository, repo);

	TRY(repository_open(&repo, path, err));
	if (!authorization)
		return buffer_set(who, span_of(WHO_PUBLIC), err);
	buffer_clear(who);
	if (strncasecmp(authorization, BEARER, strlen(BEARER)) != 0)
		return STATUS_OK;
	return token_identify(who, &repo->state, span_of(authorization + strlen(BEARER)), err);
}

int doorway_admit(struct buffer *path, struct buffer *who, const struct gateway_options *options,
		  struct span name, const char *authorization, struct error *err)
{
	int status;

	if (!authorization && !options->public_reads) {
		error_record(err, ERR_REFUSED, "this server admits nobody without a token");
		return error_hint(err,
				  "set LOAM_TOKEN to one that 'loam token new NAME' printed there");
	}
	status = find_repository(path, options, name, err);
	if (status == STATUS_OK)
		status = identify(who, path->data, authorization, err);
	if (status == STATUS_OK && who->size)
		return STATUS_OK;
	if (status != STATUS_OK && status != ERR_NOT_FOUND) {
		report_notice(options->log, "%s", err->message);
		return error_set(err, ERR_SYSTEM,
				 "the repository cannot be opened: the server's log says why");
	}
	if (status == ERR_NOT_FOUND && options->public_reads)
		return error_set(err, ERR_SYSTEM, "there is no repository of that name here");
	error_record(err, ERR_REFUSED, "that token opens no repository of that name here");
	return error_hint(err, "check the URL, and LOAM_TOKEN");
}
