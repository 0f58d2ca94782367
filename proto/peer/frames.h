/*
 * The frames of the peer protocol, over a pair of descriptors. loam-protocol(5) describes them.
 *
 * A conversation is a request and then its reply. Each is a HELLO, any frames, and an END; a reply
 * may end in a FAILURE instead. No request depends on the connection of an earlier one.
 * One thread reads. Sending is thread-safe.
 */
#pragma once

#include "core/base/parallel.h"
#include "core/base/reporter.h"
#include "core/store/object.h"

#define PROTOCOL_MAGIC "loam"
#define FRAME_SIZE_LIMIT (1 * MIB) /* but for FRAME_PART */

enum {
	PROTOCOL_VERSION = 1,
	IDS_A_FRAME = 16384
};

/* Sent, so only ever add to the end. */
enum frame_type {
	FRAME_HELLO = 1,
	FRAME_END,
	FRAME_FAILURE,
	FRAME_PULSE, /* says only that the sender is still at work */
	FRAME_WANT,
	FRAME_MIRROR,
	FRAME_HAD,
	FRAME_SPOOLED,
	FRAME_DEFAULT_DESK,
	FRAME_DESK,
	FRAME_REVISIONS,
	FRAME_LABEL,
	FRAME_NOTES,
	FRAME_PART,
	FRAME_REPEAT,
	FRAME_WITHHELD,
	FRAME_REFUSAL,
	FRAME_OBJECTS,
	FRAME_HOLDS,
	FRAME_WRITE,
	FRAME_DATA,
	FRAME_RECEIPT,
	FRAME_TRANSACTION,
	FRAME_SEEN,
	FRAME_TRAIL,
	FRAME_FILE,
	FRAME_TRUST,
	FRAME_PURGED,
	FRAME_PURGE,
	FRAME_PATH,
	/* A reader passes over those from here up that it does not know. */
	FRAME_FIRST_OPTIONAL = 0x80
};

enum verb {
	VERB_FETCH = 1,
	VERB_PUSH,
	VERB_GET,
	VERB_WAIT,
	VERB_GREET,
	VERB_WRITE,
	VERB_TRANSACTIONS,
	VERB_FILE,
	VERB_PURGE,
	VERB_LIMIT
};

/* Borrows the descriptors. If they are negative, it reads `received` and sends into `unsent`. */
struct frames {
	int input;
	int output;
	const char *other;   /* names the far end in messages */
	int silence_seconds; /* after which it counts as gone; 0 waits for ever */
	/* Called when `aside`, unless that is 0, has something to read. False stops the calls. */
	int aside;
	bool (*hear_aside)(void *context);
	void *context;

	struct buffer received;
	size_t taken;		 /* of `received` */
	uint64_t bytes_received; /* in all */
	bool greeted;		 /* a HELLO has come */
	bool heard_failure;	 /* the last error was the far end's own */
	bool is_own;		 /* the far end is this loam, so its words need no speaker */
	pthread_mutex_t mutex;	 /* guards the rest */
	struct buffer unsent;
	uint64_t bytes_sent;
	bool hung_up; /* the far end takes no more */
};

/* The body lasts until the next frame is read. Later versions may add fields at its end. */
struct frame {
	enum frame_type type;
	struct reader body;
};

struct hello {
	uint64_t verb; /* 0 in a reply */
	uint64_t flags;
};

void frames_release(struct frames *frames);
/* Drops what is left of a conversation, before new descriptors are set. */
void frames_reset(struct frames *frames);
/* LOAM_TIMEOUT, or the default. */
int frames_usual_silence(void);

/* A connection that is cut or silent is ERR_RETRY. */
MUST_CHECK int frames_send(struct frames *frames, enum frame_type type, struct span body,
			   struct error *err);
/* Sends the buffer, and clears it. */
MUST_CHECK int frames_send_buffer(struct frames *frames, enum frame_type type, struct buffer *body,
				  struct error *err);
/* Items of one size, in as many frames as they need. */
MUST_CHECK int frames_send_items(struct frames *frames, enum frame_type type, const void *items,
				 size_t count, size_t size, struct error *err);
MUST_CHECK int frames_send_hello(struct frames *frames, struct hello hello, struct error *err);
/* These three also send whatever was waiting. */
MUST_CHECK int frames_send_end(struct frames *frames, struct error *err);
MUST_CHECK int frames_send_pulse(struct frames *frames, struct error *err);
void frames_send_failure(struct frames *frames, const struct error *failure);

/* ERR_NOT_FOUND if the far end hangs up first, or speaks something else. */
MUST_CHECK int frames_read_hello(struct hello *hello, struct frames *frames, struct error *err);
/* Passes over pulses and optional frames. A FAILURE becomes the error. */
MUST_CHECK int frames_read(struct frame *frame, struct frames *frames, struct error *err);
/* Appends the ids that make up a body. */
MUST_CHECK int frame_take_ids(struct ids *ids, struct frame *frame, const struct frames *frames,
			      struct error *err);
/* ERR_DAMAGED, for something that no honest peer sends. */
int frames_breach(const struct frames *frames, struct error *err, const char *format, ...)
	PRINTF_LIKE(3);
/* The same, for a frame that is malformed or out of place. */
int frames_unexpected(const struct frames *frames, const struct frame *frame, struct error *err);
