/* Marks give their data as plain values, and say what they left behind. */
#include "core/merge/number.h"
#include "core/merge/value.h"
#include "marks/marks.h"
#include "t/unit/support.h"

static const struct {
	const struct mark *mark;
	const char *file;
	const char *json;
	unsigned losses;
} readings[] = {
	{ &mark_csv, "a,b\n1,2\n", "[{\"a\":\"1\",\"b\":\"2\"}]" },
	{ &mark_csv, "Title\na,b,c\nx,y,z\n", "[{\"a\":\"x\",\"b\":\"y\",\"c\":\"z\"}]",
	  LOSS_MARKUP },
	{ &mark_jsonl, "1 // one\n[2]", "[1,[2]]", LOSS_COMMENTS },
	{ &mark_json, "{\"/\": \"//\"}", "{\"/\":\"//\"}" },
	{ &mark_json, "[-Infinity, \"\x80\"]", "[\"-Infinity\",\"€\"]",
	  LOSS_NONFINITE | LOSS_ENCODING },
	{ &mark_yaml, "", "null" },
	{ &mark_yaml, "é: 'é # b'\r\nc: d#\r\n", "{\"é\":\"é # b\",\"c\":\"d#\"}" },
	{ &mark_yaml, "1: !Ref a # why\n", "{\"1\":\"a\"}",
	  LOSS_KEY_TYPE | LOSS_TAG | LOSS_COMMENTS },
	{ &mark_yaml, "[a, b]: c\n", "{\"[a, b]\":\"c\"}", LOSS_KEY_TYPE },
	{ &mark_yaml, "[&a [&a x], *a]", "[[\"x\"],\"x\"]" },
	{ &mark_toml, "a = '#'\n", "{\"a\":\"#\"}" },
	{ &mark_toml, "[t] # why\na = 2020-01-01\n", "{\"t\":{\"a\":\"2020-01-01\"}}",
	  LOSS_COMMENTS | LOSS_DATE },
	{ &mark_toml, "[[a]]\n[b]\n[[a]]\n[c]\n[a.d]\n",
	  "{\"a\":[{},{\"d\":{}}],\"b\":{},\"c\":{}}" },
	{ &mark_xml, "<?xml version='1.0'?><a><b/><b/></a>", "{\"a\":{\"b\":[\"\",\"\"]}}" },
	{ &mark_xml, "<a><b/><c/><b/><!-- x --></a>", "{\"a\":{\"b\":[\"\",\"\"],\"c\":\"\"}}",
	  LOSS_ORDER | LOSS_COMMENTS },
	{ &mark_xml, "<!DOCTYPE a [<!ENTITY e SYSTEM 'other'>]><a>&e;</a>", "{\"a\":\"&e;\"}",
	  LOSS_MARKUP | LOSS_ENTITY },
	{ &mark_ini, "a=1\n; why\na=2\n", "{\"a\":\"2\"}", LOSS_COMMENTS | LOSS_REPEATED_KEY },
	{ &mark_ini, "a = \nb=\n", "{\"a\":\"\",\"b\":\"\"}" },
	{ &mark_po, "#~ msgid \"a\"\n#~ msgstr \"b\"\n", "{}", LOSS_MARKUP },
};

Test(values, marks_say_what_they_could_not_carry)
{
	for (size_t i = 0; i < COUNT_OF(readings); i++) {
		const struct mark *mark = readings[i].mark;
		SCOPED(data, data);
		SCOPED(buffer, json);
		struct error err;
		unsigned losses;

		OK(mark->read(&data, mark, span_of(readings[i].file), &err));
		losses = data.losses | value_append_json(&json, data.root);
		cr_expect_str_eq(buffer_text(&json), readings[i].json, "%s", buffer_text(&json));
		cr_expect_eq(losses, readings[i].losses, "%s lost %#x", readings[i].file, losses);
	}
}

Test(values, a_file_cut_anywhere_is_read_or_refused)
{
	for (size_t i = 0; i < COUNT_OF(readings); i++)
		for (struct span file = span_of(readings[i].file); file.size--;) {
			SCOPED(data, data);
			struct error err;
			int status = readings[i].mark->read(&data, readings[i].mark, file, &err);

			cr_expect(status == STATUS_OK ? data.root != NULL
						      : status == ERR_MALFORMED);
		}
}

Test(values, equal_numbers_have_one_normal_form)
{
	static const char *const pairs[][2] = {
		{ "1.50", "15e-1" },
		{ "1500", "15e2" },
		{ "0.00150E3", "15e-1" },
		{ "-0.0", "0" },
		{ "100.01", "10001e-2" },
		{ "-007", "-7" },
		{ "1e", "" },
		{ "1e99999999999999999999", "" },
	};

	for (size_t i = 0; i < COUNT_OF(pairs); i++) {
		SCOPED(buffer, normal);

		cr_expect_eq(number_append_normal(&normal, span_of(pairs[i][0])),
			     *pairs[i][1] != '\0');
		cr_expect_str_eq(buffer_text(&normal), pairs[i][1]);
	}
}
