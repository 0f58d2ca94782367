/* Small merges of YAML and TOML, to the byte. */
#include "marks/structure/syntax.h"
#include "t/unit/marks/examples.h"

static const struct example yaml[] = {
	/* Offsets are bytes, after a byte order mark and in any encoding. */
	{ "\ufeffé: 日本\nb: 1\n", "\ufeffé: 本\nb: 1\n", "\ufeffé: 日本\nb: 2\n",
	  "\ufeffé: 本\nb: 2\n" },
	{ "a: \xe9\r\nb: 1", "a: \xe8\r\nb: 1", "a: \xe9\r\nb: 2", "a: \xe8\r\nb: 2" },
	{ "['a',\u2028'b']\n", "['z',\u2028'b']\n", "['a',\u2028'y']\n", "['z',\u2028'y']\n" },
	/* The comment after a block belongs to the next entry. */
	{ "a:\n  x: 1\n# on b\nb: 1\n", "# on b\nb: 1\n", "a:\n  x: 1\n# on b!\nb: 1\n",
	  "# on b!\nb: 1\n" },
	{ "a: 1\na: 2\nb: 1\n", "a: 1\na: 3\nb: 1\n", "a: 1\na: 2\nb: 2\n", "a: 1\na: 3\nb: 2\n" },
	{ "a: 1\nb: 1\n", "n: 1\na: 1\nb: 1\n", "a: 1\nb: 1\n'n': 2\n", NULL, "/n" },
	{ "a: 1\n", "a: '1'\n", "a: 2\n", NULL, "/a" },
	{ "a: old\n", "a: \"old\"\n", "a: new\n", "a: new\n" },
	{ "a: .rb\n", "a: \".rb\"\n", "a: .py\n", "a: .py\n" },
	{ "a: .inf\n", "a: \".inf\"\n", "a: .py\n", NULL, "/a" },
	{ "a: .5\n", "a: \".5\"\n", "a: .py\n", NULL, "/a" },
	{ "a: &x\n  k: 1\nb:\n  <<: *x\n", "a: &x\n  k: 2\nb:\n  <<: *x\n  m: 1\n",
	  "a: &x\n  k: 1\nb:\n  <<: *x\n  z: 1\n",
	  "a: &x\n  k: 2\nb:\n  <<: *x\n  m: 1\n  z: 1\n" },
	/* An alias must keep its anchor, and only that one. */
	{ "a: &x 1\nb: 1\nc: 1\n", "b: 1\nc: 1\n", "a: &x 1\nb: 1\nc: *x\n", NULL },
	{ "a: 1\nb: 2\nc: 3\nd: 4\n", "a: &x 1\nb: 2\nc: 3\nd: *x\n",
	  "a: 1\nb: &x 2\nc: *x\nd: 4\n", NULL },
	{ "a: &x 1\nb: &x 2\n", "a: &x 3\nb: &x 2\n", "a: &x 1\nb: &x 4\n", "a: &x 3\nb: &x 4\n" },
	{ "a: |\n  x\n\nb: 1\n", "a: |\n  y\n\nb: 1\n", "a: |\n  x\nn: 1\n\nb: 1\n",
	  "a: |\n  y\nn: 1\n\nb: 1\n" },
	/* The blank line would become part of the text above it. */
	{ "z: 0\n", "z: 0\na: |+\n  x\n", "z: 0\n\nb: 1\n", NULL },
	{ "a:\n  x: 1\n", "a:\n    x: 1\n", "a:\n  x: 1\n  y: |\n    t\n",
	  "a:\n    x: 1\n    y: |\n      t\n" },
	{ "- m: 1\n  n: 1\n", "- a: 1\n  m: 1\n  n: 1\n", "- b: 1\n  m: 1\n  n: 1\n",
	  "- a: 1\n  b: 1\n  m: 1\n  n: 1\n" },
	{ "a: {x: 1, y: [p]}\n", "a: {x: 2, y: [p]}\n", "a: {x: 1, y: [p, q]}\n",
	  "a: {x: 2, y: [p, q]}\n" },
	{ "a: {{ x }}\n", "a: {{ y }}\n", "a: {{ z }}\n", NULL, "/a" },
	{ "name: a\nv: 1\n---\nname: b\nv: 1\n", "name: a\nv: 1\n---\nname: b\nv: 2\n",
	  "name: a\nv: 1\n---\nname: n\n---\nname: b\nv: 1\nw: 1\n",
	  "name: a\nv: 1\n---\nname: n\n---\nname: b\nv: 2\nw: 1\n" },
};

static const struct example toml[] = {
	{ "[a]\nx = 1\n", "[a]\nx = 1\n\n[b]\ny = 1\n", "[a]\nx = 1\nz = 1\n",
	  "[a]\nx = 1\nz = 1\n\n[b]\ny = 1\n" },
	{ "k = 1\n", "k = 1\n[t]\nx = 1\n", "k = 1\nm = 2\n", "k = 1\nm = 2\n[t]\nx = 1\n" },
	{ "d = { v = '1', f = ['a'] }\n", "d = { v = '2', f = ['a'] }\n",
	  "d = { v = '1', f = ['a', 'b'] }\n", "d = { v = '2', f = ['a', 'b'] }\n" },
	{ "[[p]]\nname = 'a'\n", "[[p]]\nname = 'a'\n[[p]]\nname = 'b'\n",
	  "[[p]]\nname = 'a'\n[p.sub]\nx = 1\n",
	  "[[p]]\nname = 'a'\n[p.sub]\nx = 1\n[[p]]\nname = 'b'\n" },
	{ "[[p]]\nname = 'a'\nv = 1\n", "[[p]]\nname = 'a'\nv = 2\n", "[[p]]\nname = 'a'\nv = 3\n",
	  NULL, "/p/0/v" },
	{ "s = '''\n[x]\n'''\nd = 1979-05-27 07:32:00\n",
	  "s = '''\n[y]\n'''\nd = 1979-05-27 07:32:00\n", "s = '''\n[x]\n'''\nd = 1\n",
	  "s = '''\n[y]\n'''\nd = 1\n" },
	/* TOML 1.1's inline tables are read, and never brought into a file that had none. */
	{ "d = {\n  a = 1, # one\n}\n", "d = {\n  a = 1, # one\n  b = 2,\n}\n",
	  "d = {\n  a = 3, # one\n  c = 4,\n}\n",
	  "d = {\n  a = 3, # one\n  b = 2,\n  c = 4,\n}\n" },
	{ "d = { a = 1, b = 2 }\n", "d = { a = 1 }\n", "d = { a = 3, b = 2 }\n",
	  "d = { a = 3 }\n" },
	{ "k = 1\n", "\"\\e\" = 1\nk = 1\n", "k = 1\n\"\\x1b\" = 2\n", NULL },
	/* Nothing is defined twice, however it is spelled. */
	{ "k = 1\n", "a.b = 1\nk = 1\n", "k = 1\n\"\\u0061\" . 'b' = 2\n", NULL, "/a.b" },
	{ "k = 1\n", "a.b = 1\nk = 1\n", "k = 1\n[a]\nc = 1\n", NULL },
	{ "k = 1\n", "a = {}\nk = 1\n", "k = 1\na.c = 1\n", NULL },
	{ "[d]\nk = 1\n", "[d]\ns = '1'\nk = 1\n", "[d]\nk = 1\n[d.s]\nv = '1'\n", NULL },
	{ "[m]\n", "[a]\n[m]\n", "[m]\n[[a]]\n", NULL },
	{ "k = 1\n", "k = 1\na.b = 1\n", "k = 1\n'a.b' = 2\n", "k = 1\na.b = 1\n'a.b' = 2\n" },
};

Test(yaml, examples)
{
	for (size_t i = 0; i < COUNT_OF(yaml); i++)
		check_example("a.yml", &yaml[i]);
}

Test(toml, examples)
{
	for (size_t i = 0; i < COUNT_OF(toml); i++)
		check_example(i % 2 ? "a.toml" : "crate/Cargo.lock", &toml[i]);
}

Test(yaml, what_does_not_parse_goes_by_lines)
{
	check_falls_back("a.yaml", "a: 1\n{{- if .x }}\nb: 2", "line 3: could not find");
	check_falls_back("a.yaml", "# c\ra: 1", "line 1: a carriage return has no line feed");
	check_falls_back("a.yaml", "a: &x 1\n---\nb: *x", "line 3: an alias has no anchor");
}

Test(toml, what_does_not_parse_goes_by_lines)
{
	check_falls_back("a.toml", "# c\ra = 1", "line 1: a carriage return has no line feed");
	check_falls_back("a.toml", "[a]\n[a]", "line 2: this key or table is already defined");
	check_falls_back("a.toml", "a = {b = 1,,}", "line 1: expected a key");
}

Test(yaml, nesting_is_limited_as_in_toml)
{
	static const char *const starts[][2] = { { "a.yaml", "" },
						 { "a.yaml", "? " },
						 { "a.toml", "a = " } };

	for (size_t i = 0; i < COUNT_OF(starts); i++) {
		SCOPED(buffer, text);

		buffer_append_text(&text, starts[i][1]);
		for (int depth = 0; depth < 1000 * NESTING_LIMIT; depth++)
			buffer_append_byte(&text, '[');
		check_falls_back(starts[i][0], text.data, "nested more than");
	}
}

Test(yaml, a_diff_names_places)
{
	check_described("a.yaml", "a:\n  - id: x\n    k: 1\n", "a:\n  - id: x\n    k: 2\n",
			"/a/0/k: 1 > 2\n");
	check_described("a.yaml", "a: 1\n---\nid: x\nb: 1\n", "a: 1\n---\nid: x\nb: '1'\n",
			"/1/b: 1 > '1'\n");
	check_described("a.yaml", "a:\n  b: old\n", "a:\n    b: 'old'\n", "");
	/* Quotes may decide a key's type. */
	check_described("a.yaml", "1: a\n", "'1': a\n", "/1: 1: > '1':\n");
}

Test(toml, a_diff_names_places)
{
	check_described("a.toml", "[t.u]\nk = 1\n", "[t.u]\nk = 2\n", "/t.u/k: 1 > 2\n");
	check_described("a.toml", "[t.u]\nk = 'v'\n", "[t . u]\nk=\"v\"\n", "");
}
