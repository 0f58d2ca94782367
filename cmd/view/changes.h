/* The ways to show a comparison, which diff, log and show share with their options. */
#pragma once

#include "cmd/command.h"
#include "cmd/view/comparison.h"

/* clang-format off */
#define CHANGE_OPTIONS \
	{ "patch", 'p', NULL, "show what changed inside each file" }, \
	{ "text", 0, NULL, "show it as a unified diff that 'git apply' accepts" }, \
	{ "binary", 0, NULL, "the same, with the content of binary files" }, \
	{ "unified", 'U', "N", "show N lines around each change (3)" }, \
	{ "stat", 0, NULL, "count each file's changed lines" }, \
	{ "name-only", 0, NULL, "list the changed paths" }, \
	{ "name-status", 0, NULL, "list them with A, M, D or R" }
/* clang-format on */

struct change_view {
	struct invocation *run;
	const struct mark_set *marks; /* set while changes are shown */
	bool patch;
	bool text;
	bool binary;
	bool stat;
	bool names;
	bool letters;
	bool html; /* set by html_read_option(), and then show_html() is to be used */
	uint64_t context;
};

/* Reads CHANGE_OPTIONS. If none asks for anything, `patch_by_default` decides. */
MUST_CHECK int change_view_read(struct change_view *view, struct invocation *run,
				bool patch_by_default);
bool change_view_is_empty(const struct change_view *view);
/* Under --json, one object for each file. */
MUST_CHECK int show_changes(const struct change_view *view, const struct comparison *comparison);
/* The change to a file outside any comparison, with no heading. */
MUST_CHECK int show_plain_change(struct invocation *run, const struct mark_set *marks,
				 const char *path, struct span before, struct span after);

/* The parts of show_changes(). */

MUST_CHECK int show_stat(const struct change_view *view, const struct comparison *comparison);
MUST_CHECK int show_git_patch(const struct change_view *view, const struct comparison *comparison,
			      const struct file_pair *pair);
MUST_CHECK int show_git_patches(const struct change_view *view,
				const struct comparison *comparison);
MUST_CHECK int show_hunks(const struct change_view *view, struct span before, struct span after);
const char *edit_kind_name(enum edit_kind kind);
/* A large file that is not text is read only for a mark that can make something of it. */
enum load_policy policy_for(const struct change_view *view, const struct file_pair *pair);
/* By its mark, where that applies. Reports the mark's notice. */
MUST_CHECK int describe_pair(struct description *description, const struct change_view *view,
			     const struct file_pair *pair, const struct pair_content *content);
