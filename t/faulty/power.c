/*
 * Loss of power, as harsh as POSIX allows. Bytes last once their file is synced, and a name once
 * its directory is. Until then each change may be lost whatever became of the others, and a write
 * may be torn. Only changes to one name keep their order.
 *
 * What is deleted or replaced goes to an attic in TMPDIR, so that it can come back. That must be on
 * the same file system.
 */
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/hash.h"
#include "core/base/io.h"
#include "core/base/parallel.h"
#include "core/base/path.h"
#include "t/faulty/faulty.h"

/* Each is declared as libc's own, and as the one that loam calls. */
#define INTERCEPT(type, name, ...)                  \
	type real_##name(__VA_ARGS__) REALLY(name); \
	type faulty_##name(__VA_ARGS__) WRAPS(name)

INTERCEPT(ssize_t, write, int file, const void *data, size_t size);
INTERCEPT(ssize_t, pwrite64, int file, const void *data, size_t size, off_t offset);
INTERCEPT(int, openat64, int directory, const char *name, int flags, mode_t mode);
INTERCEPT(int, mkdirat, int directory, const char *name, mode_t mode);
INTERCEPT(int, symlinkat, const char *target, int directory, const char *name);
INTERCEPT(int, unlinkat, int directory, const char *name, int flags);
INTERCEPT(int, renameat, int from, const char *old, int to, const char *name);
INTERCEPT(int, renameat2, int from, const char *old, int to, const char *name, unsigned flags);
INTERCEPT(int, fsync, int file);
INTERCEPT(int, syncfs, int file);

struct place {
	int directory;
	ino_t inode; /* of that */
	char name[NAME_MAX + 1];
};

/* A write if it has a size. Otherwise a rename: things come from the attic, and go there. */
struct change {
	struct change *earlier;
	ino_t owner; /* whose sync makes it last */
	bool lasts;

	int file;
	off_t offset;
	size_t size;
	off_t old_size;
	char *old; /* zeros past the old end */

	struct place from;
	struct place to;
	struct place replaced; /* in the attic, or nameless */
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct change *latest;
static bool is_watching;
static struct place attic;
static unsigned long attic_count;
static unsigned long syncs_until_skip;

static void require(bool holds, const char *what)
{
	if (holds)
		return;
	perror(what);
	abort();
}

static ino_t inode_of(int file)
{
	struct stat status;

	require(fstat(file, &status) == 0, "fstat");
	return status.st_ino;
}

/* Descriptors are opened anew, since a copy would keep loam's locks alive. */
static struct place place_of(int directory, const char *path)
{
	struct span whole = span_of(path);
	char parent[PATH_MAX];
	struct place place;
	struct span name;

	while (whole.size > 1 && span_ends_with(whole, SPAN_LITERAL("/")))
		whole.size--;
	for (name = whole; span_contains(name, '/');)
		span_cut(&name, '/');
	snprintf(parent, sizeof(parent), "%.*s.", (int)(whole.size - name.size), path);
	snprintf(place.name, sizeof(place.name), "%.*s", SPAN_FORMAT(name));
	place.directory = real_openat64(directory, parent, O_PATH | O_CLOEXEC, 0);
	require(place.directory >= 0, parent);
	place.inode = inode_of(place.directory);
	return place;
}

static struct place new_attic_place(void)
{
	struct place place = attic;

	snprintf(place.name, sizeof(place.name), "%lu", ++attic_count);
	return place;
}

void power_watch(unsigned long skipped_sync)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/loam-attic-XXXXXX", io_temporary_directory());
	require(mkdtemp(path), path);
	attic.directory = real_openat64(AT_FDCWD, path, O_PATH | O_CLOEXEC, 0);
	attic.inode = inode_of(attic.directory);
	syncs_until_skip = skipped_sync;
	is_watching = true;
}

static void note(struct change change)
{
	change.earlier = latest;
	latest = malloc(sizeof(*latest));
	require(latest, "malloc");
	*latest = change;
}

static void note_write(int file, off_t offset, size_t size)
{
	struct change change = { .offset = offset, .size = size };
	char path[PATH_MAX];
	struct stat status;

	if (file <= STDERR_FILENO || !size || fstat(file, &status) != 0 || !S_ISREG(status.st_mode))
		return;
	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	change.file = real_openat64(AT_FDCWD, path, O_RDWR | O_CLOEXEC, 0);
	change.owner = status.st_ino;
	change.old_size = status.st_size;
	change.old = calloc(size, 1);
	require(change.old && pread(change.file, change.old, size, offset) >= 0, path);
	note(change);
}

static int note_creation(int result, int directory, const char *name)
{
	struct change change;

	if (result < 0)
		return result;
	change = (struct change){ .from = new_attic_place(), .to = place_of(directory, name) };
	change.owner = change.to.inode;
	note(change);
	return result;
}

ssize_t faulty_write(int file, const void *data, size_t size)
{
	if (is_watching && lseek(file, 0, SEEK_CUR) >= 0) {
		HOLD(&mutex);

		note_write(file, lseek(file, 0, SEEK_CUR), size);
		return real_write(file, data, size);
	}
	return real_write(file, data, fault_shorten(size));
}

ssize_t faulty_pwrite64(int file, const void *data, size_t size, off_t offset)
{
	if (is_watching) {
		HOLD(&mutex);

		note_write(file, offset, size);
		return real_pwrite64(file, data, size, offset);
	}
	return real_pwrite64(file, data, fault_shorten(size), offset);
}

int faulty_openat64(int directory, const char *name, int flags, mode_t mode)
{
	if (is_watching && flags & O_CREAT &&
	    faccessat(directory, name, F_OK, AT_SYMLINK_NOFOLLOW) != 0) {
		HOLD(&mutex);

		return note_creation(real_openat64(directory, name, flags, mode), directory, name);
	}
	return real_openat64(directory, name, flags, mode);
}

int faulty_mkdirat(int directory, const char *name, mode_t mode)
{
	HOLD(&mutex);
	int result = real_mkdirat(directory, name, mode);

	return is_watching ? note_creation(result, directory, name) : result;
}

int faulty_symlinkat(const char *target, int directory, const char *name)
{
	HOLD(&mutex);
	int result = real_symlinkat(target, directory, name);

	return is_watching ? note_creation(result, directory, name) : result;
}

static bool can_remove(int directory, const char *name, int flags)
{
	struct dirent **entries;
	struct stat status;
	int count;

	if (fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
	    S_ISDIR(status.st_mode) != !!(flags & AT_REMOVEDIR))
		return false;
	if (!S_ISDIR(status.st_mode))
		return true;
	count = scandirat(directory, name, &entries, NULL, NULL);
	require(count >= 0, name);
	for (int i = 0; i < count; i++)
		free(entries[i]);
	free(entries);
	return count == 2;
}

static void move(const struct place *from, const struct place *to)
{
	require(real_renameat(from->directory, from->name, to->directory, to->name) == 0,
		from->name);
}

int faulty_unlinkat(int directory, const char *name, int flags)
{
	HOLD(&mutex);
	struct change change;

	if (!is_watching || !can_remove(directory, name, flags))
		return real_unlinkat(directory, name, flags);
	change = (struct change){ .from = place_of(directory, name), .to = new_attic_place() };
	change.owner = change.from.inode;
	move(&change.from, &change.to);
	note(change);
	return 0;
}

int faulty_renameat2(int from, const char *old, int to, const char *name, unsigned flags)
{
	HOLD(&mutex);
	struct change change = { 0 };

	if (!is_watching)
		return real_renameat2(from, old, to, name, flags);
	change.replaced = new_attic_place();
	if (linkat(to, name, attic.directory, change.replaced.name, 0) != 0)
		change.replaced.name[0] = '\0';
	if (real_renameat2(from, old, to, name, flags) != 0)
		return -1;
	change.from = place_of(from, old);
	change.to = place_of(to, name);
	change.owner = change.to.inode;
	note(change);
	return 0;
}

int faulty_renameat(int from, const char *old, int to, const char *name)
{
	return faulty_renameat2(from, old, to, name, 0);
}

/* Nothing is really synced, as the machine keeps its power. */
static int settle(ino_t owner)
{
	HOLD(&mutex);

	if (syncs_until_skip && --syncs_until_skip == 0) {
		fprintf(stderr, "loam-faulty: skipped a sync\n");
		return 0;
	}
	for (struct change *change = latest; change; change = change->earlier)
		change->lasts |= !owner || change->owner == owner;
	return 0;
}

int faulty_fsync(int file)
{
	return is_watching ? settle(inode_of(file)) : real_fsync(file);
}

int faulty_syncfs(int file)
{
	return is_watching ? settle(0) : real_syncfs(file);
}

static void take_back_write(const struct change *change, uint64_t chance)
{
	size_t kept = chance % 2 ? chance % change->size : 0;
	off_t start = change->offset + (off_t)kept;
	bool is_last = lseek(change->file, 0, SEEK_END) == change->offset + (off_t)change->size;

	require(real_pwrite64(change->file, change->old + kept, change->size - kept, start) >= 0,
		"pwrite");
	if (is_last && chance % 3 == 0)
		require(ftruncate(change->file, MAX(start, change->old_size)) == 0, "ftruncate");
}

static bool is_same_place(const struct place *a, const struct place *b)
{
	return a->inode == b->inode && strcmp(a->name, b->name) == 0;
}

static bool is_built_on(const struct change *change)
{
	for (const struct change *later = latest; later != change; later = later->earlier)
		if (later->lasts && !later->size &&
		    (is_same_place(&later->from, &change->to) ||
		     is_same_place(&later->to, &change->to) ||
		     is_same_place(&later->to, &change->from)))
			return true;
	return false;
}

void power_cut(uint64_t seed)
{
	uint64_t state = seed;

	/* It stays locked, to stop the other threads. */
	pthread_mutex_lock(&mutex);
	for (struct change *change = latest; change; change = change->earlier) {
		change->lasts |= seed && splitmix_next(&state) % 2;
		change->lasts |= !change->size && is_built_on(change);
		if (change->lasts)
			continue;
		if (change->size) {
			take_back_write(change, seed ? splitmix_next(&state) : 0);
			continue;
		}
		move(&change->to, &change->from);
		if (change->replaced.name[0])
			move(&change->replaced, &change->to);
	}
}
