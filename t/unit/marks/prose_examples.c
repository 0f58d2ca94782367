/* Small merges and diffs of prose, to the byte. */
#include "marks/prose/prose.h"
#include "t/unit/marks/merging.h"

#define HEAD "| Tool | Size | Cost |\n|---|---|---|\n"

struct example {
	const char *base;
	const char *ours;
	const char *theirs;
	const char *expected; /* the result, or the first conflict's place */
	const char *path;     /* NULL for Markdown */
};

static const struct example clean[] = {
	{ "Dig in May. Sow by hand.\n", "Dig in June. Sow by hand.\n",
	  "Dig in May. Sow by drill.\n", "Dig in June. Sow by drill.\n" },
	{ "Dig the bed in May, then sow it.\n", "Dig the bed\nin May,\nthen sow it.\n",
	  "Dig the bed in June, then sow it.\n", "Dig the bed\nin June,\nthen sow it.\n" },
	{ "> Dig the bed in May.\n", "> Dig the\n> bed in May.\n", "> Dig the bed in June.\n",
	  "> Dig the\n> bed in June.\n" },
	{ "春に種をまく。秋に実を取る。\n", "夏に種をまく。秋に実を取る。\n",
	  "春に種をまく。冬に実を取る。\n", "夏に種をまく。冬に実を取る。\n" },
	{ "Caf\xe9 at nine. Tea at four.\n", "Caf\xe9 at ten. Tea at four.\n",
	  "Caf\xe9 at nine. Tea at five.\n", "Caf\xe9 at ten. Tea at five.\n" },
	{ "- rake\n- hoe\n", "- rakes\n- hoe\n", "- rake\n- hoes\n", "- rakes\n- hoes\n" },
	{ "- rake\n", "- rake\n- spade\n", "- rake\n- hoe\n", "- rake\n- spade\n- hoe\n" },
	{ "- a\n- b\n- x\n- y\n", "- a\n- b\n- q\n- x\n- y\n", "- a\n- b\n- k\n- x\n- y\n",
	  "- a\n- b\n- k\n- q\n- x\n- y\n" },
	{ "- fix: leak\n", "- fix: leak\n- fix: slow start\n", "- fix: leak\n- fix: bad link\n",
	  "- fix: leak\n- fix: slow start\n- fix: bad link\n" },
	{ "- a\n", "- a\n- hoe\n  - cost: 1\n", "- a\n- axe\n  - cost: 2\n",
	  "- a\n- hoe\n  - cost: 1\n- axe\n  - cost: 2\n" },
	{ "# A\n\n# B\n", "# A\n\n- hoe\n\n# B\n", "# A\n\n- axe\n\n# B\n",
	  "# A\n\n- hoe\n- axe\n\n# B\n" },
	{ "- a\n\n- z\n", "- a\n\n- hoe\n\n- z\n", "- a\n\n- axe\n\n- z\n",
	  "- a\n\n- hoe\n\n- axe\n\n- z\n" },
	{ "```\nls\n```\n", "```sh\nls\n```\n", "```\nls -l\n```\n", "```sh\nls -l\n```\n" },
	{ "# A\n", "# A\n\n## Soil\n\nLime it.\n", "# A\n\n## Water\n\nDaily.\n",
	  "# A\n\n## Soil\n\nLime it.\n\n## Water\n\nDaily.\n" },
	{ HEAD "| hoe | 1 | 5 |\n", HEAD "| hoe | 2 | 5 |\n", HEAD "| hoe | 1 | 6 |\n",
	  HEAD "| hoe | 2 | 6 |\n" },
	{ HEAD, HEAD "| hoe | 1 | 5 |\n", HEAD "| axe | 2 | 9 |\n",
	  HEAD "| hoe | 1 | 5 |\n| axe | 2 | 9 |\n" },
	{ "---\na: 1\nb: 1\n---\nText.\n", "---\na: 2\nb: 1\n---\nText.\n",
	  "---\na: 1\nb: 2\n---\nText.\n", "---\na: 2\nb: 2\n---\nText.\n" },
	{ "Dig in May. Sow by hand.\n", "Dig in June. Sow by hand.\n",
	  "Dig in May. Sow by drill.\n", "Dig in June. Sow by drill.\n", "README" },
};

static const struct example conflicting[] = {
	{ "# Beds\n\nDig in May.\n", "# Beds\n\nDig in June.\n", "# Beds\n\nDig in July.\n",
	  "Beds, line 3" },
	{ "It is a red rose bush.\n", "It is a pink rose bush.\n", "It is a red thorn bush.\n",
	  "line 1" },
	{ "Dig it. Sow it in May.\n", "Dig it.\n", "Dig it. Sow it in June.\n", "line 1" },
	{ "Dig.\n", "Dig.\n\nThen sow.\n", "Dig.\n\nRest well.\n", "line 3" },
	{ "- a\n", "- a\n- hoe: cheap\n", "- a\n- hoe: sold out now\n", "line 2" },
	{ "1. dig\n", "1. dig\n2. sow\n", "1. dig\n2. rest\n", "line 2" },
	{ HEAD, HEAD "| hoe | 1 | 5 |\n", HEAD "| hoe | 2 | 9 |\n", "line 3" },
	/* Their row would lack our column. */
	{ "| a | b |\n|---|---|\n| c | d |\n", "| a | b | e |\n|---|---|---|\n| c | d | f |\n",
	  "| a | b |\n|---|---|\n| c | d |\n| g | h |\n", "line 1" },
	/* Lines alone would bring an item back, or define a link twice. */
	{ "- a\n- b\n- c\n- d\n", "- b\n- c\n- d\n- a\n", "- b\n- c\n- d\n", "line 4" },
	{ "[a]: /a\n", "[n]: /one\n[a]: /a\n", "[a]: /a\n[n]: /two\n", "line 1" },
	/* Code goes by lines, wherever it stands. */
	{ "```\nf(1, a, b, c, 2)\n```\n", "```\nf(3, a, b, c, 2)\n```\n",
	  "```\nf(1, a, b, c, 4)\n```\n", "line 2" },
	{ "```\n- a\n- b\n```\n", "```\n- c\n- b\n```\n", "```\n- a\n- d\n```\n", "line 2" },
	{ "    cp a b c d\n", "    mv a b c d\n", "    cp a b c e\n", "line 1" },
	{ "Run::\n\n  cp a b c d\n", "Run::\n\n  mv a b c d\n", "Run::\n\n  cp a b c e\n", "line 3",
	  "a.rst" },
	{ "----\ncp a b c d\n----\n", "----\nmv a b c d\n----\n", "----\ncp a b c e\n----\n",
	  "line 2", "a.adoc" },
	{ "cp a b c d\n", "mv a b c d\n", "cp a b c e\n", "line 1", "a.sh" },
};

static void merge_example(struct merge_outcome *outcome, struct example example)
{
	merge_as(outcome, example.path ? example.path : "a.md", span_of(example.base),
		 span_of(example.ours), span_of(example.theirs));
}

Test(prose, merges)
{
	for (size_t i = 0; i < COUNT_OF(clean); i++) {
		SCOPED(merge_outcome, outcome);

		merge_example(&outcome, clean[i]);
		cr_expect_str_eq(buffer_text(&outcome.content), clean[i].expected, "%sgives\n%s",
				 clean[i].base, buffer_text(&outcome.content));
	}
}

Test(prose, conflicts)
{
	for (size_t i = 0; i < COUNT_OF(conflicting); i++) {
		struct example example = conflicting[i];
		SCOPED(merge_outcome, outcome);
		SCOPED(merge_outcome, swapped);

		merge_example(&outcome, example);
		cr_expect_str_eq(outcome.places.count ? outcome.places.items[0] : "",
				 example.expected, "%sgives\n%s", example.base,
				 buffer_text(&outcome.content));
		example.ours = conflicting[i].theirs;
		example.theirs = conflicting[i].ours;
		merge_example(&swapped, example);
		cr_expect_gt(swapped.places.count, 0, "%s", example.base);
	}
}

Test(prose, a_conflict_leaves_out_what_merges)
{
	SCOPED(merge_outcome, outcome);

	merge_example(&outcome, (struct example){ "- one hoe\n- one axe\n", "- two hoe\n- no axe\n",
						  "- six hoe\n- one axe\n" });
	assert_same(buffer_span(&outcome.content),
		    span_of("<<<<<<< ours\n- two hoe\n=======\n- six hoe\n>>>>>>> theirs\n"
			    "- no axe\n"));
}

Test(prose, a_huge_file_goes_by_lines)
{
	SCOPED(buffer, huge);
	SCOPED(merge_outcome, outcome);

	while (huge.size <= PROSE_SIZE_LIMIT)
		buffer_printf(&huge, "%4000s\n", "word");
	merge_as(&outcome, "a.md", span_of("a\n"), span_of("b\n"), buffer_span(&huge));
	cr_assert_not_null(strstr(outcome.notice, "larger than 16 MiB"));
}

static void check_diff(const char *before, const char *after, const char *expected)
{
	const char *signs = "+-~>#";
	static const char *const formats[][2] = {
		[PIECE_KEPT] = { "", "" },
		[PIECE_REMOVED] = { "[-", "-]" },
		[PIECE_ADDED] = { "{+", "+}" },
	};
	struct error err = { 0 };
	SCOPED(description, description);
	SCOPED(buffer, listed);

	OK(mark_describe(&description, marks_builtin(), "a.md", span_of(before), span_of(after),
			 &err));
	cr_expect_eq(description.kind, *expected ? DESCRIBED_BY_EDITS : DESCRIBED_AS_FORMAT, "%s",
		     after);
	ARRAY_EACH(edit, &description.edits) {
		buffer_printf(&listed, "%c %s: ", signs[edit->kind], edit->place);
		if (!edit->piece_count)
			buffer_printf(&listed, "%s%s", edit->before, edit->after);
		for (size_t i = 0; i < edit->piece_count; i++) {
			const char *const *format = formats[edit->pieces[i].kind];

			buffer_printf(&listed, "%s%s%s", format[0], edit->pieces[i].text,
				      format[1]);
		}
		buffer_append_byte(&listed, '\n');
	}
	assert_same(buffer_span(&listed), span_of(expected));
}

Test(prose, diffs_by_sentence)
{
	check_diff("# Beds\n\nDig deep. Sow the\nbeans in May.\n",
		   "# Beds\n\nDig deep.\nSow the beans\nin June. Rest.\n",
		   "~ Beds, line 4: Sow the beans in [-May-]{+June+}.\n+ Beds, line 5: Rest.\n");
	check_diff(HEAD "| hoe | 1 | 5 |\n", HEAD "| hoe  | 1    | 6 |\n",
		   "~ line 3: | hoe | 1 | [-5-]{+6+} |\n");
	check_diff("```\nf(a)\n```\n", "```\n  f(a)\n```\n", "~ line 2: {+  +}f(a)\n");
}

Test(prose, rewrapping_changes_no_text)
{
	check_diff("Dig deep. Sow the beans.\n", "Dig\ndeep.  Sow the\r\nbeans.", "");
	check_diff("> Dig deep, and sow.\n", "> Dig deep,\n> and sow.\n", "");
	check_diff("- Dig deep, and sow.\n", "- Dig deep,\n  and sow.\n", "");
	check_diff("春に種をまく。\n", "春に種を\nまく。\n", "");
	check_diff("|a|b|\n|-|-|\n", "| a   | b   |\n| --- | --- |\n", "");
}
