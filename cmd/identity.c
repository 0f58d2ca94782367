/* Who is acting, and when. */
#include <pwd.h>
#include <unistd.h>

#include "cmd/dispatch.h"
#include "cmd/ui/child.h"
#include "core/base/date.h"

int invocation_time(struct signature *when, struct invocation *run)
{
	const char *fixed = environment_value("LOAM_DATE");

	if (!fixed) {
		when->time = date_now();
		when->zone_minutes = date_local_zone(when->time);
		return STATUS_OK;
	}
	if (date_parse_rfc3339(&when->time, &when->zone_minutes, span_of(fixed)))
		return STATUS_OK;
	error_record(run->err, ERR_USAGE, "LOAM_DATE is '%s', which is not an RFC 3339 time",
		     fixed);
	return error_hint(run->err,
			  "write it as 2026-03-01T10:00:00Z, or with a zone such as +01:00");
}

static int parse_author(struct signature *author, const char *text, struct error *err)
{
	struct span rest = span_trim(span_of(text));

	author->name = span_trim(span_cut(&rest, '<'));
	if (!author->name.size || !span_ends_with(rest, SPAN_LITERAL(">"))) {
		error_record(err, ERR_USAGE, "LOAM_AUTHOR is '%s', which is no name and address",
			     text);
		return error_hint(err, "write it as LOAM_AUTHOR='Name <email>'");
	}
	author->email = span_trim(span_slice(rest, 0, rest.size - 1));
	return STATUS_OK;
}

static int fill_from_login(struct signature *author, struct invocation *run)
{
	const struct passwd *user = getpwuid(geteuid());
	const char *login = user ? user->pw_name : environment_value("USER");
	char host[HOST_NAME_MAX + 1] = "";

	login = arena_copy(&run->arena, span_of(login ? login : "unknown"));
	TRY(ALLOCATED(login, run->err));
	if (!author->name.size)
		author->name = span_of(login);
	if (author->email.size)
		return STATUS_OK;
	gethostname(host, sizeof(host) - 1);
	author->email = span_of(arena_printf(&run->arena, "%s@%s", login, host));
	return ALLOCATED(author->email.data, run->err);
}

static int find_author(struct signature *author, struct invocation *run)
{
	const char *fixed = environment_value("LOAM_AUTHOR");
	const struct git_settings *git;
	const struct config *config;

	if (fixed)
		return parse_author(author, fixed, run->err);
	TRY(invocation_config(&config, run));
	author->name = span_trim(span_of(config_value(config, "user.name")));
	author->email = span_trim(span_of(config_value(config, "user.email")));
	if (author->name.size && author->email.size)
		return STATUS_OK;
	TRY(invocation_git_settings(&git, run));
	if (!author->name.size)
		author->name = span_trim(buffer_span(&git->user_name));
	if (!author->email.size)
		author->email = span_trim(buffer_span(&git->user_email));
	return author->name.size && author->email.size ? STATUS_OK : fill_from_login(author, run);
}

/* Git could not carry these. */
static int check_part(struct span part, const char *what, struct error *err)
{
	if (!span_contains(part, '<') && !span_contains(part, '>') && !span_contains(part, '\n'))
		return STATUS_OK;
	error_record(err, ERR_USAGE, "the author's %s, '%.*s', holds '<', '>' or a line end", what,
		     SPAN_FORMAT(part));
	return error_hint(err, "mend LOAM_AUTHOR, or run 'loam config --global user.%s VALUE'",
			  what);
}

int invocation_author(struct signature *author, struct invocation *run)
{
	TRY(find_author(author, run));
	TRY(check_part(author->name, "name", run->err));
	TRY(check_part(author->email, "email", run->err));
	TRY(invocation_time(author, run));
	if (author->time >= 0)
		return STATUS_OK;
	error_record(run->err, ERR_USAGE, "the date is before 1970, and git could not carry it");
	return error_hint(run->err, "mend LOAM_DATE, or the clock");
}
