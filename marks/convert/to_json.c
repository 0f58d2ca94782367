/* Writes values as indented JSON, or as JSON Lines. */
#include "marks/convert/writer.h"

static void note_losses(struct writer *writer, const struct trail *trail, const struct value *value)
{
	if (value->kind == VALUE_DATE || value->kind == VALUE_NONFINITE)
		writer_lose_each(writer, trail,
				 value->kind == VALUE_DATE ? LOSS_DATE : LOSS_NONFINITE);
	EACH_STEP(step, trail, value)
		note_losses(writer, &step, step.member->value);
}

static void write_value(struct writer *writer, const struct value *value, size_t depth)
{
	bool is_map = value->kind == VALUE_MAP;

	if (!value->first) {
		value_append_json(writer->out, value);
		return;
	}
	buffer_append_text(writer->out, is_map ? "{\n" : "[\n");
	for (const struct member *member = value->first; member; member = member->next) {
		writer_indent(writer, depth + 1);
		if (is_map) {
			value_append_json(writer->out,
					  &(struct value){ VALUE_STRING, .text = member->key });
			buffer_append_text(writer->out, ": ");
		}
		write_value(writer, member->value, depth + 1);
		buffer_append_text(writer->out, member->next ? ",\n" : "\n");
	}
	writer_indent(writer, depth);
	buffer_append_byte(writer->out, is_map ? '}' : ']');
}

int write_json(struct writer *writer, const struct value *root)
{
	note_losses(writer, NULL, root);
	write_value(writer, root, 0);
	buffer_append_byte(writer->out, '\n');
	return STATUS_OK;
}

int write_json_lines(struct writer *writer, const struct value *root)
{
	if (root->kind != VALUE_LIST)
		return writer_refuse(writer, NULL, "JSON Lines needs a list");
	note_losses(writer, NULL, root);
	for (const struct member *member = root->first; member; member = member->next) {
		value_append_json(writer->out, member->value);
		buffer_append_byte(writer->out, '\n');
	}
	return STATUS_OK;
}
