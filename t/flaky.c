/*
 * An unreliable proxy between two ports of 127.0.0.1, for tests. It prints a line a request.
 *
 *	loam-flaky PORT TARGET PERCENT	fails that share of requests, in one of several ways
 *	loam-flaky PORT TARGET careless	answers as if If-None-Match had been ignored
 *	loam-flaky PORT TARGET amazon	gives, once each, two answers that only Amazon's S3 does
 *	loam-flaky PORT TARGET moved	answers as Amazon's does for a bucket in another region
 */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/hash.h"
#include <sys/mman.h>

enum fate {
	ANSWER_500,
	ANSWER_503,
	DROP_REQUEST,
	DROP_REPLY, /* after the server has acted */
	CUT_REPLY,
	PASS
};

static const char *const fate_names[] = { "500", "503", "drop", "lose", "cut", "pass" };

static const struct quirk {
	const char *manner;
	const char *method;
	const char *within; /* the request's line */
	const char *status; /* and any headers */
	const char *code;
} quirks[] = {
	{ "amazon", "PUT", "/manifests/", "409 Conflict", "ConditionalRequestConflict" },
	{ "amazon", "POST", "uploadId=", "200 OK", "InternalError" },
	{ "moved", "GET", "/", "301 Moved\r\nx-amz-bucket-region: eu-west-3", "PermanentRedirect" },
};

struct relay {
	int client;
	int server;
	uint64_t percent;
	const char *manner;
	bool *was_given; /* for each quirk; shared by all connections */
	uint64_t chance;
	enum fate fate;
};

static struct sockaddr_in loopback(const char *port)
{
	return (struct sockaddr_in){ .sin_family = AF_INET,
				     .sin_port = htons((uint16_t)strtoul(port, NULL, 10)),
				     .sin_addr = { htonl(INADDR_LOOPBACK) } };
}

static bool pass_on(int socket, struct span bytes)
{
	return send(socket, bytes.data, bytes.size, MSG_NOSIGNAL) == (ssize_t)bytes.size;
}

static uint64_t draw(struct relay *relay, uint64_t limit)
{
	relay->chance =
		hash_bytes((struct span){ (const char *)&relay->chance, sizeof(relay->chance) });
	return relay->chance % limit;
}

static bool answer_with_quirk(struct relay *relay, struct span line)
{
	for (size_t i = 0; i < COUNT_OF(quirks); i++) {
		const struct quirk *quirk = &quirks[i];
		char unread[4 * KIB];

		if (relay->was_given[i] || strcmp(relay->manner, quirk->manner) != 0 ||
		    !span_starts_with(line, span_of(quirk->method)) ||
		    !memmem(line.data, line.size, quirk->within, strlen(quirk->within)))
			continue;
		relay->was_given[i] = true;
		dprintf(STDOUT_FILENO, "%s %.*s\n", quirk->code, SPAN_FORMAT(line));
		dprintf(relay->client,
			"HTTP/1.1 %s\r\nConnection: close\r\n\r\n  <Error><Code>%s</Code></Error>",
			quirk->status, quirk->code);
		/* Closing with bytes unread would reset the connection, and lose the answer. */
		shutdown(relay->client, SHUT_WR);
		while (read(relay->client, unread, sizeof(unread)) > 0)
			continue;
		return true;
	}
	return false;
}

static bool take_request(struct relay *relay, struct span bytes)
{
	struct span rest = bytes;
	struct span line = span_cut(&rest, '\r');

	if (span_ends_with(line, SPAN_LITERAL(" HTTP/1.1"))) {
		if (answer_with_quirk(relay, line))
			return false;
		relay->fate =
			draw(relay, 100) < relay->percent ? (enum fate)draw(relay, PASS) : PASS;
		dprintf(STDOUT_FILENO, "%s %.*s\n", fate_names[relay->fate], SPAN_FORMAT(line));
	}
	if (relay->fate == ANSWER_500 || relay->fate == ANSWER_503)
		dprintf(relay->client,
			"HTTP/1.1 %s Trouble\r\nContent-Length: 0\r\nConnection: close\r\n\r\n",
			fate_names[relay->fate]);
	return relay->fate > DROP_REQUEST && pass_on(relay->server, bytes);
}

static bool take_reply(const struct relay *relay, struct span bytes)
{
	struct span refusal = SPAN_LITERAL("HTTP/1.1 412");

	if (strcmp(relay->manner, "careless") == 0 && span_starts_with(bytes, refusal))
		return pass_on(relay->client, SPAN_LITERAL("HTTP/1.1 200")) &&
		       pass_on(relay->client, span_from(bytes, refusal.size));
	if (relay->fate == PASS || span_starts_with(bytes, SPAN_LITERAL("HTTP/1.1 100")))
		return pass_on(relay->client, bytes);
	if (relay->fate == CUT_REPLY)
		pass_on(relay->client, span_slice(bytes, 0, bytes.size - 1));
	return false;
}

static void run_relay(struct relay *relay, const char *target)
{
	struct sockaddr_in address = loopback(target);
	bool is_open;

	relay->server = socket(AF_INET, SOCK_STREAM, 0);
	is_open = relay->server >= 0 &&
		  connect(relay->server, (struct sockaddr *)&address, sizeof(address)) == 0;
	setsockopt(relay->server, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	setsockopt(relay->client, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	while (is_open) {
		struct pollfd ends[] = { { relay->client, POLLIN }, { relay->server, POLLIN } };
		char data[64 * KIB];
		ssize_t got;

		if (poll(ends, COUNT_OF(ends), -1) < 0)
			return;
		got = read(ends[0].revents ? relay->client : relay->server, data, sizeof(data));
		if (got <= 0)
			return;
		is_open = ends[0].revents ? take_request(relay, (struct span){ data, (size_t)got })
					  : take_reply(relay, (struct span){ data, (size_t)got });
	}
}

int main(int count, char **words)
{
	struct relay relay = { .fate = PASS };
	struct sockaddr_in address;
	int listener;

	if (count != 4)
		return 2;
	address = loopback(words[1]);
	relay.manner = span_to_number(&relay.percent, span_of(words[3])) ? "" : words[3];
	relay.was_given = mmap(NULL, COUNT_OF(quirks), PROT_READ | PROT_WRITE,
			       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (relay.was_given == MAP_FAILED)
		return 1;
	listener = socket(AF_INET, SOCK_STREAM, 0);
	if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof(address)) != 0 ||
	    listen(listener, SOMAXCONN) != 0)
		return 1;
	(void)signal(SIGCHLD, SIG_IGN);
	for (;; relay.chance++) {
		relay.client = accept(listener, NULL, NULL);
		if (relay.client < 0)
			continue;
		if (fork() == 0) {
			close(listener);
			run_relay(&relay, words[2]);
			_exit(0);
		}
		close(relay.client);
	}
}
