/* The xml mark: small merges to the byte, hostile files, and the laws. */
#include "t/unit/marks/examples.h"
#include "t/unit/marks/properties.h"

#define ROOT(children) "<r>\n" children "</r>\n"
#define DEPENDENCY(id, rest) "<d><artifactId>" id "</artifactId>" rest "</d>\n"

static const struct example examples[] = {
	{ "<a x='1' y='1'>t</a>", "<a x='2' y='1'>t</a>", "<a x='1' y='1' z='1'>u</a>",
	  "<a x='2' y='1' z='1'>u</a>" },
	{ "<a x='1'/>", "<a x='2'/>", "<a x='3'/>", NULL, "/a/@x" },
	{ "<a x='1'/>", "<a n='1' x='1'/>", "<a x='1' n='2'/>", NULL, "/a/@n" },
	{ "<a x='&#65;'/>", "<a x=\"A\"/>", "<a x='B'/>", "<a x='B'/>" },
	/* An addition stays out from under the other side's comment. */
	{ ROOT("<m/>\n"), ROOT("<m/>\n<!-- c -->\n<a/>\n"), ROOT("<m/>\n<b/>\n"),
	  ROOT("<m/>\n<b/>\n<!-- c -->\n<a/>\n") },
	/* One name is one element, wherever it was added. */
	{ ROOT("<m/>\n"), ROOT("<s name='n'>1</s>\n<m/>\n"), ROOT("<m/>\n<s name='n'>2</s>\n"),
	  NULL, "/r/s[n]" },
	{ ROOT("<m/>\n"), ROOT("<s name='n'>1</s>\n<m/>\n"), ROOT("<m/>\n<s name='n'>1</s>\n"),
	  ROOT("<s name='n'>1</s>\n<m/>\n") },
	{ ROOT("<m/>\n"), ROOT("<v>1</v>\n<m/>\n"), ROOT("<m/>\n<v>2</v>\n"), NULL, "/r/v" },
	{ ROOT("<p Include='a' V='1'/>\n"), ROOT(""), ROOT("<p Include='a' V='2'/>\n"), NULL,
	  "/r/p[a]" },
	{ ROOT(DEPENDENCY("a", "<v>1</v>") DEPENDENCY("b", "")),
	  ROOT(DEPENDENCY("b", "") DEPENDENCY("a", "<v>1</v>")),
	  ROOT(DEPENDENCY("a", "<v>2</v>") DEPENDENCY("b", "")),
	  ROOT(DEPENDENCY("b", "") DEPENDENCY("a", "<v>2</v>")) },
	{ ROOT("<p d='1' f='a' s='a'/>\n<p d='2' f='a' s='a'/>\n"),
	  ROOT("<p d='1' f='b' s='a'/>\n<p d='2' f='a' s='a'/>\n"),
	  ROOT("<p d='1' f='a' s='b'/>\n<p d='2' f='a' s='b'/>\n"),
	  ROOT("<p d='1' f='b' s='b'/>\n<p d='2' f='a' s='b'/>\n") },
	/* Content that changes its kind, and text among elements, conflict as one value. */
	{ ROOT("<a><b/></a>\n"), ROOT("<a/>\n"), ROOT("<a><b/><c/></a>\n"), NULL, "/r/a" },
	{ ROOT("<a>t</a>\n"), ROOT("<a><b>t</b></a>\n"), ROOT("<a>u</a>\n"), NULL, "/r/a" },
	{ "<p>a <b>b</b></p>", "<p>z <b>b</b></p>", "<p>a <b>y</b></p>", NULL, "/p" },
	{ "<a x='1'/>", "<a x='2'/>", "<a x='1'><b/></a>", "<a x='2'><b/></a>" },
	/* A prefix must keep its declaration. */
	{ "<a xmlns:t='u' x='1'/>", "<a x='1'/>", "<a xmlns:t='u' x='1' t:y='1'/>", NULL },
	{ "<a\nxmlns:t='u'\nx='1'>\n<b/>\n</a>", "<a\nx='1'>\n<b/>\n</a>",
	  "<a\nxmlns:t='u'\nx='1'>\n<b/>\n<t:c/>\n</a>", NULL },
	{ "<t:a x='1' y='1'/>", "<t:a x='2' y='1'/>", "<t:a x='1' y='2'/>", "<t:a x='2' y='2'/>" },
	/* Entities, CDATA and legacy bytes stay as written. */
	{ "<!DOCTYPE a [<!ENTITY e SYSTEM 'none'>]><a x='1'>&e;</a>",
	  "<!DOCTYPE a [<!ENTITY e SYSTEM 'none'>]><a x='2'>&e;</a>",
	  "<!DOCTYPE a [<!ENTITY e SYSTEM 'none'>]><a x='1'>&e;<![CDATA[<]]></a>",
	  "<!DOCTYPE a [<!ENTITY e SYSTEM 'none'>]><a x='2'>&e;<![CDATA[<]]></a>" },
	{ "<a x='\xe9' y='1'/>", "<a x='\xe8' y='1'/>", "<a x='\xe9' y='2'/>",
	  "<a x='\xe8' y='2'/>" },
};

Test(xml, examples)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++)
		check_example("a.xml", &examples[i]);
}

Test(xml, diffs_name_the_place)
{
	check_described("pom.xml", DEPENDENCY("a", "<v>1</v>"), DEPENDENCY("a", "<v>2</v>"),
			"/d/v: 1 > 2\n");
	check_described("a.svg", "<g/>", "<g x='1'/>", "/g/@x:  > '1'\n");
	check_described("a.svg", ROOT(""), ROOT("<p id='n'/>\n"), "/r/p[n]:  > <p id='n'/>\n");
	check_described("a.csproj", "<a x='1'><b></b></a>", "<a\n x=\"1\">\n <b />\n</a>", "");
}

Test(xml, what_does_not_parse_goes_by_lines)
{
	SCOPED(buffer, deep);
	SCOPED(buffer, swelling);

	check_falls_back("a.xml", "<a>\n<b></a>", "line 2: mismatched tag");
	for (int depth = 0; depth < 100000; depth++)
		buffer_append_text(&deep, "<a>");
	check_falls_back("a.xml", deep.data, "nested more than");
	buffer_append_text(&swelling, "<!DOCTYPE a [<!ENTITY e0 'some text to repeat'>");
	for (int i = 0; i < 40; i++)
		buffer_printf(&swelling, "<!ENTITY e%d '&e%d;&e%d;'>", i + 1, i, i);
	buffer_append_text(&swelling, "]><a x='&e40;'/>");
	check_falls_back("a.xml", swelling.data, "amplification");
}

static void write_slot(struct buffer *out, const struct model *model, int kind, int slot)
{
	const unsigned *values = model->values[kind][slot];
	char quote = model->style / 4 % 2 ? '"' : '\'';

	if (kind == SETTINGS)
		buffer_printf(out, "<s name=%c%c%c>%u</s>", quote, 'a' + slot, quote, values[0]);
	else if (kind == WORDS)
		buffer_printf(out, "<w>%c</w>", 'a' + slot);
	else if (model->dialect % 2)
		buffer_printf(out, "<d><id>%d</id><x>%u</x><y>%u</y></d>", slot, values[0],
			      values[1]);
	else
		buffer_printf(out, "<d id='%d' x=%c%u%c y='%u'/>", slot, quote, values[0], quote,
			      values[1]);
	if (model->dialect % 3 == 0)
		buffer_printf(out, "<!-- %d.%d -->", kind, slot);
}

static void write_xml(struct buffer *out, const struct model *model)
{
	static const char *const indents[] = { "", "  ", "\t", "    " };

	buffer_append_text(out, "<?xml version='1.0'?>\n<r>\n");
	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		buffer_printf(out, "<c%d>\n", kind);
		for (unsigned i = 0; i < SLOTS; i++) {
			int slot = (int)(i + model->rotation) % SLOTS;

			if (!model->values[kind][slot][0])
				continue;
			buffer_append_text(out, indents[model->style % COUNT_OF(indents)]);
			write_slot(out, model, kind, slot);
			buffer_append_byte(out, '\n');
		}
		buffer_printf(out, "</c%d>\n", kind);
	}
	buffer_append_text(out, "</r>\n");
}

Test(xml, obeys_the_laws)
{
	check_properties(&(struct properties){ "a.xml", .rounds = 600, .write = write_xml });
}
