#include "core/merge/value.h"

#include <ctype.h>
#include <inttypes.h>

#include "core/base/unicode.h"

enum {
	SMALL_MAP = 16, /* up to here, a search beats a table */
	FIRST_HIGH_BYTE = 0x80,
	FIRST_SURROGATE = 0xd800,
	LAST_SURROGATE = 0xdfff,
};

const char *loss_describe(enum loss loss)
{
	switch (loss) {
	case LOSS_COMMENTS:
		return "comments are left out";
	case LOSS_MARKUP:
		return "titles, declarations or obsolete entries are left out";
	case LOSS_KEY_TYPE:
		return "keys that are not strings became strings";
	case LOSS_DATE:
		return "dates and times became strings";
	case LOSS_TAG:
		return "tags are left out";
	case LOSS_ORDER:
		return "the order of mixed elements and text is lost";
	case LOSS_NONFINITE:
		return "infinities and NaN became strings";
	case LOSS_REPEATED_KEY:
		return "of a key that repeats, only the last value is kept";
	case LOSS_ENTITY:
		return "entities that are defined elsewhere stay as references";
	default:
		return "text that is not UTF-8 was read as Windows-1252";
	}
}

void data_release(struct data *data)
{
	arena_release(&data->arena);
	table_release(&data->keys);
	member_pointers_release(&data->keyed);
	buffer_release(&data->scratch);
	*data = (struct data){ 0 };
}

static bool is_unicode(struct span text)
{
	uint32_t point;

	while (text.size)
		if (isascii(text.data[0]))
			text = span_from(text, 1);
		else if (!unicode_take(&point, &text))
			return false;
	return true;
}

static int keep(struct span *text, struct data *data, struct error *err)
{
	text->data = text->size ? arena_copy(&data->arena, *text) : "";
	return ALLOCATED(text->data, err);
}

int data_recode(struct span *text, unsigned *losses, struct data *data, struct error *err)
{
	/* Where Windows-1252 differs from Latin-1. */
	static const uint16_t high[] = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
	SCOPED(buffer, recoded);

	if (is_unicode(*text))
		return STATUS_OK;
	for (size_t i = 0; i < text->size; i++) {
		uint32_t byte = (unsigned char)text->data[i];
		uint32_t place = byte - FIRST_HIGH_BYTE;

		unicode_append(&recoded, place < COUNT_OF(high) - 1 ? high[place] : byte);
	}
	TRY(buffer_check(&recoded, err));
	*losses |= LOSS_ENCODING;
	*text = buffer_span(&recoded);
	return keep(text, data, err);
}

int value_new(struct value **value, struct data *data, enum value_kind kind, struct span text,
	      struct error *err)
{
	*value = arena_allocate(&data->arena, 1, sizeof(**value));
	TRY(ALLOCATED(*value, err));
	**value = (struct value){ .kind = kind, .text = text };
	TRY(data_recode(&(*value)->text, &(*value)->losses, data, err));
	return keep(&(*value)->text, data, err);
}

int value_append(struct value *list, struct data *data, struct value *element, struct error *err)
{
	struct member *member = arena_allocate(&data->arena, 1, sizeof(*member));

	TRY(ALLOCATED(member, err));
	member->value = element;
	*(list->last ? &list->last->next : &list->first) = member;
	list->last = member;
	list->count++;
	return STATUS_OK;
}

static struct member *search(const struct value *map, struct span key)
{
	struct member *member = map->first;

	while (member && !span_equal(member->key, key))
		member = member->next;
	return member;
}

static int spell_entry(struct data *data, const struct value *map, struct span key,
		       struct error *err)
{
	uintptr_t address = (uintptr_t)map;

	buffer_clear(&data->scratch);
	buffer_append(&data->scratch, &address, sizeof(address));
	buffer_append_span(&data->scratch, key);
	return buffer_check(&data->scratch, err);
}

static int enter(struct data *data, const struct value *map, struct member *member,
		 struct error *err)
{
	struct span entry;
	size_t number;

	TRY(spell_entry(data, map, member->key, err));
	entry = buffer_span(&data->scratch);
	TRY(keep(&entry, data, err));
	TRY(ARRAY_PUSH(&data->keyed, member, err));
	return table_add(&number, &data->keys, entry, err);
}

static int find_member(struct member **member, const struct value *map, struct data *data,
		       struct span key, struct error *err)
{
	size_t number;

	if (map->count < SMALL_MAP) {
		*member = search(map, key);
		return STATUS_OK;
	}
	TRY(spell_entry(data, map, key, err));
	number = table_find(&data->keys, buffer_span(&data->scratch));
	*member = number == TABLE_MISSING ? NULL : data->keyed.items[number];
	return STATUS_OK;
}

int value_member(struct member **member, struct value *map, struct data *data, struct span key,
		 struct error *err)
{
	TRY(data_recode(&key, &map->losses, data, err));
	TRY(find_member(member, map, data, key, err));
	if (*member)
		return STATUS_OK;
	TRY(keep(&key, data, err));
	TRY(value_append(map, data, NULL, err));
	*member = map->last;
	(*member)->key = key;
	if (map->count < SMALL_MAP)
		return STATUS_OK;
	for (struct member *new = map->count == SMALL_MAP ? map->first : map->last; new;
	     new = new->next)
		TRY(enter(data, map, new, err));
	return STATUS_OK;
}

int value_put(struct value *map, struct data *data, struct span key, struct value *value,
	      struct error *err)
{
	struct member *member;

	TRY(value_member(&member, map, data, key, err));
	if (member->value && !member->yields)
		map->losses |= LOSS_REPEATED_KEY;
	member->value = value;
	member->yields = false;
	return STATUS_OK;
}

int value_gather(struct value *map, struct data *data, struct span key, struct value *value,
		 struct error *err)
{
	struct member *member;
	struct value *earlier;

	TRY(value_member(&member, map, data, key, err));
	earlier = member->value;
	if (!earlier) {
		member->value = value;
		return STATUS_OK;
	}
	if (earlier->kind != VALUE_LIST) {
		TRY(value_new(&member->value, data, VALUE_LIST, SPAN_LITERAL(""), err));
		TRY(value_append(member->value, data, earlier, err));
	}
	return value_append(member->value, data, value, err);
}

int value_put_string(struct value *map, struct data *data, struct span key, struct span text,
		     struct error *err)
{
	struct value *value;

	TRY(value_new(&value, data, VALUE_STRING, text, err));
	return value_put(map, data, key, value, err);
}

bool step_to_index(uint64_t *index, struct span step)
{
	return span_to_number(index, step) && (step.size == 1 || step.data[0] != '0');
}

const struct value *value_child(const struct value *value, struct span step)
{
	const struct member *member = NULL;
	uint64_t index;

	if (value->kind == VALUE_MAP)
		member = search(value, step);
	else if (step_to_index(&index, step))
		for (member = value->first; member && index; index--)
			member = member->next;
	return member ? member->value : NULL;
}

const struct value *value_field(const struct value *value, struct span field)
{
	const struct value *found = value_child(value, field);

	for (size_t i = 0; i < field.size && !found; i++) {
		const struct value *inner =
			field.data[i] == '.' ? value_child(value, span_slice(field, 0, i)) : NULL;

		if (inner)
			found = value_field(inner, span_from(field, i + 1));
	}
	return found;
}

static void append_quoted(struct buffer *out, struct span text)
{
	static const char escaped[] = "\"\\\n\r\t";
	static const char letters[] = "\"\\nrt";
	uint32_t point;

	buffer_append_byte(out, '"');
	while (text.size && unicode_take(&point, &text)) {
		const char *special = point && isascii(point) ? strchr(escaped, (int)point) : NULL;

		if (special) {
			buffer_append_byte(out, '\\');
			buffer_append_byte(out, letters[special - escaped]);
		} else if (code_point_is_control(point) ||
			   (point >= FIRST_SURROGATE && point <= LAST_SURROGATE)) {
			buffer_printf(out, "\\u%04" PRIx32, point);
		} else {
			unicode_append(out, point);
		}
	}
	buffer_append_byte(out, '"');
}

static unsigned append_members(struct buffer *out, const struct value *container)
{
	bool is_map = container->kind == VALUE_MAP;
	unsigned losses = 0;

	buffer_append_byte(out, is_map ? '{' : '[');
	for (const struct member *member = container->first; member; member = member->next) {
		if (member != container->first)
			buffer_append_byte(out, ',');
		if (is_map) {
			append_quoted(out, member->key);
			buffer_append_byte(out, ':');
		}
		losses |= value_append_json(out, member->value);
	}
	buffer_append_byte(out, is_map ? '}' : ']');
	return losses;
}

unsigned value_append_json(struct buffer *out, const struct value *value)
{
	switch (value->kind) {
	case VALUE_LIST:
	case VALUE_MAP:
		return value->losses | append_members(out, value);
	case VALUE_STRING:
		append_quoted(out, value->text);
		return value->losses;
	case VALUE_DATE:
	case VALUE_NONFINITE:
		append_quoted(out, value->text);
		return value->losses | (value->kind == VALUE_DATE ? LOSS_DATE : LOSS_NONFINITE);
	default:
		buffer_append_span(out, value->text);
		return value->losses;
	}
}
