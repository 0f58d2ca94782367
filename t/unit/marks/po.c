/* The po mark: small merges to the byte, and the laws. */
#include "t/unit/marks/examples.h"
#include "t/unit/marks/properties.h"

#define MESSAGE(id, text) "msgid \"" id "\"\nmsgstr \"" text "\"\n"
#define HEADER(a, b) MESSAGE("", "") "\"A: " a "\\n\"\n\"B: " b "\\n\"\n"
#define PLURAL(one, many) \
	"msgid \"a\"\nmsgid_plural \"as\"\nmsgstr[0] \"" one "\"\nmsgstr[1] \"" many "\"\n"
#define PLAIN MESSAGE("a", "x")

static const struct example examples[] = {
	{ HEADER("1", "1"), HEADER("2", "1"), HEADER("1", "2"), HEADER("2", "2") },
	{ HEADER("1", "1"), HEADER("2", "1"), HEADER("3", "1"), NULL, "/\"\"/msgstr/A" },
	{ PLURAL("", ""), PLURAL("x", ""), PLURAL("", "y"), PLURAL("x", "y") },
	{ PLAIN, MESSAGE("a", "y"), MESSAGE("a", "z"), NULL, "/a/msgstr" },
	/* Wrapping is style. */
	{ MESSAGE("a b", "x y"), MESSAGE("\"\n\"a \"\n\"b", "x \"\n\"y"), MESSAGE("a b", "z"),
	  MESSAGE("\"\n\"a \"\n\"b", "z") },
	/* Lines alone would give the translation of "a" to "b". */
	{ MESSAGE("a", "") "\"x\"\n", MESSAGE("b", "") "\"x\"\n", MESSAGE("a", "") "\"y\"\n", NULL,
	  "/a" },
	/* A context is part of the key. */
	{ PLAIN, PLAIN "\n" MESSAGE("b", "y"), PLAIN "\nmsgctxt \"c\"\n" MESSAGE("b", "z"),
	  PLAIN "\n" MESSAGE("b", "y") "\nmsgctxt \"c\"\n" MESSAGE("b", "z") },
	{ PLAIN, MESSAGE("b", "y") "\n" PLAIN, PLAIN "\n" MESSAGE("b", "z"), NULL, "/b/msgstr" },
	/* A new message may await its translation, but emptying an old one is an edit. */
	{ PLAIN, PLAIN MESSAGE("b", ""), PLAIN MESSAGE("b", "z"), PLAIN MESSAGE("b", "z") },
	{ PLAIN, MESSAGE("b", "y") PLAIN, PLAIN MESSAGE("b", "\"\n\""), MESSAGE("b", "y") PLAIN },
	{ "", PLURAL("x", ""), PLURAL("", "y"), PLURAL("x", "y") },
	{ PLAIN, MESSAGE("a", ""), MESSAGE("a", "y"), NULL, "/a/msgstr" },
	{ "#, fuzzy\n" PLAIN, "#, fuzzy, c-format\n" PLAIN, "#, no-wrap, fuzzy\n" PLAIN,
	  "#, no-wrap, fuzzy, c-format\n" PLAIN },
	{ "#: m.c:1\n" PLAIN, "#: m.c:2\n" PLAIN, "#: m.c:1\n#: n.c:5\n" PLAIN,
	  "#: m.c:2\n#: n.c:5\n" PLAIN },
	{ "#: m.c:1\n" PLAIN, "#: m.c:2\n" PLAIN, "#: m.c:3\n" PLAIN, NULL, "/a/references/0" },
	{ "#: m.c n.c\n" PLAIN, "#: m.c\n" PLAIN, "#: o.c\n" PLAIN, NULL, "/a/references/0" },
	{ PLAIN, "#~ msgid \"a\"\n#~ msgstr \"x\"\n", MESSAGE("a", "y"), NULL, "/a" },
};

Test(po, examples)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++)
		check_example("de.po", &examples[i]);
}

Test(po, diffs_name_the_place)
{
	check_described("de.po", PLAIN, MESSAGE("a", "y"), "/a/msgstr: \"x\" > \"y\"\n");
	check_described("a.pot", "#: a:1 b:2\n" PLAIN, "#: a:1\n#: b:2\n" MESSAGE("\"\n\"a", "x"),
			"");
}

Test(po, what_does_not_parse_goes_by_lines)
{
	check_falls_back("de.po", "msgid \"a\"\nmsgid \"b\"", "line 2: expected msgctxt");
	check_falls_back("de.po", "msgid \"a\"\nmsgstr b\"", "line 2: expected");
}

static void write_message(struct buffer *out, const struct model *model, int kind, int slot)
{
	const unsigned *values = model->values[kind][slot];
	const char *wrap = model->style % 2 ? "\"\n\"" : "";

	buffer_append_byte(out, '\n');
	if (model->dialect % 2)
		buffer_printf(out, "#: a.c:%d%sb.c:%d\n", slot, *wrap ? "\n#: " : " ", kind);
	buffer_printf(out, "msgctxt \"%d\"\nmsgid \"%s%c\"\n", kind, wrap, 'a' + slot);
	if (kind == RECORDS)
		buffer_printf(out, "msgid_plural \"s\"\nmsgstr[0] \"%u\"\nmsgstr[1] \"%s%u\"\n",
			      values[0], wrap, values[1]);
	else
		buffer_printf(out, "msgstr \"%s%u\"\n", wrap, values[0]);
}

static void write_po(struct buffer *out, const struct model *model)
{
	buffer_append_text(out, HEADER("1", "1"));
	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		for (unsigned i = 0; i < SLOTS; i++) {
			int slot = (int)(i + model->rotation) % SLOTS;

			if (model->values[kind][slot][0])
				write_message(out, model, kind, slot);
		}
	}
}

Test(po, obeys_the_laws)
{
	check_properties(&(struct properties){ "a.po", .rounds = 400, .write = write_po });
}
