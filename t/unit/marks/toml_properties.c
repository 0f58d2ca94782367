/* The laws of marks, on TOML in several styles. */
#include "t/unit/marks/properties.h"

static void write_entry(struct buffer *out, const struct model *model, int kind, int slot)
{
	const unsigned *values = model->values[kind][slot];
	const char *equals = model->style % 4 ? " = " : "=";
	char quote = model->style / 4 % 3 ? '"' : '\'';

	if (kind == SETTINGS)
		buffer_printf(out, "%s%c%s%u%s\n", model->dialect % 2 ? "dotted." : "", 'a' + slot,
			      equals, values[0], model->dialect % 3 ? "" : " # note");
	else if (kind == WORDS)
		buffer_printf(out, "%s%c%c%c,", model->style / 12 % 2 ? "\n  " : " ", quote,
			      'a' + slot, quote);
	else
		buffer_printf(out,
			      model->dialect % 5 < 2 ? "\n[[r]]\nid = %d\nx%s%u\n[r.sub]\ny = %u\n"
						     : "\n[[r]]\nid = %d\nx%s{ v = %u, w = %u }\n",
			      slot, equals, values[0] + 10 * slot, values[1] + 10 * slot);
}

static void write_toml(struct buffer *out, const struct model *model)
{
	static const char *const openings[] = { "# head\n\n", "\n[[r]]\nid = 99\n",
						"\n[t.u]\nwords = [" };

	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		buffer_append_text(out, openings[kind]);
		for (unsigned i = 0; i < SLOTS; i++) {
			int slot = (int)((i + model->rotation) % SLOTS);

			if (model->values[kind][slot][0])
				write_entry(out, model, kind, slot);
		}
	}
	buffer_append_text(out, model->style / 12 % 2 ? "\n]\n" : " ]\n");
}

Test(toml, obeys_the_laws)
{
	check_properties(&(struct properties){ "a.toml", .rounds = 1500, .write = write_toml });
}
