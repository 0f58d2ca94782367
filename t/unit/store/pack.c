/* Packs in each form and codec, whole and damaged. */
#include <unistd.h>

#include "t/unit/store/fixture.h"

enum {
	FEW = 6,
	MANY = 3000, /* enough for several groups, wide positions and a mapped index */
	TEXT_SIZE = 400,
	KINDS = 3,
};

struct sample {
	struct id id;
	enum object_type type;
	struct span content;
};

DEFINE_ARRAY(samples, struct sample);

static struct samples samples;
static struct arena contents;

static void close_all(void)
{
	samples_release(&samples);
	arena_release(&contents);
	fixture_close();
}

TestSuite(pack, .init = fixture_open, .fini = close_all);

static struct id add_sample(enum object_type type, const struct buffer *bytes,
			    const struct id *replaces)
{
	struct sample sample = { .type = type };

	sample.content = (struct span){ arena_copy(&contents, buffer_span(bytes)), bytes->size };
	OK(store_put(&sample.id, sink_in(ZONE_SHARED), type, sample.content, replaces, &err));
	OK(ARRAY_PUSH(&samples, sample, &err));
	return sample.id;
}

/* Blobs, deltas and records. Only records that come last leave ordinals in storage order. */
static void put_samples(size_t count, enum pack_form form)
{
	struct random random = random_for_round(0);
	struct id references[] = { { { 0 } }, { { 0 } }, { "stored elsewhere" } };
	SCOPED(buffer, bytes);

	store->settings.ordinals = form != PACK_FULL_IDS;
	for (size_t i = 0; i < count / KINDS; i++) {
		struct id first;

		buffer_clear(&bytes);
		random_text(&bytes, &random, TEXT_SIZE);
		first = add_sample(OBJECT_BLOB, &bytes, NULL);
		for (int branch = 0; branch < 2; branch++) {
			edit_randomly(&bytes, &random);
			references[0] = add_sample(OBJECT_BLOB, &bytes, &first);
		}
		if (form == PACK_ORDINALS && i + 1 < count / KINDS)
			continue;
		buffer_clear(&bytes);
		object_frame_begin(&bytes, references, COUNT_OF(references));
		random_text(&bytes, &random, FEW);
		add_sample(OBJECT_RECORD, &bytes, NULL);
	}
}

/* How many are damaged. The rest must be right. */
static size_t read_samples(void)
{
	SCOPED(buffer, found);
	size_t damaged = 0;

	ARRAY_EACH(sample, &samples) {
		int status = store_read(&found, store, &sample->id, sample->type, &err);

		if (status == ERR_DAMAGED)
			damaged++;
		else if (status != STATUS_OK || !span_equal(buffer_span(&found), sample->content))
			cr_assert_fail("wrong bytes, or status %d", status);
	}
	return damaged;
}

static const struct pack *make_pack(size_t count, enum pack_form form, enum codec codec)
{
	struct group_row row;

	close_all();
	fixture_open();
	store_set_codec(store, codec);
	put_samples(count, form);
	cr_assert_eq(read_samples(), 0, "%s", err.message);
	publish(store);
	reopen();
	cr_assert_eq(store->packs.items[0]->footer.form, form);
	cr_assert(pack_row(&row, store->packs.items[0], 0) && row.codec == codec);
	cr_assert_eq(read_samples(), 0, "%s", err.message);
	cr_assert_eq(verified_totals().objects, samples.count);
	return store->packs.items[0];
}

Test(pack, every_form_and_codec_reads_back)
{
	for (enum pack_form form = 0; form < PACK_FORM_LIMIT; form++) {
		for (enum codec codec = 0; codec < CODEC_LIMIT; codec++) {
			make_pack(FEW, form, codec);
			cr_assert_not_null(make_pack(MANY, form, codec)->mapping.bytes.data);
		}
	}
}

static void flip(const struct file *file, uint64_t offset, unsigned bit)
{
	char byte;

	OK(io_read_at(file, &byte, 1, offset, &err));
	byte ^= (char)(1 << bit);
	OK(io_write_at(file, (struct span){ &byte, 1 }, offset, &err));
}

static void flip_each(const struct pack *pack, uint64_t start, uint64_t step)
{
	uint64_t size = pack->size;
	SCOPED(file, file);

	OK(io_open(&file, NULL, pack->file.path, IO_UPDATE, &err));
	for (uint64_t offset = start; offset < size; offset += step) {
		struct store_totals totals;

		flip(&file, offset, offset % CHAR_BIT);
		reopen();
		read_samples();
		cr_assert_gt(count_faults(&totals), 0, "byte %zu went unnoticed", (size_t)offset);
		flip(&file, offset, offset % CHAR_BIT);
	}
}

Test(pack, any_flipped_byte_is_noticed_and_never_read)
{
	flip_each(make_pack(FEW, PACK_FULL_IDS, CODEC_NONE), 0, 1);
	flip_each(make_pack(FEW, PACK_ORDINALS, CODEC_ZLIB), 0, 1);
	flip_each(make_pack(FEW, PACK_MAPPED_ORDINALS, CODEC_ZSTD), 0, 1);
}

Test(pack, an_unchecked_index_never_leads_to_wrong_bytes)
{
	const size_t count = 200;
	const struct pack *pack = make_pack(count, PACK_MAPPED_ORDINALS, CODEC_ZSTD);
	uint64_t tables = pack->footer.index_offset + (uint64_t)(pack->sorted - pack->index.data);

	cr_assert_not_null(pack->mapping.bytes.data);
	flip_each(pack, tables - ID_SIZE, KINDS);
}

Test(pack, a_short_one_is_damage)
{
	const struct pack *pack = make_pack(FEW, PACK_FULL_IDS, CODEC_ZSTD);
	const char *path = arena_copy(&contents, span_of(pack->file.path));

	for (off_t size = (off_t)pack->size; size-- > 0;) {
		cr_assert_eq(truncate(path, size), 0);
		reopen();
		FAILS(ERR_DAMAGED, store_check_packs_open(store, &err));
		cr_assert_eq(read_samples(), samples.count);
	}
}
