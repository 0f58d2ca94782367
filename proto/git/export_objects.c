/* An export's table of objects, and its files. */
#include "core/tree/plain.h"
#include "proto/git/export_state.h"

/* A larger file streams, and is no delta. */
#define HELD_FILE_LIMIT (32 * MIB)

static bool git_has(const struct export *export, const struct sha1 *id)
{
	return !export->git || export->git->has(id, export->git->context);
}

int export_meet(uint32_t *object, struct export *export, const struct id *id, struct error *err)
{
	struct exported exported = { 0 };
	size_t number;

	TRY(id_set_add(&number, &export->ids, id, err));
	*object = (uint32_t)number;
	if (number < export->objects.count)
		return STATUS_OK;
	exported.remembered = id_map_find_git(&exported.git, export->map, id);
	exported.converted = exported.remembered &&
			     (git_has(export, &exported.git) ||
			      (export->git->may_lack_purged && store_purged(export->store, id)));
	return ARRAY_PUSH(&export->objects, exported, err);
}

int export_claim(bool *is_new, uint32_t *object, struct export *export, const struct id *id,
		 struct error *err)
{
	struct exported *exported;

	TRY(export_meet(object, export, id, err));
	exported = export_at(export, *object);
	*is_new = !exported->converted && !exported->planned;
	if (*is_new)
		exported->planned = true;
	return STATUS_OK;
}

int export_write(struct sha1 *id, const struct export *export, unsigned worker,
		 struct pack_run *run, enum foreign_type type, struct span content,
		 struct error *err)
{
	*id = sha1_of_object(type, content);
	if (git_has(export, id))
		return STATUS_OK;
	return pack_out_add(export->pack, worker, run, type, id, content, err);
}

int export_remember(struct export *export, uint32_t object, enum target_kind kind,
		    struct error *err)
{
	struct exported *exported = export_at(export, object);
	struct target loam = { kind, { export->ids.ids.items[object], exported->size } };

	exported->converted = true;
	if (exported->remembered)
		return STATUS_OK;
	exported->remembered = true;
	return id_map_add(export->map, &exported->git, &loam, err);
}

int export_check_sealed(const struct export *export, const struct entry *entry, struct span path,
			struct error *err)
{
	bool is_readable;

	if (!export->unseals) {
		error_record(err, ERR_REFUSED, "'%.*s' is sealed, and git could not read it",
			     SPAN_FORMAT(path));
		return error_hint(err, "with --unseal, export and push give git its plain text");
	}
	TRY(plain_is_readable(&is_readable, export->store, entry, err));
	if (is_readable)
		return STATUS_OK;
	return error_set(err, ERR_REFUSED, "'%.*s' is sealed with a key that you lack",
			 SPAN_FORMAT(path));
}

int export_sealed(struct sha1 *id, struct export *export, const struct entry *entry,
		  struct error *err)
{
	SCOPED(buffer, text);
	uint32_t object;
	struct id key;

	/* Not its own id, under which the cipher text could be an ordinary file too. */
	id_compute(&key, OBJECT_TYPE_LIMIT, id_span(&entry->content.id));
	TRY(export_meet(&object, export, &key, err));
	if (!export_at(export, object)->converted) {
		TRY(plain_load(&text, export->store, entry, err));
		TRY(export_write(&export_at(export, object)->git, export, 0, NULL, FOREIGN_BLOB,
				 buffer_span(&text), err));
		export_at(export, object)->converted = true;
	}
	*id = export_at(export, object)->git;
	return STATUS_OK;
}

int export_plan_file(struct export *export, const struct entry *entry, struct span path,
		     struct error *err)
{
	uint32_t object;
	bool is_new;

	if (entry->sealed)
		return export_check_sealed(export, entry, path, err);
	TRY(export_claim(&is_new, &object, export, &entry->content.id, err));
	if (!is_new)
		return STATUS_OK;
	export_at(export, object)->size = entry->content.size;
	return version_lists_add(&export->files, path, object, err);
}

static int convert_file(const struct export *export, uint32_t object, unsigned worker,
			struct pack_run *run, struct buffer *bytes, struct error *err)
{
	struct exported *exported = export_at(export, object);
	struct content content = { export->ids.ids.items[object], exported->size };

	if (store_purged(export->store, &content.id) &&
	    content_check(export->store, &content, err) != STATUS_OK) {
		return error_hint(
			err,
			"git needs every file: only a git repository that has this one already can take its commits");
	}

	if (content.size <= HELD_FILE_LIMIT) {
		TRY(content_load(bytes, export->store, &content, err));
		return export_write(&exported->git, export, worker, run, FOREIGN_BLOB,
				    buffer_span(bytes), err);
	}
	TRY(sha1_of_file(&exported->git, export->store, &content, err));
	if (git_has(export, &exported->git))
		return STATUS_OK;
	return pack_out_add_large(export->pack, &exported->git, export->store, &content, err);
}

static int convert_versions(const struct path_versions *versions, unsigned worker, void *context,
			    struct error *err)
{
	SCOPED(pack_run, run);
	SCOPED(buffer, bytes);

	ARRAY_EACH(object, &versions->objects)
		if (convert_file(context, *object, worker, &run, &bytes, err) != STATUS_OK)
			return error_context(err, "cannot export '%s'", versions->path);
	return STATUS_OK;
}

static int remember_files(struct export *export, struct error *err)
{
	ARRAY_EACH(versions, &export->files)
		ARRAY_EACH(object, &versions->objects)
			if (versions->done)
				TRY(export_remember(export, *object, TARGET_FILE, err));
	return STATUS_OK;
}

static int keep_files(void *context, struct error *err)
{
	struct export *export = context;

	TRY(remember_files(export, err));
	TRY(id_map_save(export->map, err));
	return export->pack ? pack_out_publish(export->pack, err) : STATUS_OK;
}

int export_convert_files(struct export *export, struct error *err)
{
	const struct version_converter converter = { export->git ? "Exporting files"
								 : "Deriving git's ids",
						     export->reporter, convert_versions, keep_files,
						     export };

	TRY(version_lists_convert(&export->files, &converter, err));
	return remember_files(export, err);
}

int export_file(struct sha1 *id, struct export *export, const struct content *content,
		struct error *err)
{
	SCOPED(buffer, bytes);
	uint32_t object;

	TRY(export_meet(&object, export, &content->id, err));
	if (!export_at(export, object)->converted) {
		export_at(export, object)->size = content->size;
		TRY(convert_file(export, object, 0, NULL, &bytes, err));
		TRY(export_remember(export, object, TARGET_FILE, err));
	}
	*id = export_at(export, object)->git;
	return STATUS_OK;
}
