/*
 * Git's commits and tags as loam's, and back, byte for byte. loam-git(7) describes the rules.
 *
 * Headers that git knows no more of than loam does, such as signatures, keep their names. What
 * cannot be derived goes under the names below, which hold a space so that no git header has them.
 */
#pragma once

#include "core/base/arena.h"
#include "proto/git/sha1.h"

#define HEADER_QUIRKS "git tree"       /* of the tree: see tree_form.h */
#define HEADER_PARENTS "git parents"   /* the ids of parents that a shallow clone lacked */
#define HEADER_HEAD "git head"	       /* all that precedes the message, if nothing less will do */
#define HEADER_UNTAGGED "git untagged" /* the tag only carries quirks: git has the bare tree */

/* The ids that a git commit or tag holds. `first` is the commit's tree, or the tag's target. */
struct foreign_links {
	struct sha1 first;
	struct sha1s parents;
	enum foreign_type type; /* of a tag's target */
};

void foreign_links_release(struct foreign_links *links);
/* These two are ERR_MALFORMED where git itself could not follow the links. */
MUST_CHECK int foreign_commit_links(struct foreign_links *links, int64_t *time, struct span raw,
				    struct error *err);
MUST_CHECK int foreign_tag_links(struct foreign_links *links, struct span raw, struct error *err);

/*
 * These two set the signatures and the message, and append to the headers. Those borrow from `raw`
 * and `arena`.
 */
MUST_CHECK int foreign_commit_parse(struct commit *commit, struct arena *arena, struct span raw,
				    const struct foreign_links *links, struct error *err);
MUST_CHECK int foreign_tag_parse(struct tag *tag, struct arena *arena, struct span raw,
				 const struct foreign_links *links, struct error *err);

/* These two replace `raw`. */
MUST_CHECK int foreign_commit_render(struct buffer *raw, const struct commit *commit,
				     const struct foreign_links *links, struct error *err);
MUST_CHECK int foreign_tag_render(struct buffer *raw, const struct tag *tag,
				  const struct foreign_links *links, struct error *err);

/* Borrowed, or NULL. */
const struct span *header_find(const struct extra_headers *headers, const char *name);
/* Empty if there is none. */
struct span header_value(const struct extra_headers *headers, const char *name);
MUST_CHECK int header_add(struct extra_headers *headers, const char *name, struct span value,
			  struct error *err);
