#include "proto/bucket/s3_account.h"

#include <ctype.h>

#include "core/base/io.h"
#include "core/base/unicode.h"
#include <strings.h>

#define DEFAULT_PROFILE "default"
#define DEFAULT_REGION "us-east-1"

struct profile {
	const char *name;
	bool exists;
	struct s3_account account;
	const char *services;
	const char *addressing;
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

bool s3_name_is(struct span name, const char *wanted)
{
	return name.size == strlen(wanted) && strncasecmp(name.data, wanted, name.size) == 0;
}

static struct span unquoted(struct span text)
{
	bool is_quoted = text.size > 1 && (*text.data == '"' || *text.data == '\'') &&
			 text.data[text.size - 1] == *text.data;

	return is_quoted ? span_slice(text, 1, text.size - 1) : text;
}

/* Takes the name off a line, and leaves its value, without any comment. */
static struct span cut_name(struct span *line)
{
	size_t end = 0;
	struct span name;

	while (end < line->size && line->data[end] != '=' && line->data[end] != ':')
		end++;
	name = span_trim(span_slice(*line, 0, end));
	*line = span_from(*line, MIN(end + 1, line->size));
	for (size_t i = 1; i < line->size; i++)
		if ((line->data[i] == '#' || line->data[i] == ';') &&
		    isblank((unsigned char)line->data[i - 1]))
			line->size = i;
	*line = unquoted(span_trim(*line));
	return name;
}

static int take_setting(struct profile *profile, struct span name, struct span value,
			struct error *err)
{
	const struct {
		const char *name;
		const char **value;
	} known[] = {
		{ "addressing_style", &profile->addressing },
		{ "aws_access_key_id", &profile->account.key_id },
		{ "aws_secret_access_key", &profile->account.secret },
		{ "aws_session_token", &profile->account.token },
		{ "endpoint_url", &profile->account.endpoint },
		{ "region", &profile->account.region },
		{ "services", &profile->services },
	};

	for (size_t i = 0; i < COUNT_OF(known); i++) {
		if (!value.size || !s3_name_is(name, known[i].name))
			continue;
		*known[i].value = arena_copy(profile->arena, value);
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
	return span_is(unquoted(title), name);
}

/* What is indented below "sqs =" or the like is for that service alone. */
static int take_lines(struct profile *profile, struct span text, struct error *err)
{
	size_t foreign_indent = SIZE_MAX;
	bool is_inside = false;

	while (text.size) {
		struct span whole = span_cut(&text, '\n');
		struct span line = span_trim(whole);
		struct span name;
		size_t indent;

		if (!line.size || *line.data == '#' || *line.data == ';')
			continue;
		indent = (size_t)(line.data - whole.data);
		if (*line.data == '[') {
			is_inside = begins_profile(line, profile->name);
			profile->exists = profile->exists || is_inside;
			foreign_indent = SIZE_MAX;
		} else if (is_inside && indent <= foreign_indent) {
			name = cut_name(&line);
			foreign_indent = line.size || s3_name_is(name, "s3") ? SIZE_MAX : indent;
			TRY(take_setting(profile, name, line, err));
		}
	}
	return STATUS_OK;
}

/* The file that the variable names, or else ~/.aws/NAME. It need not exist. */
static int read_profile(struct profile *profile, const char *variable_name, const char *name,
			struct error *err)
{
	const char *path = variable(variable_name);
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
	return take_lines(profile, buffer_span(&text), err);
}

/* What goes into a header must not be able to end it. */
static bool is_one_word(const char *text)
{
	for (; text && *text; text++)
		if (!isgraph((unsigned char)*text))
			return false;
	return true;
}

bool s3_is_region(const char *text)
{
	return *text &&
	       !text[strspn(text,
			    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_")];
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
	if (!s3_is_region(account->region))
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
	account->names_bucket_in_host = span_is(span_of(profile.addressing), "virtual");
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
