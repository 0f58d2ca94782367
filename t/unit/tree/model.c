#include "t/unit/tree/model.h"

void model_release(struct model *model)
{
	patch_release(&model->paths);
}

static void draw_name(struct buffer *path, struct random *random, unsigned round)
{
	/* Bytes on both sides of the slash, and above 127. */
	static const char letters[] = "a.0\xff-b";
	size_t variety = 2 + round % (sizeof(letters) - 2);
	size_t size = 1 + random_below(random, variety == 2 ? 11 : 6);

	if (round % 3 == 0 && random_below(random, 200))
		buffer_printf(path, "%0*d", round % 2 ? 63 : 200, 0);
	while (size--)
		buffer_append_byte(path, letters[random_below(random, variety)]);
}

void model_start(struct model *model, unsigned round)
{
	SCOPED(buffer, path);
	struct patch *paths = &model->paths;
	size_t kept = 0;

	model->random = random_for_round(round);
	for (size_t left = 300 + random_below(&model->random, 1200); left; left--) {
		buffer_clear(&path);
		if (paths->count && random_below(&model->random, 6) == 0)
			buffer_printf(
				&path, "%s/",
				paths->items[random_below(&model->random, paths->count)].path);
		draw_name(&path, &model->random, round);
		OK(patch_add(paths, buffer_text(&path), NULL, NULL, &err));
	}
	patch_sort(paths);
	ARRAY_EACH(change, paths)
		if (!kept || strcmp(paths->items[kept - 1].path, change->path) != 0)
			paths->items[kept++] = *change;
	paths->count = kept;
}

static struct entry draw_entry(struct random *random)
{
	static const enum entry_kind kinds[] = { ENTRY_FILE,	ENTRY_EXECUTABLE, ENTRY_SYMLINK,
						 ENTRY_GITLINK, ENTRY_OBJECT,	  ENTRY_NUMBER };
	struct entry entry = { .kind = kinds[random_below(random, COUNT_OF(kinds))] };
	size_t shift = random_below(random, 64);

	entry.sealed = entry_has_content(&entry) && random_below(random, 2);
	entry.content.size = random_next(random) >> shift;
	if (entry.kind == ENTRY_GITLINK)
		entry.content.size = random_below(random, 2) ? 20 : ID_SIZE;
	if (entry.kind != ENTRY_NUMBER)
		memset(entry.content.id.bytes, 1 + (int)random_below(random, 255), 20);
	return entry;
}

void model_step(struct patch *changes, struct model *model)
{
	static const size_t rarities[] = { 1, 1, 3, 20, 300 };
	struct random *random = &model->random;
	size_t rarity = rarities[random_below(random, COUNT_OF(rarities))];
	size_t fullness = random_below(random, 9);

	ARRAY_EACH(change, &model->paths) {
		change->before = change->after;
		if (random_below(random, rarity))
			continue;
		change->after = random_below(random, 8) < fullness ? draw_entry(random)
								   : (struct entry){ 0 };
		if (!entry_equal(&change->before, &change->after) &&
		    patch_add(changes, change->path, &change->before, &change->after, &err))
			cr_assert_fail("%s", err.message);
	}
}
