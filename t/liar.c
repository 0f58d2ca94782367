/*
 * A dishonest peer, for tests. It writes one message of the protocol, made from the desk main of a
 * repository that it never changes, with one lie in it.
 *
 *	loam-liar reply|push DIR LIE [WORD...]	answers a fetch, or makes a push
 *	loam-liar get ID			asks for an object by id
 *	loam-liar hear				reads a reply, and says what it held
 *	loam-liar cut BYTES			passes on that much, and cuts the connection
 */
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/history/reach.h"
#include "proto/peer/delivery.h"
#include "proto/peer/service.h"

#define HUGE_FRAME "\x0e\xff\xff\xff\xff\xff\xff\xff\x7f"

struct liar {
	struct repository *repo;
	struct frames frames;
	const char *lie;
	char **words;
	struct desk desk;
	struct cargo cargo;
	struct ids had;
};

static void liar_release(struct liar *liar)
{
	repository_cleanup(&liar->repo);
	frames_release(&liar->frames);
	cargo_release(&liar->cargo);
	ids_release(&liar->had);
}

static bool tells(const struct liar *liar, const char *lie)
{
	return strcmp(liar->lie, lie) == 0;
}

static struct id parse_id(const char *text)
{
	struct id_prefix prefix = { 0 };

	id_prefix_parse(&prefix, span_of(text));
	return prefix.id;
}

/* The new file: plain text, one that is not supplied, or a delta against one. */
static int make_entry(struct entry *entry, struct liar *liar, struct error *err)
{
	struct sink sink = repository_sink(liar->repo, ZONE_SHARED);
	struct content_options options = { 0 };
	struct content other = { { { 0 } } };
	SCOPED(buffer, text);

	*entry = (struct entry){ .kind = ENTRY_FILE };
	if (tells(liar, "names") || tells(liar, "copies")) {
		other.id = parse_id(liar->words[1]);
		TRY(cargo_add(NULL, &liar->cargo, &other.id, CARGO_KNOWN, err));
		TRY(status_allow(store_read(&text, sink.store, &other.id, OBJECT_BLOB, err),
				 ERR_DAMAGED));
		other.size = text.size;
		options.replaces = &other;
	}
	entry->content = other;
	if (tells(liar, "names"))
		return STATUS_OK;
	buffer_append_text(&text, "a lie\n");
	TRY(content_write(&entry->content, sink, buffer_span(&text), options, err));
	entry->content.size += tells(liar, "missizes");
	return tells(liar, "omits")
		       ? cargo_add(NULL, &liar->cargo, &entry->content.id, CARGO_LEFT_OUT, err)
		       : STATUS_OK;
}

static int add_commit(struct liar *liar, struct error *err)
{
	struct sink sink = repository_sink(liar->repo, ZONE_SHARED);
	const struct numbering_id numbering = liar->desk.numbering;
	const char *path = liar->words[0] ? liar->words[0] : "lie";
	struct commit commit = { .parents = &liar->desk.head,
				 .parent_count = 1,
				 .message = SPAN_LITERAL("Lie\n") };
	struct numbered revision = { 0 };
	struct entry entry;

	if (tells(liar, "rewrites"))
		TRY(desk_fork(&liar->desk, sink.store, &liar->desk, liar->desk.count - 1, err));
	liar->desk.numbering = numbering;
	TRY(commit_read_tree(&commit.tree, sink.store, &liar->desk.head, err));
	if (tells(liar, "mounts")) {
		struct id directory = parse_id(liar->words[1]);

		TRY(cargo_add(NULL, &liar->cargo, &directory, CARGO_KNOWN, err));
		TRY(tree_set_directory(&commit.tree, sink, path, &directory, err));
	} else {
		TRY(make_entry(&entry, liar, err));
		TRY(tree_set(&commit.tree, sink, path, &entry, err));
	}
	TRY(commit_write(&revision.commit, sink, &commit, err));
	return desk_append(&liar->desk, sink.store, &revision, 1, err);
}

/* A group's first id follows five numbers. */
static int send_part(struct span part, void *context, struct error *err)
{
	enum {
		NUMBERS_BEFORE_IDS = 5
	};
	struct liar *liar = context;
	struct reader reader = { .rest = part };
	SCOPED(buffer, changed);

	TRY(buffer_set(&changed, part, err));
	for (int i = 0; i < NUMBERS_BEFORE_IDS; i++)
		reader_varnat(&reader);
	if (tells(liar, "mishashes") && part.data[0] == PART_GROUP)
		changed.data[part.size - reader.rest.size] ^= 1;
	return frames_send_buffer(&liar->frames, FRAME_PART, &changed, err);
}

static int speak(struct liar *liar, bool pushes, struct error *err)
{
	struct target head = { TARGET_COMMIT };
	const struct reach_request request = { &(struct targets){ &head, 1 }, &liar->had };
	struct frames *frames = &liar->frames;

	TRY(desk_read(&liar->desk, &liar->repo->state, FIRST_DESK, err));
	if (pushes && !tells(liar, "rewrites"))
		TRY(ARRAY_PUSH(&liar->had, liar->desk.head, err));
	TRY(add_commit(liar, err));
	head.content.id = liar->desk.head;
	TRY(reach_mark(&liar->cargo, liar->repo->store, &request, err));
	TRY(frames_send_hello(frames, (struct hello){ pushes ? VERB_PUSH : 0 }, err));
	TRY(offer_send_name(frames, pushes ? FRAME_WANT : FRAME_DEFAULT_DESK, FIRST_DESK, err));
	TRY(offer_send_desk(frames, liar->repo->store,
			    tells(liar, "misnames") ? "../main" : FIRST_DESK, &liar->desk,
			    &(struct desks){ 0 }, err));
	if (tells(liar, "boasts"))
		buffer_append_span(&frames->unsent, SPAN_LITERAL(HUGE_FRAME));
	TRY(parcel_send(liar->repo->store, &liar->cargo, false, send_part, liar, err));
	return frames_send_end(frames, err);
}

static int hear(struct frames *frames, struct error *err)
{
	size_t groups = 0;
	struct hello hello;
	struct frame frame;

	TRY(frames_read_hello(&hello, frames, err));
	do {
		TRY(frames_read(&frame, frames, err));
		groups += frame.type == FRAME_PART && reader_varnat(&frame.body) == PART_GROUP;
	} while (frame.type != FRAME_END);
	printf("groups: %zu\n", groups);
	return STATUS_OK;
}

static int cut(const char *limit)
{
	char bytes[BUFSIZ];
	uint64_t left = 0;
	ssize_t got;

	span_to_number(&left, span_of(limit));
	while (left && (got = read(STDIN_FILENO, bytes, MIN(left, sizeof(bytes)))) > 0 &&
	       write(STDOUT_FILENO, bytes, (size_t)got) == got)
		left -= (uint64_t)got;
	shutdown(STDIN_FILENO, SHUT_RDWR);
	shutdown(STDOUT_FILENO, SHUT_RDWR);
	return STATUS_OK;
}

static int run(char **words, struct error *err)
{
	SCOPED(liar, liar);
	struct id id;

	liar.frames = (struct frames){ STDIN_FILENO, STDOUT_FILENO, "the server" };
	if (strcmp(words[0], "cut") == 0)
		return cut(words[1]);
	if (strcmp(words[0], "hear") == 0)
		return hear(&liar.frames, err);
	if (strcmp(words[0], "get") == 0) {
		id = parse_id(words[1]);
		TRY(frames_send_hello(&liar.frames, (struct hello){ VERB_GET }, err));
		TRY(frames_send(&liar.frames, FRAME_OBJECTS, id_span(&id), err));
		return frames_send_end(&liar.frames, err);
	}
	liar.lie = words[2];
	liar.words = words + 3;
	TRY(repository_open(&liar.repo, words[1], err));
	return speak(&liar, strcmp(words[0], "push") == 0, err);
}

int main(int argc, char **argv)
{
	struct error err;

	if (argc < 2)
		return 2;
	if (run(argv + 1, &err) == STATUS_OK)
		return 0;
	(void)fprintf(stderr, "%s\n", err.message);
	return 1;
}
