/*
 * An unreliable proxy between two ports of 127.0.0.1, for tests. It prints a line a request.
 *
 *	loam-flaky PORT TARGET PERCENT	fails that share of requests, in one of several ways
 *	loam-flaky PORT TARGET careless	answers as if If-None-Match had been ignored
 */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/hash.h"

enum fate {
	ANSWER_500,
	ANSWER_503,
	DROP_REQUEST,
	DROP_REPLY, /* after the server has acted */
	CUT_REPLY,
	PASS
};

static const char *const fate_names[] = { "500", "503", "drop", "lose", "cut", "pass" };

struct relay {
	int client;
	int server;
	uint64_t percent;
	bool is_careless;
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

static bool take_request(struct relay *relay, struct span bytes)
{
	struct span rest = bytes;
	struct span line = span_cut(&rest, '\r');

	if (span_ends_with(line, SPAN_LITERAL(" HTTP/1.1"))) {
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

	if (relay->is_careless && span_starts_with(bytes, refusal))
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
	relay.is_careless = !span_to_number(&relay.percent, span_of(words[3]));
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
