#include "core/work/path_tags.h"

/* Puts the end first and then the slash, so that a path is followed by all that is below it. */
static int rank(char byte)
{
	if (byte == '/')
		return 1;
	return byte ? byte + 1 : 0;
}

static int compare_paths(const void *left, const void *right)
{
	const char *a = ((const struct tagged_path *)left)->path;
	const char *b = ((const struct tagged_path *)right)->path;

	while (*a && *a == *b) {
		a++;
		b++;
	}
	return rank(*a) - rank(*b);
}

struct tag_range tag_range_of(struct tagged_paths *paths)
{
	ARRAY_SORT(paths, compare_paths);
	return (struct tag_range){ paths->items, paths->count, 0 };
}

static struct span name_at(struct tag_range range, size_t index)
{
	const char *name = range.items[index].path + range.prefix_size;

	return (struct span){ name, strcspn(name, "/") };
}

/* How many paths lie in children that sort before `name` or, if `inclusive`, up to it. */
static size_t count_before(struct tag_range range, struct span name, bool inclusive)
{
	size_t low = 0;
	size_t high = range.count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		int order = span_compare(name_at(range, middle), name);

		if (order < 0 || (inclusive && order == 0))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct tag_range tag_range_enter(unsigned *tag, struct tag_range range, const char *name)
{
	struct span child;
	size_t first;
	size_t end;

	if (range.count == 0)
		return range;
	child = span_of(name);
	first = count_before(range, child, false);
	end = count_before(range, child, true);
	while (first < end && range.items[first].path[range.prefix_size + child.size] == '\0')
		*tag = range.items[first++].tag;
	return (struct tag_range){ range.items + first, end - first,
				   range.prefix_size + child.size + 1 };
}

struct span tag_range_take_name(struct tag_range *range)
{
	struct span name = name_at(*range, 0);
	size_t taken = count_before(*range, name, true);

	range->items += taken;
	range->count -= taken;
	return name;
}

bool tag_range_has(struct tag_range range, unsigned tag)
{
	ARRAY_EACH(tagged, &range)
		if (tagged->tag == tag)
			return true;
	return false;
}
