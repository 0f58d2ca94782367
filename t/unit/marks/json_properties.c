/* The laws of marks, on JSON in several styles. */
#include "t/unit/marks/properties.h"

/* NULL for a file on one line. */
static const char *indent_of(const struct model *model)
{
	static const char *const indents[] = { NULL, "  ", "\t", "" };

	return indents[model->style % COUNT_OF(indents)];
}

static void break_line(struct buffer *out, const struct model *model, int depth)
{
	if (!indent_of(model))
		return;
	buffer_append_byte(out, '\n');
	while (depth--)
		buffer_append_text(out, indent_of(model));
}

static void write_collection(struct buffer *out, const struct model *model, int kind)
{
	int left = 0;

	for (int slot = 0; slot < SLOTS; slot++)
		left += model->values[kind][slot][0] != 0;
	for (unsigned i = 0; i < SLOTS; i++) {
		int slot = (int)(i + model->rotation) % SLOTS;
		const unsigned *values = model->values[kind][slot];

		if (!values[0])
			continue;
		break_line(out, model, 2);
		if (kind == SETTINGS)
			buffer_printf(out, "\"%c\": %u", 'a' + slot, values[0]);
		else if (kind == RECORDS)
			buffer_printf(out, "{\"id\": %d, \"x\": %u, \"y\": %u}", slot,
				      values[0] + 10 * slot, values[1] + 10 * slot);
		else
			buffer_printf(out, "\"%c\"", 'a' + slot);
		buffer_append_text(out, --left || model->style / 4 % 4 == 0 ? "," : "");
		if (model->dialect % 3 == 0 && indent_of(model))
			buffer_printf(out, " // slot %d", slot);
	}
	break_line(out, model, 1);
}

static void write_json(struct buffer *out, const struct model *model)
{
	buffer_append_byte(out, '{');
	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		break_line(out, model, 1);
		buffer_printf(out, "\"c%d\": %c", kind, kind == SETTINGS ? '{' : '[');
		write_collection(out, model, kind);
		buffer_printf(out, "%c%s", kind == SETTINGS ? '}' : ']', kind == WORDS ? "" : ",");
	}
	break_line(out, model, 0);
	buffer_append_text(out, "}\n");
}

Test(json, obeys_the_laws)
{
	check_properties(&(struct properties){ "a.json", .rounds = 3000, .write = write_json });
}
