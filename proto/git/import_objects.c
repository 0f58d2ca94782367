/* An import's table of objects, and its files. */
#include "core/store/series.h"
#include "proto/git/import_state.h"

#define LFS_OPENING SPAN_LITERAL("version https://git-lfs.github.com/spec/")

enum {
	LFS_POINTER_SIZE_LIMIT = 1024
};

int import_number(uint32_t *object, struct import *import, const struct sha1 *id, struct error *err)
{
	struct id padded = sha1_padded(id);
	size_t number;

	TRY(id_set_add(&number, &import->ids, &padded, err));
	if (number == import->objects.count)
		TRY(ARRAY_PUSH(&import->objects, (struct imported){ 0 }, err));
	*object = (uint32_t)number;
	return STATUS_OK;
}

int import_blame(const struct import *import, uint32_t object, struct error *err)
{
	struct sha1 id = import_id(import, object);

	if (err->status == ERR_MALFORMED && !err->hint[0])
		error_record_hint(err, "'git fsck' there may say more");
	return error_context(err, "cannot import the %s %s of '%s'",
			     foreign_type_name(import_at(import, object)->type), sha1_hex(&id).text,
			     import->git->directory);
}

static int refuse_type(const struct import *import, uint32_t object, enum foreign_type other,
		       struct error *err)
{
	error_record(err, ERR_MALFORMED, "it is also taken for a %s", foreign_type_name(other));
	return import_blame(import, object, err);
}

int import_meet(bool *is_new, struct import *import, uint32_t object, enum foreign_type type,
		struct error *err)
{
	struct imported *imported = import_at(import, object);
	struct sha1 id = import_id(import, object);
	struct target known;

	*is_new = false;
	if (imported->type == FOREIGN_NONE && id_map_find_loam(&known, import->map, &id)) {
		*imported = (struct imported){ .loam = known.content,
					       .type = foreign_type_of(known.kind),
					       .converted = true };
	} else if (imported->type == FOREIGN_NONE) {
		imported->type = type;
		*is_new = true;
	}
	return imported->type == type ? STATUS_OK : refuse_type(import, object, type, err);
}

int import_read(struct buffer *content, enum foreign_type *type, const struct import *import,
		uint32_t object, struct error *err)
{
	struct sha1 id = import_id(import, object);
	enum foreign_type found;
	struct sha1 actual;

	if (import->git->read(content, &found, &id, import->git->context, err) != STATUS_OK)
		return import_blame(import, object, err);
	actual = sha1_of_object(found, buffer_span(content));
	if (!sha1_equal(&actual, &id)) {
		error_record(err, ERR_DAMAGED, "it does not match its id");
		return import_blame(import, object, err);
	}
	if (*type != FOREIGN_NONE && *type != found)
		return refuse_type(import, object, found, err);
	*type = found;
	return STATUS_OK;
}

int import_remember(struct import *import, uint32_t object, enum target_kind kind,
		    struct error *err)
{
	struct sha1 id = import_id(import, object);

	import_at(import, object)->converted = true;
	return id_map_add(import->map, &id,
			  &(struct target){ kind, import_at(import, object)->loam }, err);
}

int import_plan_file(struct import *import, uint32_t object, struct span path, struct error *err)
{
	bool is_new;

	TRY(import_meet(&is_new, import, object, FOREIGN_BLOB, err));
	return is_new ? version_lists_add(&import->files, path, object, err) : STATUS_OK;
}

static int convert_versions(const struct path_versions *versions, unsigned worker, void *context,
			    struct error *err)
{
	struct import *import = context;
	SCOPED(series, series);
	SCOPED(buffer, bytes);
	struct entry known = { 0 };

	series.sink = import->sink;
	series.sink.lane = worker;
	if (*versions->path && !id_is_zero(&import->known_tree))
		TRY(tree_find(&known, series.sink.store, &import->known_tree, versions->path, err));
	if (entry_has_content(&known))
		series.last = known.content;
	ARRAY_EACH(object, &versions->objects) {
		enum foreign_type type = FOREIGN_BLOB;

		TRY(import_read(&bytes, &type, import, *object, err));
		if (bytes.size < LFS_POINTER_SIZE_LIMIT &&
		    span_starts_with(buffer_span(&bytes), LFS_OPENING))
			import->lfs_pointers++;
		TRY(series_add(&import_at(import, *object)->loam, &series, buffer_span(&bytes),
			       err));
	}
	return STATUS_OK;
}

static int remember_files(struct import *import, struct error *err)
{
	ARRAY_EACH(versions, &import->files)
		ARRAY_EACH(object, &versions->objects)
			if (versions->done && !import_at(import, *object)->converted)
				TRY(import_remember(import, *object, TARGET_FILE, err));
	return STATUS_OK;
}

static int keep_files(void *context, struct error *err)
{
	struct import *import = context;

	TRY(remember_files(import, err));
	TRY(id_map_save(import->map, err));
	return operation_keep_objects(import->op, err);
}

int import_convert_files(struct import *import, struct error *err)
{
	const struct version_converter converter = { "Importing files", import->reporter,
						     convert_versions, keep_files, import };

	TRY(version_lists_convert(&import->files, &converter, err));
	return remember_files(import, err);
}
