/* An edit stays with its record, though to lines one record looks much like another. */
#include "t/unit/marks/examples.h"

struct format {
	const char *path;
	const char *opening;
	const char *record[3]; /* around the name and the value */
	const char *closing;
};

static const struct format formats[] = {
	{ "a.json",
	  "[\n",
	  { "{\n\"id\": \"", "\",\n\"a\": 0,\n\"b\": 0,\n\"v\": ", ",\n\"c\": 0\n},\n" },
	  "]\n" },
	{ "a.yaml", "", { "", ":\n  a: 0\n  b: 0\n  v: ", "\n  c: 0\n" }, "" },
	{ "a.yaml", "", { "- name: ", "\n  a: 0\n  b: 0\n  v: ", "\n  c: 0\n" }, "" },
	{ "a.toml", "", { "[", "]\na = 0\nb = 0\nv = ", "\nc = 0\n" }, "" },
	{ "a.xml", "<r>\n", { "<u id='", "'>\n<a/>\n<b/>\n<v>", "</v>\n<c/>\n</u>\n" }, "</r>\n" },
};

/* Writes a record for each letter of `names`. All have one value, except `edited`. */
static const char *write_records(struct buffer *out, const struct format *format, const char *names,
				 char edited)
{
	buffer_append_text(out, format->opening);
	for (const char *name = names; *name; name++)
		buffer_printf(out, "%s%c%s%d%s", format->record[0], *name, format->record[1],
			      *name == edited ? 7 : 1, format->record[2]);
	buffer_append_text(out, format->closing);
	return buffer_text(out);
}

/* One side turns the records `old` into `new`, and the other edits one, which ends up as `heir`. */
static void check_edit(const char *old, const char *new, char edited, char heir)
{
	for (size_t i = 0; i < COUNT_OF(formats); i++) {
		const struct format *format = &formats[i];
		SCOPED(buffer, base);
		SCOPED(buffer, ours);
		SCOPED(buffer, theirs);
		SCOPED(buffer, merged);
		struct example example = {
			write_records(&base, format, old, 0),
			write_records(&ours, format, new, 0),
			write_records(&theirs, format, old, edited),
			strchr(new, heir) ? write_records(&merged, format, new, heir) : NULL,
		};

		check_example(format->path, &example);
		check_example(format->path, &(struct example){ example.base, example.theirs,
							       example.ours, example.result });
	}
}

Test(look_alikes, an_edit_follows_its_record_or_conflicts)
{
	static const char *const lists[] = { "qpr", "rqp", "prq", "qrp",  "qr",
					     "xqr", "qxr", "xyr", "xyqr", "xr" };

	for (size_t i = 0; i < COUNT_OF(lists); i++) {
		check_edit("pqr", lists[i], 'p', 'p');
		check_edit("pqr", lists[i], 'q', 'q');
	}
}

Test(look_alikes, an_edit_follows_a_plain_rename)
{
	check_edit("p", "x", 'p', 'x');
	check_edit("p", "xy", 'p', 'p');
}

#define SCRIPT(first, last) "run: |\n  " first "\n  b\n  c\n  " last "\n"
#define USER(name, role) "- name: " name "\n  a: 0\n  b: 0\n  role: " role "\n  c: 0\n"

Test(look_alikes, lines_end_a_dispute_only_if_they_harm_nothing_else)
{
	static const struct example examples[] = {
		{ SCRIPT("a", "d"), SCRIPT("x", "d"), SCRIPT("a", "y"), SCRIPT("x", "y") },
		{ SCRIPT("a", "d") "users:\n" USER("p", "guest") USER("q", "guest"),
		  SCRIPT("x", "d") "users:\n" USER("q", "guest") USER("p", "guest"),
		  SCRIPT("a", "y") "users:\n" USER("p", "admin") USER("q", "guest"), NULL, "/run" },
	};

	for (size_t i = 0; i < COUNT_OF(examples); i++)
		check_example("a.yaml", &examples[i]);
}
