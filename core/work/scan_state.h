/*
 * What the parts of a scan share. The walk finds every path that may have changed, by stat() alone.
 * Reading then settles those whose content must be known or stored.
 */
#pragma once

#include <stdatomic.h>

#include "core/base/parallel.h"
#include "core/work/ignore.h"
#include "core/work/path_tags.h"
#include "core/work/scan.h"
#include "core/work/sealing.h"
#include "core/work/stat_cache.h"

struct finding {
	struct change change; /* the `after` id is zero until it is known */
	const char *disk_path;
	struct sighting seen;
	struct treatment treatment;
};

DEFINE_ARRAY(findings, struct finding);

/* What the selection and the intents say of one path, and of those below it. */
struct scope {
	unsigned selected; /* with all below it */
	unsigned intent;
	struct tag_range selection;
	struct tag_range intents;
};

/* One name in a directory, as the disk and the base have it. */
struct scan_item {
	struct listed_name disk; /* its type is 0 if the disk lacks it */
	struct entry tracked;
	const struct id *subtree; /* or NULL */
};

DEFINE_ARRAY(scan_items, struct scan_item);

/* Lives while any of its items, or any directory below it, waits to be examined. */
struct scan_directory {
	struct scan_directory *parent;
	atomic_size_t references;
	const char *path;
	struct scope scope;
	struct id tree;
	struct entry self; /* the base's data at this very path */
	bool on_disk;
	struct file handle;
	struct ignore_rules own_rules;
	const struct ignore_rules *rules;
	atomic_int ignored; /* worked out only when a name that the base lacks is met */
	struct scan_items items;
	struct arena memory;
};

/* A directory to open or, if `count` is not zero, some of its items to examine. */
struct scan_task {
	struct scan_directory *directory; /* holds a reference */
	size_t first;
	size_t count;
};

DEFINE_ARRAY(scan_tasks, struct scan_task);

struct scan {
	struct workspace *work;
	const struct scan_request *request;
	struct ignore_rules excludes;
	struct sealing_rules sealing;
	atomic_size_t examined;

	pthread_mutex_t mutex; /* guards the rest during the walk */
	pthread_cond_t progressed;
	struct scan_tasks tasks;
	size_t running;
	bool failed;
	struct findings findings;
	struct arena paths;
};

/* scan_walk.c: fills the findings, in no order. */
MUST_CHECK int scan_walk(struct scan *scan, struct scope scope, struct error *err);
/* Queues the directory that `item` names, or the root if `parent` is NULL. */
MUST_CHECK int scan_descend(struct scan *scan, struct scan_directory *parent,
			    const struct scan_item *item, struct scope scope, struct error *err);
/* Records a change, if it is one. A NULL `after` is a deletion; `seen` is NULL but for a file. */
MUST_CHECK int scan_report(struct scan *scan, const char *disk_path, const struct entry *before,
			   const struct entry *after, const struct sighting *seen,
			   struct error *err);

/* scan_list.c: opens a directory, and fills in its rules and its items. */
MUST_CHECK int scan_list(struct scan *scan, struct scan_directory *directory, struct error *err);

/* scan_examine.c */
MUST_CHECK int scan_examine(struct scan *scan, struct scan_task task, struct error *err);
bool scan_directory_is_ignored(struct scan_directory *directory);

/* scan_read.c: gives ids to the findings, which are sorted, and stores them, as requested. */
MUST_CHECK int scan_read(struct scan *scan, struct error *err);
