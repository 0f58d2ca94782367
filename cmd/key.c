#include <inttypes.h>

#include "cmd/table.h"
#include "core/store/keyring.h"
#include "core/work/holding.h"
#include "core/work/keying.h"
#include "core/work/pending_merge.h"

static void show_key(struct invocation *run, const char *lead, const struct key *key)
{
	if (!run->json) {
		output_line(run->out, "%s%s, version %" PRIu64 "%s", lead, key->name, key->version,
			    key->is_saved ? "" : " (from LOAM_KEY)");
		return;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "name", key->name);
	json_number(run->out, "version", key->version);
	json_bool(run->out, "saved", key->is_saved);
	json_end(run->out);
}

static int compare_keys(const void *a, const void *b)
{
	const struct key *first = a;
	const struct key *second = b;
	int order = strcmp(first->name, second->name);

	return order ? order : COMPARE(first->version, second->version);
}

static int load_sorted(struct keyring *ring, struct error *err)
{
	TRY(keyring_load(ring, err));
	ARRAY_SORT(ring, compare_keys);
	return STATUS_OK;
}

static int run_list(struct invocation *run)
{
	SCOPED(keyring, ring);

	TRY(load_sorted(&ring, run->err));
	ARRAY_EACH(key, &ring)
		show_key(run, "", key);
	return STATUS_OK;
}

static int make_version(struct invocation *run, uint64_t version)
{
	struct key key;

	TRY(key_generate(&key, arg(run, 0), version, run->err));
	TRY(key_save(&key, run->err));
	key.is_saved = true;
	show_key(run, "Made the key ", &key);
	report_notice(
		run->reporter,
		"keep what 'loam key export %s' prints somewhere safe: without it, what it seals is lost",
		key.name);
	return STATUS_OK;
}

static int run_new(struct invocation *run)
{
	SCOPED(keyring, ring);

	TRY(keyring_load(&ring, run->err));
	if (!keyring_newest(&ring, arg(run, 0)))
		return make_version(run, 1);
	error_record(run->err, ERR_REFUSED, "you have a key named '%s' already", arg(run, 0));
	return error_hint(run->err, "'loam key rotate %s' makes a new version of it", arg(run, 0));
}

static int run_rotate(struct invocation *run)
{
	const struct key *newest;
	SCOPED(keyring, ring);

	TRY(keyring_load(&ring, run->err));
	TRY(keyring_require(&newest, &ring, arg(run, 0), run->err));
	return make_version(run, newest->version + 1);
}

static int run_export(struct invocation *run)
{
	const struct key *newest;
	SCOPED(keyring, ring);
	SCOPED(buffer, text);

	TRY(load_sorted(&ring, run->err));
	TRY(keyring_require(&newest, &ring, arg(run, 0), run->err));
	ARRAY_EACH(key, &ring)
		if (strcmp(key->name, newest->name) == 0)
			key_append_text(&text, key);
	TRY(buffer_check(&text, run->err));
	if (!run->json) {
		output_bytes(run->out, buffer_span(&text));
		return STATUS_OK;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "name", newest->name);
	json_span(run->out, "key", buffer_span(&text));
	json_end(run->out);
	return STATUS_OK;
}

static bool shares_a_version(const struct keyring *ring, const struct keyring *given,
			     const char *name)
{
	ARRAY_EACH(key, given)
		if (strcmp(key->name, name) == 0 && keyring_find(ring, &key->id))
			return true;
	return false;
}

/* Taken for a version of the user's own, a stranger's key could seal the user's next secrets. */
static int refuse_namesakes(const struct keyring *given, struct error *err)
{
	SCOPED(keyring, ring);

	TRY(keyring_load(&ring, err));
	ARRAY_EACH(key, given) {
		if (!keyring_newest(&ring, key->name) || shares_a_version(&ring, given, key->name))
			continue;
		error_record(err, ERR_REFUSED, "you have another key named '%s'", key->name);
		return error_hint(
			err,
			"a rotated key comes with all its versions; for an unrelated one, use another XDG_CONFIG_HOME");
	}
	return STATUS_OK;
}

static int run_import(struct invocation *run)
{
	bool is_piped = strcmp(arg_or(run, 0, "-"), "-") == 0;
	const char *source = is_piped ? "standard input" : arg(run, 0);
	SCOPED(keyring, given);
	SCOPED(buffer, text);

	TRY(io_read_file(&text, NULL, is_piped ? "/dev/stdin" : source, run->err));
	TRY(keyring_parse(&given, buffer_span(&text), source, run->err));
	if (!given.count)
		return error_set(run->err, ERR_MALFORMED, "%s holds no key", source);
	TRY(refuse_namesakes(&given, run->err));
	ARRAY_EACH(key, &given) {
		TRY(key_save(key, run->err));
		key->is_saved = true;
		show_key(run, "Imported the key ", key);
	}
	return STATUS_OK;
}

static int run_unseal(struct invocation *run)
{
	const char *path;

	TRY(invocation_path(&path, run, arg(run, 0)));
	TRY(work_unseal(run->session, path, run->err));
	if (!run->json) {
		output_line(run->out, "The next commit stores %s in the clear.",
			    output_quote(run->out, path));
		return STATUS_OK;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "path", path);
	json_end(run->out);
	return STATUS_OK;
}

static int list_working_files(struct patch *removals, struct invocation *run, const char *name)
{
	int status = invocation_prepare(run, NEED_REPOSITORY);

	if (status != STATUS_OK || !run->repo->work_root)
		return status_allow(status, ERR_NOT_FOUND);
	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(pending_merge_forbid(&run->repo->state, "erase a key", run->err));
	return work_list_sealed(removals, run->session, name, run->err);
}

static int run_erase(struct invocation *run)
{
	const char *name = arg(run, 0);
	const struct key *newest;
	SCOPED(keyring, ring);
	SCOPED(patch, removals);

	TRY(load_sorted(&ring, run->err));
	TRY(keyring_require(&newest, &ring, name, run->err));
	ARRAY_EACH(key, &ring)
		if (!key->is_saved && strcmp(key->name, name) == 0)
			return error_set(run->err, ERR_REFUSED,
					 "LOAM_KEY holds '%s': unset that first", name);
	TRY(list_working_files(&removals, run, name));
	if (!option_given(run, "yes")) {
		ARRAY_EACH(removal, &removals)
			report_notice(run->reporter, "would remove '%s'", removal->path);
		error_record(
			run->err, ERR_REFUSED,
			"unless '%s' has a copy, erasing it loses every file and store that it seals, with their history",
			name);
		return error_hint(run->err, "--yes erases it");
	}
	if (run->session) {
		run->op->kind = OPERATION_PASSIVE;
		TRY(session_want(run->session, &removals, &run->session->base, run->err));
		ARRAY_EACH(key, &ring)
			if (strcmp(key->name, name) == 0)
				TRY(holding_note_leaving(session_state(run->session), key,
							 run->err));
		TRY(invocation_finish(run));
	}
	ARRAY_EACH(key, &ring) {
		if (strcmp(key->name, name) != 0)
			continue;
		TRY(key_delete(key, run->err));
		show_key(run, "Erased the key ", key);
	}
	return STATUS_OK;
}

#define KEY_COMMAND(full_name, function, least)                                                  \
	.name = (full_name), .run = (function), .least_arguments = (least), .most_arguments = 1, \
	.flags = COMMAND_JSON

static const struct command new_command = {
	KEY_COMMAND("key new", run_new, 1),
	.summary = "make a key",
	.usage = "NAME",
};

static const struct command export_command = {
	KEY_COMMAND("key export", run_export, 1),
	.summary = "print a key, with every version",
	.usage = "NAME",
};

static const struct command import_command = {
	KEY_COMMAND("key import", run_import, 0),
	.summary = "take in keys that were exported",
	.usage = "[FILE]",
};

static const struct command rotate_command = {
	KEY_COMMAND("key rotate", run_rotate, 1),
	.summary = "make a new version, to seal what comes next",
	.usage = "NAME",
};

static const struct command erase_command = {
	KEY_COMMAND("key erase", run_erase, 1),
	.summary = "destroy a key, and remove the working files that it seals",
	.usage = "[--yes] NAME",
	.options =
		(const struct option_spec[]){
			{ "yes", 0, NULL, "do it, rather than say what would be lost" },
			{ 0 },
		},
};

static const struct command unseal_command = {
	KEY_COMMAND("key unseal", run_unseal, 1),
	.summary = "let a sealed file be stored in the clear",
	.usage = "PATH",
	.needs = NEED_SESSION,
};

const struct command command_key = {
	.name = "key",
	.summary = "list, make and pass on keys for encryption",
	.usage = "",
	.group = GROUP_SHARE,
	.subcommands = (const struct command *const[]){ &new_command, &export_command,
							&import_command, &rotate_command,
							&erase_command, &unseal_command, NULL },
	.flags = COMMAND_JSON,
	.run = run_list,
};
