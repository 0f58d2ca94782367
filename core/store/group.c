#include "core/store/group.h"

#include <inttypes.h>

#include "core/base/hash.h"

#define TOTAL_WIDTH sizeof(uint32_t)
#define GROUP_TARGET (256 * KIB)
/* Smaller, because a command often reads one commit or operation, or a few that lie far apart. */
#define SMALL_GROUP_TARGET (16 * KIB)

void group_release(struct group *group)
{
	buffer_release(&group->bytes);
	members_release(&group->members);
}

size_t group_target_size(enum object_type type)
{
	return type == OBJECT_BLOB || type == OBJECT_PAGE ? GROUP_TARGET : SMALL_GROUP_TARGET;
}

size_t group_target_size_in(enum zone zone, enum object_type type)
{
	return zone == ZONE_PRIVATE && type == OBJECT_PAGE ? SMALL_GROUP_TARGET
							   : group_target_size(type);
}

int group_end_member(struct group *group, size_t start, enum member_form form, struct error *err)
{
	struct member member = { (uint32_t)start, (uint32_t)(group->bytes.size - start), form };

	TRY(buffer_check(&group->bytes, err));
	return ARRAY_PUSH(&group->members, member, err);
}

int group_finish(struct group *group, struct error *err)
{
	size_t total = group->bytes.size;

	ARRAY_EACH(member, &group->members)
		buffer_append_varnat(&group->bytes,
				     (uint64_t)member->size * MEMBER_FORM_LIMIT + member->form);
	buffer_append_fixed(&group->bytes, total, TOTAL_WIDTH);
	return buffer_check(&group->bytes, err);
}

static int damaged(const struct file *file, const struct group_row *row, const char *fault,
		   struct error *err)
{
	return error_set(err, ERR_DAMAGED, "'%s' is damaged: the group at byte %" PRIu64 " %s",
			 file->path, row->offset, fault);
}

int group_read_stored(struct buffer *stored, const struct file *file, const struct group_row *row,
		      struct error *err)
{
	buffer_clear(stored);
	TRY(ALLOCATED(buffer_extend(stored, row->stored_size), err));
	TRY(io_read_at(file, stored->data, stored->size, row->offset, err));
	if (hash_bytes(buffer_span(stored)) != row->checksum)
		return damaged(file, row, "fails its checksum", err);
	return STATUS_OK;
}

/* `members` has room for `count`. */
static bool parse_members(struct members *members, struct span bytes, size_t count)
{
	size_t end = bytes.size - TOTAL_WIDTH;
	uint64_t total = fixed_load(bytes.data + end, TOTAL_WIDTH);
	struct reader reader = { .rest = span_slice(bytes, MIN(total, end), end) };
	uint64_t offset = 0;

	while (members->count < count && total <= end) {
		uint64_t head = reader_varnat(&reader);
		uint64_t size = head / MEMBER_FORM_LIMIT;
		enum member_form form = head % MEMBER_FORM_LIMIT;

		if (size > total - offset || form > MEMBER_DELTA_ON_PREVIOUS ||
		    (form == MEMBER_DELTA_ON_PREVIOUS && members->count == 0))
			return false;
		members->items[members->count++] =
			(struct member){ (uint32_t)offset, (uint32_t)size, form };
		offset += size;
	}
	return offset == total && reader_finished(&reader);
}

int group_expand(struct group *group, struct buffer *stored, const struct file *file,
		 const struct group_row *row, struct codec_context *context, struct error *err)
{
	if (row->codec == CODEC_NONE) {
		buffer_swap(&group->bytes, stored);
	} else {
		int status;

		TRY(ALLOCATED(buffer_extend(&group->bytes, row->raw_size), err));
		status = codec_expand(group->bytes.data, row->raw_size, row->codec, context,
				      buffer_span(stored), err);
		TRY(status == ERR_DAMAGED ? damaged(file, row, "does not decompress", err)
					  : status);
	}
	if (group->bytes.size < TOTAL_WIDTH + row->count)
		return damaged(file, row, "is too short", err);
	TRY(ARRAY_RESERVE(&group->members, row->count, err));
	if (!parse_members(&group->members, buffer_span(&group->bytes), row->count))
		return damaged(file, row, "is malformed", err);
	return STATUS_OK;
}

int group_read(struct group *group, const struct file *file, const struct group_row *row,
	       struct codec_context *context, struct error *err)
{
	SCOPED(buffer, stored);

	TRY(group_read_stored(&stored, file, row, err));
	return group_expand(group, &stored, file, row, context, err);
}
