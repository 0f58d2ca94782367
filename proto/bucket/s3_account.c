#include "proto/bucket/s3_account.h"

#include <ctype.h>

#include "core/base/io.h"
#include "core/base/unicode.h"

#define DEFAULT_PROFILE "default"
#define DEFAULT_REGION "us-east-1"

struct profile {
	const char *name;
	bool exists;
	struct s3_account account;
	const char *services;
	struct arena *arena;
};

/* NULL if it is empty. */
static const char *variable(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}

static const char *either(const char *preferred, const char *other)
{
	return preferred ? preferred : other;
}

static int take_setting(struct profile *profile, struct span line, struct error *err)
{
	const struct {
		const char *name;
		const char **value;
	} known[] = {
		{ "aws_access_key_id", &profile->account.key_id },
		{ "aws_secret_access_key", &profile->account.secret },
		{ "aws_session_token", &profile->account.token },
		{ "endpoint_url", &profile->account.endpoint },
		{ "region", &profile->account.region },
		{ "services", &profile->services },
	};
	struct span name = span_trim(span_cut(&line, '='));

	line = span_trim(line);
	for (size_t i = 0; i < COUNT_OF(known); i++) {
		if (!line.size || !span_is(name, known[i].name))
			continue;
		*known[i].value = arena_copy(profile->arena, line);
		return ALLOCATED(*known[i].value, err);
	}
	return STATUS_OK;
}

static bool begins_profile(struct span heading, const char *name)
{
	struct span word = SPAN_LITERAL("profile ");
	struct span title = span_trim(span_from(span_cut(&heading, ']'), 1));

	if (span_starts_with(title, word))
		title = span_trim(span_from(title, word.size));
	return span_is(title, name);
}

/* The file that the variable names, or else ~/.aws/NAME. It need not exist. */
static int read_profile(struct profile *profile, const char *variable_name, const char *name,
			struct error *err)
{
	const char *path = variable(variable_name);
	bool is_inside = false;
	SCOPED(buffer, text);

	if (!path && !variable("HOME"))
		return STATUS_OK;
	if (!path)
		path = arena_printf(profile->arena, "%s/.aws/%s", variable("HOME"), name);
	TRY(ALLOCATED(path, err));
	TRY(status_allow(io_read_file(&text, NULL, path, err), ERR_NOT_FOUND));
	TRY(unicode_decode_buffer(&text, NULL, err));
	for (size_t i = 0; i < text.size; i++)
		if (text.data[i] == '\r')
			text.data[i] = '\n';
	for (struct span rest = buffer_span(&text); rest.size;) {
		struct span line = span_trim(span_cut(&rest, '\n'));

		if (span_starts_with(line, SPAN_LITERAL("[")))
			is_inside = begins_profile(line, profile->name);
		else if (is_inside)
			TRY(take_setting(profile, line, err));
		profile->exists = profile->exists || is_inside;
	}
	return STATUS_OK;
}

/* What goes into a header must not be able to end it. */
static bool is_one_word(const char *text)
{
	for (; text && *text; text++)
		if (!isgraph((unsigned char)*text))
			return false;
	return true;
}

static int check(const struct s3_account *account, const struct profile *profile, struct error *err)
{
	struct span endpoint = span_of(account->endpoint);

	if (!account->key_id || !account->secret) {
		error_record(
			err, ERR_REFUSED,
			"there are no credentials for S3 in the environment, or in the profile '%s'",
			profile->name);
		return error_hint(
			err, "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE");
	}
	if (!is_one_word(account->key_id) || !is_one_word(account->token))
		return error_set(
			err, ERR_USAGE,
			"the access key id or session token for S3 holds a space or a control code");
	if (account->region[strspn(
		    account->region,
		    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_")])
		return error_set(err, ERR_USAGE, "'%s' is not the name of a region",
				 account->region);
	/* Passing it over would send the requests to Amazon, which the user did not mean. */
	if (profile->services && !account->endpoint) {
		error_record(err, ERR_REFUSED,
			     "the profile '%s' has 'services', which loam does not read",
			     profile->name);
		return error_hint(err, "set its endpoint_url, or AWS_ENDPOINT_URL");
	}
	if (endpoint.size && !span_starts_with(endpoint, SPAN_LITERAL("http://")) &&
	    !span_starts_with(endpoint, SPAN_LITERAL("https://")))
		return error_set(err, ERR_USAGE,
				 "the endpoint for S3 must start with https:// or http://");
	return STATUS_OK;
}

int s3_account_find(struct s3_account *account, struct arena *arena, struct error *err)
{
	struct profile profile = { .name = either(variable("AWS_PROFILE"), DEFAULT_PROFILE),
				   .arena = arena };

	TRY(read_profile(&profile, "AWS_CONFIG_FILE", "config", err));
	TRY(read_profile(&profile, "AWS_SHARED_CREDENTIALS_FILE", "credentials", err));
	if (!profile.exists && strcmp(profile.name, DEFAULT_PROFILE) != 0) {
		error_record(err, ERR_REFUSED,
			     "AWS_PROFILE names '%s', and there is no such profile", profile.name);
		return error_hint(err, "add it to ~/.aws/credentials, or unset AWS_PROFILE");
	}
	*account = profile.account;
	if (variable("AWS_ACCESS_KEY_ID")) {
		account->key_id = variable("AWS_ACCESS_KEY_ID");
		account->secret = variable("AWS_SECRET_ACCESS_KEY");
		account->token = variable("AWS_SESSION_TOKEN");
	}
	account->endpoint = either(variable("AWS_ENDPOINT_URL"), account->endpoint);
	account->endpoint = either(variable("AWS_ENDPOINT_URL_S3"), account->endpoint);
	account->region = either(variable("AWS_DEFAULT_REGION"), account->region);
	account->region = either(variable("AWS_REGION"), either(account->region, DEFAULT_REGION));
	TRY(check(account, &profile, err));
	account->scope = arena_printf(arena, "aws:amz:%s:s3", account->region);
	return ALLOCATED(account->scope, err);
}
