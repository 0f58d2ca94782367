/* The marks of settings files: small merges to the byte, and the laws. */
#include "t/unit/marks/examples.h"
#include "t/unit/marks/properties.h"

static const struct {
	const char *path;
	struct example example;
} examples[] = {
	{ "a.ini", { "[s]\na=1\nb=1\n", "[s]\na=2\nb=1\n", "[s]\na=1\nb=2\n", "[s]\na=2\nb=2\n" } },
	{ "a.ini", { "[s]\na=1\n", "[s]\nn=1\na=1\n", "[s]\na=1\nN: 2\n", NULL, "/s/n" } },
	/* A new key stays in its section. */
	{ "a.ini", { "a=1\n", "a=1\n[s]\n", "a=1\nb=1\n", "a=1\nb=1\n[s]\n" } },
	{ "a.ini", { "[s]\n", "[s]\n[t]\na=1\n", "[s]\n[t]\nb=1\n", "[s]\n[t]\na=1\nb=1\n" } },
	{ "setup.cfg",
	  { "r =\n  a\n", "r =\n  a\n  b\n", "r =\n  a\n  c\n", "r =\n  a\n  b\n  c\n" } },
	/* A comment that one side removed does not come back with the other's new key. */
	{ "a.ini", { "a=1\n#c\n\nz=1\n", "a=1\n\nz=1\n", "a=1\n#c\nb=1\n\nz=1\n", NULL, "/b" } },
	{ "a.properties", { "a 1\\\n 2\nb:1\n", "a 12\nb:2\n", "a 3\nb:1\n", "a 3\nb:2\n" } },
	{ "a.properties", { "m=1\n", "a=1\nm=1\n", "m=1\n\\u0061=2\n", NULL, "/a" } },
	{ "a.properties", { "a=\\u00e9\n", "a=é\n", "a=e\n", NULL, "/a" } },
	{ ".env",
	  { "A=\"x\nB=1\"\n", "A=\"x\nB=1\"\nB=2\n", "A=\"y\nB=1\"\nC=1\n",
	    "A=\"y\nB=1\"\nB=2\nC=1\n" } },
	{ ".env.test", { "M=1\n", "export A=1\nM=1\n", "M=1\nA=2\n", NULL, "/A" } },
	{ ".env", { "A=1 # a\n", "A=2 # a\n", "A=1 # b\n", "A=2 # b\n" } },
	{ ".editorconfig",
	  { "[*.[ch]]\na=1\n b=1\n", "[*.[ch]]\na=2\n b=1\n", "[*.[ch]]\na=1\n b=2\n",
	    "[*.[ch]]\na=2\n b=2\n" } },
	{ ".gitmodules",
	  { "[m \"a\"]\n\tp = a\n", "[m \"a\"]\n\tp = a\n[m \"b\"]\n", "[m \"a\"]\n\tp = z\n",
	    "[m \"a\"]\n\tp = z\n[m \"b\"]\n" } },
	/* Keys may repeat, and what both sides add is kept once. */
	{ "a.service", { "E=a\nE=b\n", "E=a\nE=b\nE=c\n", "E=c\nE=a\nE=b\n", "E=a\nE=b\nE=c\n" } },
};

Test(ini, examples)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++)
		check_example(examples[i].path, &examples[i].example);
}

Test(ini, diffs_name_the_place)
{
	check_described("a.ini", "[s]\na=1\n", "[s]\na=2\n", "/s/a: 1 > 2\n");
	check_described("a.ini", "[s]\na=1\n", "\n[s]\n\n  a = 1\n", "");
}

Test(ini, what_does_not_parse_goes_by_lines)
{
	check_falls_back("a.cfg", "a=1\nlisten on 80", "line 2: expected a comment or KEY=VALUE");
	check_falls_back("a.ini", "[s", "line 1: expected ']'");
	check_falls_back("a.properties", "a=1\rb=2", "line 1: a line ends in CR alone");
	check_falls_back(".env", "A='1", "line 1: a quote is not closed");
}

/* Odd dialects have comments. */
static void write_settings(struct buffer *out, const struct model *model, bool has_sections)
{
	const char *equals = model->style % 2 ? " = " : "=";

	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		buffer_printf(out, has_sections ? "[c%d]\n" : "c%d=\n", kind);
		for (unsigned i = 0; i < SLOTS; i++) {
			int slot = (int)(i + model->rotation) % SLOTS;
			const unsigned *values = model->values[kind][slot];

			if (!values[0])
				continue;
			if (model->dialect % 2)
				buffer_printf(out, "# %d.%d\n", kind, slot);
			if (kind == RECORDS && has_sections)
				buffer_printf(out, "[r%d]\nx%s%u\ny=%u\n", slot, equals, values[0],
					      values[1]);
			else
				buffer_printf(out, "k%d_%d%s%u%u\n", kind, slot, equals, values[0],
					      values[1]);
		}
	}
}

static void write_ini(struct buffer *out, const struct model *model)
{
	write_settings(out, model, true);
}

static void write_flat(struct buffer *out, const struct model *model)
{
	write_settings(out, model, false);
}

Test(ini, every_dialect_obeys_the_laws)
{
	static const struct properties dialects[] = {
		{ "a.ini", 400, .write = write_ini },
		{ ".editorconfig", 100, .write = write_ini },
		{ ".gitconfig", 100, .write = write_ini },
		{ "a.service", 100, .write = write_ini },
		{ "a.properties", 400, .write = write_flat },
		{ ".env", 200, .write = write_flat },
	};

	for (size_t i = 0; i < COUNT_OF(dialects); i++)
		check_properties(&dialects[i]);
}
