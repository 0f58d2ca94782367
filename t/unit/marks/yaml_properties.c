/* The laws of marks on YAML in several styles, and the shortcut against libyaml. */
#include "marks/yaml/events.h"
#include "t/unit/marks/properties.h"

static void write_entry(struct buffer *out, const struct model *model, int kind, int slot,
			int indent)
{
	const unsigned *values = model->values[kind][slot];
	const char *quote = model->style / 8 % 4 ? "" : "'";

	buffer_printf(out, "%*s", indent, "");
	if (kind == SETTINGS && model->dialect % 2)
		buffer_printf(out, "é%d: |\n%*sv%u\n%*s  # text", slot, indent + 2, "", values[0],
			      indent + 2, "");
	else if (kind == SETTINGS)
		buffer_printf(out, "é%d: %sv%u%s", slot, quote, values[0], quote);
	else if (kind == WORDS)
		buffer_printf(out, "- %s%c%s", quote, 'a' + slot, quote);
	else if (model->dialect % 5 == 0)
		buffer_printf(out, "- {id: %d, x: %u, y: %u}", slot, values[0] + 10 * slot,
			      values[1] + 10 * slot);
	else
		buffer_printf(out, "- id: %d\n%*sx: %u\n%*sy: %u", slot, indent + 2, "",
			      values[0] + 10 * slot, indent + 2, "", values[1] + 10 * slot);
	buffer_append_text(out, model->dialect % 3 ? "\n" : " # note\n");
}

static void write_yaml(struct buffer *out, const struct model *model)
{
	static const char *const constants[] = { "<<: *base", "- id: 99", "- *base" };

	buffer_append_text(out, model->dialect % 7 ? "" : "# head\n\nfirst: 1\n---\n");
	buffer_append_text(out, "base: &base {k: 1}\n");
	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		int indent = model->style % 2 ? 2 : 4;

		if (kind != SETTINGS && model->style / 2 % 4 == 0)
			indent = 0;
		buffer_printf(out, "c%d:\n%*s%s\n", kind, indent, "", constants[kind]);
		for (unsigned i = 0; i < SLOTS; i++) {
			int slot = (int)((i + model->rotation) % SLOTS);

			if (model->values[kind][slot][0])
				write_entry(out, model, kind, slot, indent);
		}
	}
}

Test(yaml, obeys_the_laws)
{
	check_properties(&(struct properties){ "a.yaml", .rounds = 1500, .write = write_yaml });
}

static void write_odd_line(struct buffer *out, struct random *random)
{
	static const char *const indents[] = { "", "", "", "  ", "  ", "    ", " " };
	static const char *const heads[] = { "a: ",  "a: ", "b:",    "b:", "- ",  "-",	 "- a: ",
					     "- - ", "",    "'k': ", "# ", "---", "- b:" };
	static const char *const scraps[] = {
		"x",	    "é",      "1",	"-1", " ",  " # c", "#",   "'q'",
		"\"\\\"\"", "[a, b]", "{a: b}", "[]", "[",  "]",    ",",   ":",
		"?",	    "|",      "&a ",	"*a", "\r", "...",  "{a}", "\"",
		"\"\\q\"",  "'",      "-",	"\t", "{",  "}",    ": ",  "\u2028"
	};

	buffer_append_text(out, indents[random_below(random, COUNT_OF(indents))]);
	buffer_append_text(out, heads[random_below(random, COUNT_OF(heads))]);
	while (random_below(random, 5) < 2)
		buffer_append_text(out, scraps[random_below(random, COUNT_OF(scraps))]);
	buffer_append_byte(out, '\n');
}

/* Returns whether the shortcut read all of the text. */
static bool check_shortcut(struct span text)
{
	struct error err = { 0 };
	bool agreed = true;
	int status = STATUS_OK;
	SCOPED(events, quick);
	SCOPED(events, slow);

	quick.text = slow.text = text;
	slow.thorough = true;
	for (int depth = 1; depth && agreed && status == STATUS_OK;) {
		struct event a = { 0 };
		struct event b = { 0 };

		status = events_next(&b, &slow, &err);
		if (status != STATUS_OK) {
			/* libyaml looks ahead, so it may fail some events earlier. */
			while (depth && events_next(&a, &quick, &err) == STATUS_OK)
				depth += (a.kind != EVENT_SCALAR) - 2 * (a.kind == EVENT_END);
			agreed = depth > 0;
			break;
		}
		agreed = events_next(&a, &quick, &err) == STATUS_OK && a.kind == b.kind &&
			 a.flow == b.flow && a.end - a.start == b.end - b.start &&
			 (a.end == b.end ||
			  (a.start == a.end && a.kind != EVENT_MAP && a.kind != EVENT_LIST));
		depth += (a.kind != EVENT_SCALAR) - 2 * (a.kind == EVENT_END);
	}
	if (!agreed)
		cr_assert_fail("they differ on\n%.*s", SPAN_FORMAT(text));
	return !quick.thorough;
}

Test(yaml, the_shortcut_agrees_with_libyaml)
{
	unsigned whole = 0;

	for (unsigned round = 0; round < 30000; round++) {
		struct random random = random_for_round(round);
		SCOPED(buffer, text);

		for (unsigned line = 0; line <= round % 5; line++)
			write_odd_line(&text, &random);
		whole += check_shortcut(buffer_span(&text));
	}
	cr_assert_gt(whole, 3000);
}
