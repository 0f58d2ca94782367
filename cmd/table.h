/* The one list of loam's commands. Help shows each group's in this order. */
#pragma once

#include "cmd/command.h"

/* clang-format off */
#define EACH_COMMAND(X) \
	X(init) \
	X(clone) \
	X(config) \
	X(status) \
	X(commit) \
	X(update) \
	X(add) \
	X(rm) \
	X(mv) \
	X(cp) \
	X(restore) \
	X(log) \
	X(diff) \
	X(show) \
	X(cat) \
	X(ls) \
	X(blame) \
	X(grep) \
	X(archive) \
	X(id) \
	X(bisect) \
	X(desk) \
	X(switch) \
	X(merge) \
	X(resolve) \
	X(pick) \
	X(rebase) \
	X(label) \
	X(undo) \
	X(redo) \
	X(revert) \
	X(track) \
	X(snapshot) \
	X(watch) \
	X(ops) \
	X(put) \
	X(txn) \
	X(wait) \
	X(batch) \
	X(query) \
	X(mount) \
	X(remote) \
	X(fetch) \
	X(pull) \
	X(push) \
	X(sync) \
	X(only) \
	X(serve) \
	X(token) \
	X(perm) \
	X(key) \
	X(import) \
	X(export) \
	X(git_setup) \
	X(convert) \
	X(mark) \
	X(merge_file) \
	X(gc) \
	X(purge) \
	X(fsck) \
	X(pool) \
	X(complete) \
	X(help) \
	X(version)
/* clang-format on */

#define DECLARE_COMMAND(name) extern const struct command command_##name;
EACH_COMMAND(DECLARE_COMMAND)

/* Ends with NULL. */
extern const struct command *const loam_commands[];
