#include "marks/convert/convert.h"

#include "marks/convert/markdown.h"
#include "marks/convert/mime.h"
#include "marks/marks.h"
#include "marks/text/encoding.h"

enum {
	STEP_LIMIT = 32 /* marks may name each other in a ring, and MIME may nest */
};

struct journey {
	struct writer writer; /* its `out` is set for each step */
	const struct mark_set *marks;
	unsigned steps;
};

static void journey_release(struct journey *journey)
{
	writer_release(&journey->writer);
}

void converted_release(struct converted *result)
{
	buffer_release(&result->content);
	strings_release(&result->losses);
	arena_release(&result->arena);
}

static value_writer *writer_of(const struct mark *mark)
{
	static const struct {
		const struct mark *mark;
		value_writer *write;
	} writers[] = {
		{ &mark_csv, write_csv },	   { &mark_json, write_json },
		{ &mark_jsonl, write_json_lines }, { &mark_toml, write_toml },
		{ &mark_yaml, write_yaml },
	};

	for (size_t i = 0; i < COUNT_OF(writers); i++)
		if (writers[i].mark == mark)
			return writers[i].write;
	return NULL;
}

/* Counts what the reader lost, and finds text that only JSON can spell. */
static int survey(struct writer *writer, const struct trail *trail, const struct value *value,
		  bool takes_surrogates)
{
	writer_lose_each(writer, trail, value->losses);
	if (!takes_surrogates &&
	    (!unicode_is_valid(value->text) || (trail && !unicode_is_valid(trail->member->key))))
		return writer_refuse(writer, trail, "only JSON can hold half of a surrogate pair");
	EACH_STEP(step, trail, value)
		TRY(survey(writer, &step, step.member->value, takes_surrogates));
	return STATUS_OK;
}

static int cross_by_values(struct writer *writer, const struct mark *from, const struct mark *to,
			   struct span file)
{
	SCOPED(data, data);

	TRY(from->read(&data, from, file, writer->err));
	writer_lose_each(writer, NULL, data.losses);
	TRY(survey(writer, NULL, data.root, to == &mark_json || to == &mark_jsonl));
	return writer_of(to)(writer, data.root);
}

static int cross_to_html(struct writer *writer, struct span file)
{
	SCOPED(decoded, decoded);
	SCOPED(data, data);

	TRY(text_decode(&decoded, file, writer->err));
	TRY(data_recode(&decoded.text, &data.losses, &data, writer->err));
	writer_lose_each(writer, NULL, data.losses);
	return write_markdown_as_html(writer, decoded.text);
}

/* The bytes stay, once they prove to be of the mark. */
static int relabel(struct writer *writer, const struct mark *to, struct span file)
{
	SCOPED(data, data);

	if (to != &mark_bin && !content_is_text(file))
		return error_set(writer->err, ERR_REFUSED, "it is not text");
	if (to->read && to->read(&data, to, file, writer->err) != STATUS_OK)
		return error_context(writer->err, "its text is not %s", mark_name(to));
	buffer_append_span(writer->out, file);
	return STATUS_OK;
}

static int cross(struct writer *writer, const struct mark *from, const struct mark *to,
		 struct span file)
{
	if (from->read && writer_of(to))
		return cross_by_values(writer, from, to, file);
	if (from == &mark_md && to == &mark_html)
		return cross_to_html(writer, file);
	if (to == &mark_txt || to == &mark_bin ||
	    (from == &mark_txt && (to->read || to == &mark_md)))
		return relabel(writer, to, file);
	error_record(writer->err, ERR_REFUSED, "nothing converts %s to %s", mark_name(from),
		     mark_name(to));
	return error_hint(
		writer->err,
		"data converts to json, jsonl, yaml, toml and csv; md to html; and any file to mime");
}

static bool leads_to(const struct mark *mark, const struct mark *goal)
{
	for (unsigned i = 0; mark && i < STEP_LIMIT; i++, mark = mark->grad)
		if (mark == goal)
			return true;
	return false;
}

static int travel(struct buffer *out, struct journey *journey, const struct mark *from,
		  const struct mark *to, struct span file)
{
	struct error *err = journey->writer.err;
	struct mime_parts parts;
	SCOPED(buffer, between);

	journey->writer.out = out;
	if (++journey->steps > STEP_LIMIT)
		return error_set(err, ERR_REFUSED, "the conversion takes more than %d steps",
				 STEP_LIMIT);
	if (from == to)
		return buffer_set(out, file, err);
	if (to == &mark_mime && !leads_to(from, to)) {
		mime_wrap(out, from, file);
		return buffer_check(out, err);
	}
	if (from == &mark_mime && !leads_to(to, from)) {
		TRY(mime_unwrap(&parts, file, err));
		if (parts.has_other_headers)
			writer_lose(&journey->writer, NULL,
				    "headers besides the type are left out");
		return travel(out, journey, mime_find_mark(journey->marks, to, &parts), to,
			      parts.body);
	}
	if (from->grad && from->grow && !leads_to(to, from)) {
		TRY(from->grow(&between, from, file, err));
		return travel(out, journey, from->grad, to, buffer_span(&between));
	}
	if (to->grad && to->grab) {
		int status = travel(&between, journey, from, to->grad, file);

		journey->writer.out = out;
		TRY(status);
		return to->grab(out, to, buffer_span(&between), err);
	}
	TRY(cross(&journey->writer, from, to, file));
	return buffer_check(out, err);
}

int mark_convert(struct converted *result, const struct mark_set *marks, const struct mark *from,
		 const struct mark *to, struct span file, struct error *err)
{
	SCOPED(journey, journey);

	journey = (struct journey){ { .err = err }, marks };
	TRY(travel(&result->content, &journey, from, to, file));
	return writer_finish(result, &journey.writer);
}
