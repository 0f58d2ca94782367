/*
 * The client's side of git's protocol, version 0, which every server speaks. A fetch names all
 * that it has in one request, so it takes two round trips whatever the history.
 */
#pragma once

#include "proto/git/channel.h"
#include "proto/git/driver.h"

/* What a server says first. */
struct advertisement {
	struct foreign_refs refs; /* the branches, tags and notes whose names git would allow */
	struct sha1 head;	  /* zero if it has none */
	struct buffer branch;	  /* that HEAD names; empty if that is not known */
	struct sha1s shallow;
	struct buffer abilities;
};

void advertisement_release(struct advertisement *advertisement);
/* NULL if it has no such ref. */
const struct sha1 *advertisement_find(const struct advertisement *advertisement, const char *ref);
MUST_CHECK int wire_greet(struct advertisement *advertisement, struct channel *channel,
			  struct error *err);

struct wish {
	struct sha1s wanted;
	struct sha1s had;
	struct sha1s shallow; /* whose parents we lack */
	bool lacks_files;     /* of what we had, so no delta may be on those */
};

void wish_release(struct wish *wish);
/* `pack` hears the bytes of a pack, which may be thin. */
MUST_CHECK int wire_fetch(const struct listener *pack, struct channel *channel,
			  const struct advertisement *advertisement, const struct wish *wish,
			  const struct reporter *reporter, struct error *err);

struct ref_update {
	const char *ref;
	struct sha1 old; /* zero to create; the server refuses unless the ref is still so */
	struct crossing tip;
	bool done;
	const char *refusal; /* the server's words, or NULL */
};

/* Owns the strings. */
struct ref_updates {
	ARRAY_FIELDS(struct ref_update);
	struct arena arena;
};

void ref_updates_release(struct ref_updates *updates);
/* Appends the part of a push's request that comes before the pack. */
MUST_CHECK int wire_begin_push(struct buffer *request, const struct advertisement *advertisement,
			       const struct ref_updates *updates, struct error *err);
/* Sends the whole request, and gives each update its `done` or its `refusal`. */
MUST_CHECK int wire_push(struct ref_updates *updates, struct channel *channel,
			 const struct advertisement *advertisement, struct span request,
			 const struct reporter *reporter, struct error *err);
