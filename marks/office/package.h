/* The versions of an office file, read part by part, and the file that a merge makes of them. */
#pragma once

#include "marks/archive/members.h"
#include "marks/office/merger.h"

struct package {
	struct zip_versions versions;
	struct zip_file result;
	struct grove grove;
	struct merger merger;
	uint64_t targets[SIDE_COUNT]; /* digests of what is referred to by number */
	uint64_t references[SIDE_COUNT];
	bool has_cells;
	struct xml_node *strings[SIDE_COUNT];
};

void package_release(struct package *package);
/* The first `count` files must be of the mark's type, and the others empty. */
MUST_CHECK int package_read(struct package *package, const struct mark *mark,
			    const struct span files[SIDE_COUNT], size_t count,
			    struct nesting nesting, struct error *err);
/* Parses and resolves a part into the grove. `*root` is left alone if the part is missing. */
MUST_CHECK int package_part(struct xml_node **root, struct package *package, enum side side,
			    const char *name, struct error *err);
/* Adds `root` to the result, in place of that side's part. */
MUST_CHECK int package_write(struct package *package, enum side side, const char *name,
			     const struct xml_node *root, struct error *err);
/* Adds that side's part, which was read as `root`, unless that is NULL. */
MUST_CHECK int package_keep(struct package *package, enum side side, const char *name,
			    const struct xml_node *root, struct error *err);

bool part_is_sheet(const char *name);
/* Caches, statistics and views. */
bool part_is_incidental(const char *name);
