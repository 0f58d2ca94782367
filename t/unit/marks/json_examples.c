/* Small merges and diffs, to the byte. A single quote stands for a double one. */
#include "marks/structure/syntax.h"
#include "t/unit/marks/merging.h"

struct example {
	const char *base;
	const char *ours;
	const char *theirs;
	const char *expected; /* the result, or the first conflict's place */
};

static const struct example clean[] = {
	{ "{'a':1,'b':1.50}", "{'a':2,'b':1.50}", "{'a':1,'b':1.60}", "{'a':2,'b':1.60}" },
	{ "{\n 'a': 1,\n 'b': 2\n}", "{\n 'a': 1\n}", "{\n 'a': 1,\n 'b': 2,\n 'c': 3\n}",
	  "{\n 'a': 1,\n 'c': 3\n}" },
	{ "{}", "{\n 'z': 1\n}", "{\n 'a': 2\n}", "{\n 'z': 1,\n 'a': 2\n}" },
	{ "{\n 'a': 1\n}", "{}", "{\n 'a': 1,\n 'b': 2\n}", "{\n 'b': 2\n}" },
	{ "['a', 'b']", "['b']", "['z', 'a', 'b']", "['z', 'b']" },
	{ "['a', 'b', 'z']", "['a', 'b', 'r', 'z']", "['a', 'b', 'l', 'z']",
	  "['a', 'b', 'l', 'r', 'z']" },
	{ "['a b','ac','b']", "['a b','a d','ac','b']", "['a b','a c','ac','b']",
	  "['a b','a c','a d','ac','b']" },
	{ "['B','Z','c']", "['B','Z','b','c']", "['B','Z','a','c']", "['B','Z','a','b','c']" },
	{ "['a','z']", "['a','p q','z']", "['a','p','z']", "['a','p','p q','z']" },
	{ "{'v2':0,'v11':0}", "{'v2':0,'v10':0,'v11':0}", "{'v2':0,'v9':0,'v11':0}",
	  "{'v2':0,'v9':0,'v10':0,'v11':0}" },
	{ "{}", "{'d':{'a':1,'s':0}}", "{'d':{'s':0,'b':2}}", "{'d':{'a':1,'s':0,'b':2}}" },
	{ "", "{'a':1}", "{'b':2}", "{'a':1,'b':2}" },
	{ "['a','b','c','d','e']", "['b','a','c','d','e']", "['a','b','c','e','d']",
	  "['b','a','c','e','d']" },
	{ "{'a':1,'b':2,'c':3,'d':4,'e':5}", "{'b':2,'c':3,'d':4,'a':1,'e':5}",
	  "{'a':7,'e':5,'b':2,'c':3,'d':4}", "{'e':5,'b':2,'c':3,'d':4,'a':7}" },
	{ "['r','r','x']", "['a','r','r','y','z']", "['r','r','y','z']", "['a','r','r','y','z']" },
	{ "[1,\r2]\r", "[3,\r2]\r", "[1,\r4]\r", "[3,\r4]\r" },
	{ "[1,'\x95\\']", "[2,'\x95\\']", "[1,'\x83\\']", "[2,'\x83\\']" },
	{ "['\x95\\','a',1]", "['\x95\\','b',1]", "['\x95\\','a',2]", "['\x95\\','b',2]" },
	{ "[NaN,'a',0]", "[-Infinity,'a',0]", "[NaN,'a',Infinity]", "[-Infinity,'a',Infinity]" },
	{ "[0, 0, 1]", "[0, 1, 1]", "[1, 0, 1]", "[1, 1, 1]" },
	/* One new key at two places, which lines alone would double. */
	{ "{\n'a':1,\n'b':2\n}", "{\n'n':0,\n'a':1,\n'b':2\n}", "{\n'a':1,\n'b':2,\n'n':0\n}",
	  "{\n'n':0,\n'a':1,\n'b':2\n}" },
	{ "{'a':1,'a':2,'b':3}", "{'a':1,'a':5,'b':3}", "{'a':1,'a':2,'b':4}",
	  "{'a':1,'a':5,'b':4}" },
	{ "{\n 'a': 1 // x\n}", "{\n 'a': 2, // x\n 'b': 0\n}", "{\n 'a': 1 // y\n}",
	  "{\n 'a': 2, // y\n 'b': 0\n}" },
	{ "{\n // c\n 'm': 1\n}", "{\n // c\n 'a': 1,\n 'm': 1\n}",
	  "{\n // c\n 'b': 1,\n 'm': 1\n}", "{\n // c\n 'a': 1,\n 'b': 1,\n 'm': 1\n}" },
	{ "{\n  'a': 1\n}", "{\n\t'a': 1\n}", "{\n  'a': 1,\n  'b': [\n    2\n  ]\n}",
	  "{\n\t'a': 1,\n\t'b': [\n\t\t2\n\t]\n}" },
	{ "{'a': 1}", "{\n  'a': 1\n}", "{'a': 1, 'b': 2}", "{\n  'a': 1,\n  'b': 2\n}" },
	{ "{'a':'é'}", "{'a':'\\u00e9'}", "{'a':'e'}", "{'a':'e'}" },
	{ "[{'id':{'k':1},'v':0},{'id':{'k':2},'v':0}]",
	  "[{'id':{'k':2},'v':0},{'id':{'k':1},'v':0}]",
	  "[{'id':{'k':1},'v':7},{'id':{'k':2},'v':0}]",
	  "[{'id':{'k':2},'v':0},{'id':{'k':1},'v':7}]" },
	{ "{'p':{'x':1},'q':{},'v':1}", "{'p':{},'q':{'x':1},'v':2}", "{'p':{},'q':{'x':1},'v':1}",
	  "{'p':{},'q':{'x':1},'v':2}" },
	/* The ids are only row numbers. */
	{ "[{'id':1,'w':'a','x':5,'y':0},{'id':2,'w':'b','x':6,'y':1}]",
	  "[{'id':1,'w':'n','x':4,'y':2},{'id':2,'w':'a','x':5,'y':0},{'id':3,'w':'b','x':6,'y':1}]",
	  "[{'id':1,'w':'a','x':5,'y':9},{'id':2,'w':'b','x':6,'y':1}]",
	  "[{'id':1,'w':'n','x':4,'y':2},{'id':2,'w':'a','x':5,'y':9},{'id':3,'w':'b','x':6,'y':1}]" },
};

static const struct example conflicting[] = {
	{ "{'a/b':{'~':90071992547409931001}}", "{'a/b':{'~':90071992547409931002}}",
	  "{'a/b':{'~':90071992547409931003}}", "/a~1b/~0" },
	{ "{'a':1,'b':2}", "{'b':2}", "{'a':3,'b':2}", "/a" },
	{ "{'a':1}", "{'a':1,'\\u006e':1}", "{'n':2,'a':1}", "/n" },
	{ "", "{'d':{'a':1,'s':0}}", "{'d':{'s':1}}", "/d/s" },
	{ "{}", "{'l':[1]}", "{'l':[2]}", "/l" },
	{ "[]", "[{'id':1,'a':1}]", "[{'id':1,'b':1}]", "/0" },
	{ "{'a':[7]}", "{'b':[7]}", "{'c':[7]}", "/b" },
	{ "[10, 20, 30]", "[10, 21, 30]", "[10, 25, 30]", "/1" },
	{ "['a']", "['a', 'pg@8.1']", "['a', 'pg@8.2']", "/1" },
	{ "['run']", "['run', '-m', 'fast']", "['run', '-m', 'safe']", "/2" },
	/* Lines alone would bring back what we removed and they moved and edited. */
	{ "{\n'a':1,\n'b':2,\n'c':3,\n}", "{\n'b':2,\n'c':3,\n}", "{\n'b':2,\n'c':3,\n'a':4,\n}",
	  "/a" },
	{ "['a','b','c']", "['b','a','c']", "['a','c','b']", "the top level" },
	{ "[\n{'id':1},\n{'id':2},\n]", "[\n{'id':3,'v':1},\n{'id':1},\n{'id':2},\n]",
	  "[\n{'id':1},\n{'id':2},\n{'id':3,'v':2},\n]", "/0" },
	/* A move to another container, against a removal and against another move. */
	/* To lines, our rename moves 'k', which then outlives their removal. */
	{ "{\n'l':[\n1,\n2,\n3,\n4\n],\n'k':0\n}", "{\n'k':0,\n'm':[\n1,\n2,\n3,\n4\n]\n}",
	  "{\n'l':[\n1,\n2,\n7,\n3,\n4\n]\n}", "/l" },
	{ "{'a':'value','k':0}", "{'k':0,'b':'value'}", "{'k':0,'c':'value'}", "/b" },
	{ "{'a':{'x':[]},'k':0}", "{'k':0,'b':{'x':[]}}", "{'k':0,'c':{'x':[]}}", "/b" },
	{ "{'p':{'x':1},'q':{}}", "{'p':{},'q':{}}", "{'p':{},'q':{'x':1}}", "/q/x" },
	{ "{'p':['x'],\n\n'q':[],\n\n'r':[]}", "{'p':[],\n\n'q':['x'],\n\n'r':[]}",
	  "{'p':[],\n\n'q':[],\n\n'r':['x']}", "/q/0" },
	{ "{'a':1 /* x */,'b':2}", "{'b':2}", "{'a':1 /* y */,'b':2}", "/a" },
};

static struct span quoted(struct arena *arena, const char *text)
{
	char *copy = arena_copy(arena, span_of(text));

	cr_assert_not_null(copy);
	for (char *quote = strchr(copy, '\''); quote; quote = strchr(quote, '\''))
		*quote = '"';
	return span_of(copy);
}

static void merge_example(struct merge_outcome *outcome, const char *path, struct example example)
{
	SCOPED(arena, arena);

	merge_as(outcome, path, quoted(&arena, example.base), quoted(&arena, example.ours),
		 quoted(&arena, example.theirs));
}

static void check_content(const char *path, struct example example)
{
	SCOPED(merge_outcome, outcome);
	SCOPED(arena, arena);

	merge_example(&outcome, path, example);
	cr_expect_str_eq(buffer_text(&outcome.content), quoted(&arena, example.expected).data,
			 "%s gives\n%s", example.base, buffer_text(&outcome.content));
}

Test(json, merges)
{
	for (size_t i = 0; i < COUNT_OF(clean); i++)
		check_content("a.json", clean[i]);
	check_content("a.jsonl", (struct example){ "{'a':1,'b':1}\n", "{'a':2,'b':1}\n",
						   "{'a':1,'b':2}\n[]\n", "{'a':2,'b':2}\n[]\n" });
}

Test(json, conflicts)
{
	for (size_t i = 0; i < COUNT_OF(conflicting); i++) {
		SCOPED(merge_outcome, outcome);

		merge_example(&outcome, "a.json", conflicting[i]);
		cr_expect_str_eq(outcome.places.count ? outcome.places.items[0] : "",
				 conflicting[i].expected, "%s gives\n%s", conflicting[i].base,
				 buffer_text(&outcome.content));
	}
}

Test(json, a_conflict_takes_in_the_comma_that_depends_on_it)
{
	check_content("a.json", (struct example){ "{\n'a':1,\n'b':2\n}\n", "{\n'a':5\n}\n",
						  "{\n'a':1,\n'b':3\n}\n",
						  "{\n<<<<<<< ours\n'a':5\n=======\n'a':5,\n'b':3\n"
						  ">>>>>>> theirs\n}\n" });
}

Test(json, a_declared_key_is_obeyed)
{
	const char *fields[] = { "sku" };
	struct strings key = { fields, 1 };
	struct error err = { 0 };
	SCOPED(merge_outcome, outcome);
	SCOPED(arena, arena);
	struct merge_request request = { "a.json", span_of("[]"),
					 quoted(&arena, "[{'id':1,'sku':7,'v':1}]"),
					 quoted(&arena, "[{'id':2,'sku':7,'v':2}]") };

	OK(mark_merge(&outcome, marks_builtin(), &request, &err));
	cr_assert_eq(outcome.places.count, 0);
	request.key = &key;
	OK(mark_merge(&outcome, marks_builtin(), &request, &err));
	cr_assert_eq(outcome.places.count, 1);
}

Test(json, falls_back_to_lines)
{
	char deep[NESTING_LIMIT + 2] = "";
	SCOPED(merge_outcome, outcome);

	merge_example(&outcome, "a.json", (struct example){ "[1]", "[2]", "[\n{{ x }}]" });
	cr_assert_str_eq(outcome.notice, "a.json: treated as txt, not json: theirs: line 2: "
					 "expected a key in double quotes");
	memset(deep, '[', NESTING_LIMIT + 1);
	merge_example(&outcome, "a.json", (struct example){ "[1]", deep, "[2]" });
	cr_assert_str_eq(outcome.notice,
			 "a.json: treated as txt, not json: ours: nested more than 200 deep");
}

Test(json, a_huge_file_is_not_parsed)
{
	/* Pages that are never touched cost nothing. */
	char *zeros = calloc(STRUCTURE_SIZE_LIMIT + 1, 1);
	struct span huge = { zeros, STRUCTURE_SIZE_LIMIT + 1 };
	struct merge_request request = { "a.json", span_of("1"), span_of("2"), huge };
	struct error err = { 0 };
	SCOPED(merge_outcome, outcome);

	cr_assert_not_null(zeros);
	FAILS(ERR_MALFORMED, mark_json.merge(&outcome, &mark_json, &request, &err));
	cr_assert_str_eq(err.message, "it is larger than 256 MiB");
	free(zeros);
}

Test(json, a_diff_names_its_places)
{
	struct error err = { 0 };
	SCOPED(arena, arena);
	SCOPED(buffer, change);

	OK(mark_json.diff(&change, &mark_json, quoted(&arena, "\xef\xbb\xbf{'a':{'b':1},'c':2,}"),
			  quoted(&arena, "\xef\xbb\xbf{'a':{'b':25},'d':3,}\n"), &err));
	assert_same(buffer_span(&change),
		    quoted(&arena, "[\n"
				   "  {'place': '/a/b', 'edit': 'change', 'offset': 13, "
				   "'remove': '1', 'insert': '25'},\n"
				   "  {'place': '/d', 'edit': 'add', 'offset': 16, "
				   "'remove': '', 'insert': '\\'d\\':3,'},\n"
				   "  {'place': '/c', 'edit': 'remove', 'offset': 16, "
				   "'remove': '\\'c\\':2,', 'insert': ''},\n"
				   "  {'place': 'the top level', 'edit': 'format', 'offset': 23, "
				   "'remove': '', 'insert': '\\n'}\n]\n"));
}

Test(json, describes_by_place)
{
	const char *signs = "+-~>#";
	struct error err = { 0 };
	SCOPED(description, description);
	SCOPED(arena, arena);
	SCOPED(buffer, listed);
	struct span before = quoted(&arena, "{'d':{'old':1,'pg':'8.11'},'l':['a','b','c']}");
	struct span after =
		quoted(&arena, "{'d':{/* c */'pg':'8.12','new':[\n 1\n]},'l':['c','a','b']}");

	OK(mark_describe(&description, marks_builtin(), "a.json", before, after, &err));
	ARRAY_EACH(edit, &description.edits)
		buffer_printf(&listed, "%c %s %s|%s\n", signs[edit->kind], edit->place,
			      edit->before, edit->after);
	assert_same(buffer_span(&listed),
		    quoted(&arena, "- /d/old 1|\n# /d/pg |/* c */\n~ /d/pg '8.11'|'8.12'\n"
				   "+ /d/new |[ 1 ]\n> /l/0 |\n"));
	OK(mark_describe(&description, marks_builtin(), "a.json", span_of("[1,2]"),
			 span_of("[\r\n 1,\r\n 2\r\n]\r\n"), &err));
	cr_assert_eq(description.kind, DESCRIBED_AS_FORMAT);
}
