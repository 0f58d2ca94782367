/*
 * What comes from other machines, and names that are looked up. LOAM_FUZZ_HUB is a bare repository
 * that t/fuzz/seed made, of which each input gets a copy.
 */
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/hash.h"
#include "core/history/revision.h"
#include "core/store/parcel.h"
#include "marks/marks.h"
#include "proto/depot/depot_state.h"
#include "proto/git/commit_form.h"
#include "proto/git/tree_form.h"
#include "proto/peer/offer.h"
#include "proto/peer/service.h"
#include "t/fuzz/fuzz.h"

/* A socket holds this much with nobody reading. */
#define REQUEST_LIMIT (64 * KIB)

struct copying {
	const struct file *from;
	const struct file *to;
};

static int copy_entry(const char *name, mode_t type, void *context, struct error *err)
{
	const struct copying *copying = context;
	SCOPED(buffer, bytes);
	SCOPED(file, from);
	SCOPED(file, to);

	if (!S_ISDIR(type)) {
		TRY(io_read_file(&bytes, copying->from, name, err));
		TRY(io_open(&to, copying->to, name, IO_CREATE, err));
		return io_write(&to, buffer_span(&bytes), err);
	}
	TRY(io_make_directory(copying->to, name, err));
	TRY(io_open(&from, copying->from, name, IO_DIRECTORY, err));
	TRY(io_open(&to, copying->to, name, IO_DIRECTORY, err));
	return io_list(&from, copy_entry, &(struct copying){ &from, &to }, err);
}

static const char *fresh_hub(void)
{
	const char *hub = getenv("LOAM_FUZZ_HUB");
	const struct file *copy = fuzz_directory();
	struct error err = { .message = "LOAM_FUZZ_HUB is set" };
	SCOPED(file, from);

	fuzz_require(hub && io_open(&from, NULL, hub, IO_DIRECTORY, &err) == STATUS_OK &&
			     io_list(&from, copy_entry, &(struct copying){ &from, copy }, &err) ==
				     STATUS_OK,
		     err.message);
	return copy->path;
}

int fuzz_revision(struct span input, struct error *err)
{
	static struct repository *repo;
	SCOPED(commit_range, range);
	SCOPED(location, location);
	SCOPED(buffer, name);
	struct revision tip;

	if (!repo)
		fuzz_require(repository_open(&repo, fresh_hub(), err) == STATUS_OK, err->message);
	TRY(buffer_set(&name, input, err));
	if (revision_add_to_range(&range, &tip, repo, buffer_text(&name), err) == ERR_MEMORY)
		return ERR_MEMORY;
	return location_resolve(&location, repo, buffer_text(&name), err);
}

/* All that a client says to a server. */
int fuzz_request(struct span input, struct error *err)
{
	struct service_options options = { fresh_hub(), .marks = marks_builtin() };
	SCOPED(file, nowhere);
	OWNED(repository, repo);
	int ends[2];
	int status;

	TRY(io_open(&nowhere, NULL, "/dev/null", IO_UPDATE, err));
	fuzz_require(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0 &&
			     write(ends[1], input.data, MIN(input.size, REQUEST_LIMIT)) >= 0,
		     "a socket takes the request");
	close(ends[1]);
	status = service_run(ends[0], nowhere.descriptor, &options, err);
	close(ends[0]);
	fuzz_require(repository_open(&repo, options.path, err) == STATUS_OK,
		     "the repository still opens");
	return status;
}

/* The desks and labels of a server's reply, or of a store's ledger. */
int fuzz_offer(struct span input, struct error *err)
{
	SCOPED(frames, frames);
	SCOPED(offer, offer);
	SCOPED(desks, bases);
	OWNED(store, store);
	struct frame frame;

	frames = (struct frames){ -1, -1, "the server", .greeted = true };
	TRY(buffer_set(&frames.received, input, err));
	while (frames_read(&frame, &frames, err) == STATUS_OK && frame.type != FRAME_END)
		if (frame.type != FRAME_PART && frame.type != FRAME_HELLO)
			TRY(offer_take(&offer, &frame, &frames, err));
	TRY(store_open_scratch(&store, io_temporary_directory(), err));
	offer.lacks_commits = true;
	ARRAY_EACH(offered, &offer.desks) {
		TRY(offer_build_desk(offered, &offer, &bases, store, &frames, err));
		TRY(ARRAY_PUSH(&bases, offered->desk, err));
	}
	return STATUS_OK;
}

/* The objects of such a reply. */
int fuzz_parcel(struct span input, struct error *err)
{
	OWNED(store, store);
	SCOPED(parcel_receiver, receiver);
	SCOPED(frames, frames);
	struct frame frame;

	frames = (struct frames){ -1, -1, "the server", .greeted = true };
	TRY(buffer_set(&frames.received, input, err));
	TRY(store_open_scratch(&store, io_temporary_directory(), err));
	receiver.store = store;
	while (frames_read(&frame, &frames, err) == STATUS_OK && frame.type != FRAME_END)
		if (frame.type == FRAME_PART)
			TRY(parcel_receive(&receiver, frame.body.rest, err));
	return parcel_finish(&receiver, NULL, err);
}

int fuzz_manifest(struct span input, struct error *err)
{
	struct bucket bucket = { .url = "a store" };
	struct depot depot = { &bucket, .has_keys = true };
	SCOPED(manifest, manifest);
	struct trust found = { 0 };
	SCOPED(buffer, file);

	buffer_append_span(&file,
			   span_slice(input, 0, input.size - MIN(input.size, sizeof(uint64_t))));
	buffer_append_fixed(&file, hash_bytes(buffer_span(&file)), sizeof(uint64_t));
	manifest.sequence = 2;
	return manifest_decode(&manifest, &found, &depot, buffer_span(&file), err);
}

static int check_git_commit(struct span raw, struct error *err)
{
	SCOPED(foreign_links, links);
	SCOPED(commit, commit);
	SCOPED(buffer, again);
	SCOPED(arena, arena);
	int64_t time;

	TRY(foreign_commit_links(&links, &time, raw, err));
	TRY(foreign_commit_parse(&commit, &arena, raw, &links, err));
	fuzz_require(foreign_commit_render(&again, &commit, &links, err) == STATUS_OK &&
			     span_equal(buffer_span(&again), raw),
		     "git's commit comes back byte for byte");
	return STATUS_OK;
}

static int check_git_tag(struct span raw, struct error *err)
{
	SCOPED(foreign_links, links);
	SCOPED(buffer, again);
	SCOPED(arena, arena);
	SCOPED(tag, tag);

	TRY(foreign_tag_links(&links, raw, err));
	TRY(foreign_tag_parse(&tag, &arena, raw, &links, err));
	fuzz_require(foreign_tag_render(&again, &tag, &links, err) == STATUS_OK &&
			     span_equal(buffer_span(&again), raw),
		     "git's tag comes back byte for byte");
	return STATUS_OK;
}

int fuzz_git_objects(struct span input, struct error *err)
{
	SCOPED(foreign_entries, entries);

	if (check_git_commit(input, err) == STATUS_OK || check_git_tag(input, err) == STATUS_OK)
		return STATUS_OK;
	return foreign_tree_parse(&entries, input, err);
}
