/* Where a remote is, as users spell it. */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"

enum url_scheme {
	URL_PATH,
	URL_SSH,
	URL_HTTP, /* with TLS or without */
	URL_GIT,  /* git's daemon */
	URL_STORE,
};

/* The strings are in the arena that it was parsed with. A part that is missing is "". */
struct url {
	enum url_scheme scheme;
	bool is_git;	     /* it began with `git+` */
	const char *text;    /* to show and to keep: with no password, and a path made absolute */
	const char *address; /* the same, without `git+` */
	const char *user;    /* the rest have their %XX decoded */
	const char *password;
	const char *host; /* without brackets; like `user`, it never starts with a dash */
	const char *port; /* digits */
	const char *path;
};

/* No message holds the password. */
MUST_CHECK int url_parse(struct url *url, struct arena *arena, const char *typed,
			 struct error *err);
/* Appends a word, less what a URL in it has before its `@`, where secrets go. */
void url_append_masked(struct buffer *out, const char *word);
/* By its scheme alone. */
bool url_names_store(const char *typed);
