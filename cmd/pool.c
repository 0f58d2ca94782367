#include <inttypes.h>

#include "cmd/table.h"
#include "core/upkeep/pooling.h"

/* The first disk has no list, as it is cleared for all. */
static void show_clearance_json(struct output *out, const struct pool_member *member)
{
	if (!member) {
		json_null(out, "clearance");
		return;
	}
	json_begin_array(out, "clearance");
	for (struct span rest = span_of(member->clearance); rest.size;)
		json_span(out, NULL, span_cut(&rest, ','));
	json_end_array(out);
}

static void show_disk(struct invocation *run, const struct pool *pool, const struct disk *disk,
		      struct store_totals totals)
{
	const struct pool_member *member = pool_find_member(&pool->record, disk->path);
	const char *clearance = member ? member->clearance : "";
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		json_text(out, "path", disk->path);
		json_number(out, "packs", totals.packs);
		json_number(out, "bytes", totals.bytes);
		show_clearance_json(out, member);
		if (disk->fault)
			json_text(out, "fault", disk->fault);
		else
			json_null(out, "fault");
		json_end(out);
	} else if (disk->fault) {
		output_line(out, "  %s  missing: %s", disk->path, disk->fault);
	} else {
		output_line(out, "  %s  %" PRIu64 " pack%s, %" PRIu64 " bytes%s%s", disk->path,
			    totals.packs, plural(totals.packs), totals.bytes,
			    *clearance ? ", cleared for " : "", clearance);
	}
}

static int show_pool(struct invocation *run, const struct repository *repo)
{
	const struct pool *pool = store_pool(repo->store);
	uint64_t copies = pool ? pool->record.copies : 1;
	struct error why;
	bool writable = pool_require_writable(pool, &why) == STATUS_OK;

	if (run->json) {
		json_begin(run->out, NULL);
		json_number(run->out, "copies", copies);
		json_text(run->out, "owner", pool ? pool->record.owner : repo->directory.path);
		json_bool(run->out, "writable", writable);
		json_begin_array(run->out, "disks");
	} else if (pool) {
		output_line(run->out, "The pool keeps %" PRIu64 " cop%s of each pack%s:", copies,
			    copies == 1 ? "y" : "ies", writable ? "" : ", and can only be read");
	} else {
		output_line(run->out, "There is no pool. 'loam pool add DIR' starts one.");
	}
	for (size_t i = 0; pool && i < pool->disks.count; i++)
		show_disk(run, pool, &pool->disks.items[i],
			  pool_measure(repo->store, &pool->disks.items[i]));
	if (run->json) {
		json_end_array(run->out);
		json_end(run->out);
	}
	return STATUS_OK;
}

static int show_change(struct invocation *run, const struct repository *repo)
{
	invocation_note_change(run);
	return show_pool(run, repo);
}

static int run_list(struct invocation *run)
{
	if (arg_count(run))
		return usage_error(run, "'pool' is followed by add, rm, copies or recover");
	return show_pool(run, run->repo);
}

static int run_add(struct invocation *run)
{
	TRY(pooling_add(run->repo, arg(run, 0), option_value(run, "clearance"), run->err));
	if (store_pool(run->repo->store) && store_pool(run->repo->store)->record.copies == 1)
		report_notice(run->reporter,
			      "losing any disk loses data, until you run 'loam pool copies 2'");
	return show_change(run, run->repo);
}

static int run_rm(struct invocation *run)
{
	TRY(pooling_remove(run->repo, arg(run, 0), run->err));
	return show_change(run, run->repo);
}

static int run_copies(struct invocation *run)
{
	uint64_t copies;

	if (!span_to_number(&copies, span_of(arg(run, 0))) || !copies)
		return usage_error(run, "'%s' is not a number of copies, which is 1 or more",
				   arg(run, 0));
	TRY(pooling_set_copies(run->repo, copies, run->err));
	return show_change(run, run->repo);
}

static int run_recover(struct invocation *run)
{
	OWNED(repository, repo);

	TRY(pooling_recover(&repo, arg(run, 0), arg(run, 1), run->err));
	if (repo->work_root)
		report_notice(run->reporter,
			      "if the working files are lost too, run 'loam restore .' in '%s'",
			      repo->work_root);
	return show_change(run, repo);
}

#define POOL_COMMAND(full_name, function, count)                            \
	.name = (full_name), .run = (function), .least_arguments = (count), \
	.most_arguments = (count), .group = GROUP_TOOLS, .flags = COMMAND_JSON | COMMAND_LOCAL

static const struct option_spec add_options[] = {
	{ "clearance", 0, "CLASS,...", "let the disk hold the cipher text of these classes" },
	{ 0 },
};

static const struct command pool_add = {
	POOL_COMMAND("pool add", run_add, 1),
	.summary = "add a disk, and give it its share",
	.usage = "DIR [--clearance CLASS,...]",
	.options = add_options,
	.needs = NEED_REPOSITORY,
};

static const struct command pool_rm = {
	POOL_COMMAND("pool rm", run_rm, 1),
	.summary = "move everything off a disk, or give up a lost one",
	.usage = "DIR",
	.needs = NEED_REPOSITORY,
};

static const struct command pool_copies = {
	POOL_COMMAND("pool copies", run_copies, 1),
	.summary = "keep everything on that many disks",
	.usage = "N",
	.needs = NEED_REPOSITORY,
};

static const struct command pool_recover = {
	POOL_COMMAND("pool recover", run_recover, 2),
	.summary = "rebuild a lost repository from one of its disks",
	.usage = "DISK DIR",
};

const struct command command_pool = {
	.name = "pool",
	.summary = "spread the repository over several disks",
	.group = GROUP_TOOLS,
	.subcommands = (const struct command *const[]){ &pool_add, &pool_rm, &pool_copies,
							&pool_recover, NULL },
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_LOCAL,
	.run = run_list,
};
