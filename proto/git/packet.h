/* Git's framing: four hex digits of length, which count themselves, and then the payload. */
#pragma once

#include "core/base/buffer.h"
#include "proto/process.h"

#define FLUSH_PACKET "0000"

/* Appends one packet. Use %c for a NUL. */
MUST_CHECK int packet_printf(struct buffer *out, struct error *err, const char *format, ...)
	PRINTF_LIKE(3);

/* Cuts bytes into packets, however they arrive. */
struct packet_reader {
	/* A flush has NULL data. */
	int (*take)(struct span payload, void *context, struct error *err);
	void *context;
	struct buffer pending;
};

void packet_reader_release(struct packet_reader *reader);
/* A listener's `hear`, whose context is the reader. A server's ERR packet is ERR_REFUSED. */
MUST_CHECK int packet_reader_hear(struct span bytes, void *context, struct error *err);
