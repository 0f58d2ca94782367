#include "proto/bucket/s3_reply.h"

#include <expat.h>
#include <limits.h>

#include "core/base/buffer.h"

enum {
	DEPTH_LIMIT = 16
};

struct parsing {
	XML_Parser parser;
	struct s3_reply *reply;
	struct buffer text;
	size_t depth;
};

void s3_reply_release(struct s3_reply *reply)
{
	free(reply->items);
	arena_release(&reply->arena);
	*reply = (struct s3_reply){ 0 };
}

static void begin_element(void *context, const char *name, const char **attributes UNUSED)
{
	struct parsing *parsing = context;
	struct s3_reply *reply = parsing->reply;
	struct s3_element element = { arena_copy(&reply->arena, span_of(name)), "",
				      parsing->depth++ };
	struct error ignored;

	buffer_clear(&parsing->text);
	if (!element.name || element.depth > DEPTH_LIMIT ||
	    ARRAY_PUSH(reply, element, &ignored) != STATUS_OK)
		XML_StopParser(parsing->parser, XML_FALSE);
}

static void end_element(void *context, const char *name UNUSED)
{
	struct parsing *parsing = context;
	struct s3_reply *reply = parsing->reply;
	const char *text;

	parsing->depth--;
	if (!reply->count || reply->items[reply->count - 1].depth != parsing->depth)
		return;
	text = arena_copy(&reply->arena, buffer_span(&parsing->text));
	if (text && !parsing->text.failed)
		reply->items[reply->count - 1].text = text;
	else
		XML_StopParser(parsing->parser, XML_FALSE);
}

static void take_text(void *context, const char *text, int size)
{
	buffer_append(&((struct parsing *)context)->text, text, (size_t)size);
}

/* No answer has one, and its entities could expand without end. */
static void refuse_doctype(void *context, const char *name UNUSED, const char *system UNUSED,
			   const char *public UNUSED, int has_subset UNUSED)
{
	XML_StopParser(((struct parsing *)context)->parser, XML_FALSE);
}

int s3_reply_parse(struct s3_reply *reply, struct span xml, const char *sender, struct error *err)
{
	struct parsing parsing = { XML_ParserCreate(NULL), reply };
	bool is_parsed;

	TRY(ALLOCATED(parsing.parser, err));
	XML_SetUserData(parsing.parser, &parsing);
	XML_SetElementHandler(parsing.parser, begin_element, end_element);
	XML_SetCharacterDataHandler(parsing.parser, take_text);
	XML_SetStartDoctypeDeclHandler(parsing.parser, refuse_doctype);
	/* A slow answer is kept alive with spaces. */
	xml = span_trim(xml);
	is_parsed = xml.size <= INT_MAX &&
		    XML_Parse(parsing.parser, xml.data, (int)xml.size, XML_TRUE) == XML_STATUS_OK;
	XML_ParserFree(parsing.parser);
	buffer_release(&parsing.text);
	if (is_parsed && reply->count)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "%s did not answer as S3 does", sender);
	return error_hint(err, "check AWS_ENDPOINT_URL");
}

const char *s3_reply_text(const struct s3_reply *reply, const struct s3_element *parent,
			  const char *name)
{
	const struct s3_element *end = reply->items + reply->count;

	for (const struct s3_element *at = parent + 1; at < end && at->depth > parent->depth; at++)
		if (at->depth == parent->depth + 1 && strcmp(at->name, name) == 0)
			return at->text;
	return "";
}
