#include "core/base/path.h"

#include "t/unit/support.h"

static struct error err;

Test(path, unsafe_ones_are_refused)
{
	const char *paths[] = { "",
				"/a",
				"a/",
				"a//b",
				".",
				"a/../b",
				".loam",
				"a/.git/b",
				".GiT",
				".loam. ",
				"GIT~1/a",
				"loam~1",
				".git:x",
				"a\\.git\\b",
				".g\xe2\x80\x8cit",
				"\xef\xbb\xbf.loam" };

	for (size_t i = 0; i < COUNT_OF(paths); i++)
		cr_assert_eq(path_check(paths[i], &err), ERR_REFUSED, "%s", paths[i]);
}

Test(path, odd_ones_are_allowed)
{
	const char *paths[] = { "a",	"...",	   ".gitignore", "a.git", SELF_NAME,
				"a\\b", "a:b/ c ", "\xff\n",	 "git~2", "\xe2\x80" };

	for (size_t i = 0; i < COUNT_OF(paths); i++)
		OK(path_check(paths[i], &err));
}

Test(path, limits_are_exact)
{
	SCOPED(buffer, wide);
	SCOPED(buffer, deep);

	buffer_printf(&wide, "%0*d", PATH_LENGTH_LIMIT, 0);
	OK(path_check(wide.data, &err));
	buffer_append_byte(&wide, '0');
	FAILS(ERR_REFUSED, path_check(wide.data, &err));
	for (int i = 0; i < PATH_DEPTH_LIMIT; i++)
		path_append(&deep, SPAN_LITERAL("d"));
	OK(path_check(deep.data, &err));
	path_append(&deep, SPAN_LITERAL("d"));
	FAILS(ERR_REFUSED, path_check(deep.data, &err));
}

Test(path, resolves_by_spelling)
{
	const char *cases[][3] = {
		{ "", ".", "" },       { "a/b", "../c", "a/c" },
		{ "a", "..", "" },     { "a", "b//./c/", "a/b/c" },
		{ "", "a/../b", "b" },
	};
	SCOPED(buffer, path);

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		OK(path_resolve(&path, cases[i][0], cases[i][1], &err));
		cr_assert_str_eq(buffer_text(&path), cases[i][2]);
	}
	FAILS(ERR_REFUSED, path_resolve(&path, "a", "../../a", &err));
}

Test(path, selects_whole_components)
{
	const char *selected = "a/b";
	struct strings selection = { &selected, 1, 1 };

	cr_assert(path_is_selected("a/b", &selection) && path_is_selected("a/b/c", &selection));
	cr_assert_not(path_is_selected("a/bc", &selection) || path_is_selected("a", &selection));
	cr_assert(path_leads_to_selected("a", &selection) &&
		  path_leads_to_selected("", &selection));
	cr_assert_not(path_leads_to_selected("a/c", &selection));
}
