/* The laws of marks, on tables whose rows, cells, columns and spelling all change. */
#include "marks/structure/compare.h"
#include "t/unit/marks/properties.h"

enum {
	ROWS = 14,
	COLUMNS = 6,
	STEADY = 6, /* rows that no side touches, by which a renamed column is known */
};

/* Zero stands for a missing column, and for an empty cell. */
struct grid {
	unsigned headings[COLUMNS];
	bool has_row[ROWS];
	unsigned cells[ROWS][COLUMNS];
	unsigned row_rotation;
	unsigned column_rotation;
	char separator;
	bool quote_all;
	bool crlf;
};

/* Each value belongs to one row and column, and some need quotes. */
static void write_value(struct buffer *out, const struct grid *grid, int row, int column)
{
	static const char *const tails[] = { "", " é", ",;\t", "\"\"", "\n.", "", "" };
	unsigned value = grid->cells[row][column];
	const char *tail = tails[(row + column + value) % COUNT_OF(tails)];
	const char *quote = grid->quote_all || strpbrk(tail, ",\"\n") ? "\"" : "";

	if (value)
		buffer_printf(out, "%sr%dc%dv%u%s%s", quote, row, column, value, tail, quote);
}

/* Row -1 is the header. Column 0 is the key. */
static void write_row(struct buffer *out, const struct grid *grid, int row)
{
	for (unsigned i = 0; i < COLUMNS; i++) {
		int column = (int)(i + grid->column_rotation) % COLUMNS;

		if (!grid->headings[column])
			continue;
		if (!column && row < 0)
			buffer_append_text(out, "id");
		else if (!column)
			buffer_printf(out, "%d", row);
		else if (row < 0)
			buffer_printf(out, "c%dh%u", column, grid->headings[column]);
		else
			write_value(out, grid, row, column);
		buffer_append_byte(out, grid->separator);
	}
	out->size--;
	buffer_append_text(out, grid->crlf ? "\r\n" : "\n");
}

static void write_grid(struct buffer *out, const struct grid *grid)
{
	write_row(out, grid, -1);
	for (unsigned i = 0; i < ROWS; i++)
		if (grid->has_row[(i + grid->row_rotation) % ROWS])
			write_row(out, grid, (int)(i + grid->row_rotation) % ROWS);
}

static bool one_in(struct random *random, size_t odds)
{
	return !random_below(random, odds);
}

static void restyle(struct grid *grid, struct random *random)
{
	grid->separator = ",;\t|"[random_below(random, 4)];
	grid->quote_all = one_in(random, 3);
	grid->crlf = one_in(random, 3);
}

static void edit(struct grid *grid, struct random *random)
{
	for (int row = STEADY; row < ROWS; row++) {
		grid->has_row[row] ^= one_in(random, 8);
		for (int column = 1; column < COLUMNS; column++)
			if (one_in(random, 16))
				grid->cells[row][column] = random_below(random, 4);
	}
	for (int column = 2; column < COLUMNS; column++)
		if (one_in(random, 8))
			grid->headings[column] =
				random_below(random, grid->headings[column] ? 3 : 2);
	if (one_in(random, 8))
		grid->row_rotation = random_below(random, ROWS);
	if (one_in(random, 8))
		grid->column_rotation = random_below(random, COLUMNS);
	if (one_in(random, 5))
		restyle(grid, random);
}

static unsigned cell_of(const struct grid *grid, int row, int column)
{
	return grid->has_row[row] && grid->headings[column] ? grid->cells[row][column] : 0;
}

static bool has_cell(const struct grid *grid, int row, int column)
{
	return grid->has_row[row] && grid->headings[column];
}

/* Zero, for what is missing, merges like any value. Sets `*conflict` or leaves it. */
static unsigned merge_value(bool *conflict, unsigned base, unsigned ours, unsigned theirs)
{
	*conflict |= ours != base && theirs != base && ours != theirs;
	return ours == base ? theirs : ours;
}

static unsigned merge_cell(bool *conflict, const struct grid grids[SIDE_COUNT], int row, int column)
{
	unsigned values[SIDE_COUNT];

	for (int side = BASE; side < SIDE_COUNT; side++)
		values[side] =
			has_cell(&grids[side], row, column) + cell_of(&grids[side], row, column);
	return MAX(merge_value(conflict, values[BASE], values[OURS], values[THEIRS]), 1) - 1;
}

static void generate(struct trial *trial, struct random *random, UNUSED unsigned round)
{
	struct grid grids[SIDE_COUNT] = { 0 };
	bool *conflict = &trial->must_conflict;
	struct grid merged;

	for (int column = 0; column < COLUMNS; column++)
		grids[BASE].headings[column] = column < 2 || !one_in(random, 4);
	for (int row = 0; row < ROWS; row++) {
		grids[BASE].has_row[row] = row < STEADY || !one_in(random, 3);
		for (int column = 1; column < COLUMNS; column++)
			grids[BASE].cells[row][column] = 1 + random_below(random, 3);
	}
	restyle(&grids[BASE], random);
	merged = grids[OURS] = grids[THEIRS] = grids[BASE];
	edit(&grids[OURS], random);
	edit(&grids[THEIRS], random);
	for (int column = 0; column < COLUMNS; column++)
		merged.headings[column] =
			merge_value(conflict, grids[BASE].headings[column],
				    grids[OURS].headings[column], grids[THEIRS].headings[column]);
	for (int row = 0; row < ROWS; row++) {
		merged.has_row[row] =
			merge_value(conflict, grids[BASE].has_row[row], grids[OURS].has_row[row],
				    grids[THEIRS].has_row[row]);
		for (int column = 1; column < COLUMNS; column++)
			merged.cells[row][column] = merge_cell(conflict, grids, row, column);
	}
	for (int side = BASE; side < SIDE_COUNT; side++)
		write_grid(&trial->versions[side], &grids[side]);
	write_grid(&trial->expected, &merged);
}

/* Hashes the next cell, and returns the byte that ends it. This shares no code with the mark. */
static char read_cell(uint64_t *hash, struct span *rest, char separator)
{
	bool quoted = false;

	for (*hash = 0;;) {
		char byte;

		cr_assert(rest->size, "a quote or the last row is not closed");
		byte = rest->data[0];
		*rest = span_from(*rest, 1);
		if (!quoted && (byte == separator || byte == '\n'))
			return byte;
		if (byte == '"')
			quoted = !quoted;
		else if (byte != '\r')
			*hash = hash_combine(*hash, byte);
	}
}

/* Adds up a hash of each row's values with their headings. */
static uint64_t digest(struct span text)
{
	char separator = text.data[strcspn(text.data, ",;\t|")];
	uint64_t headings[2 * COLUMNS] = { 0 };
	uint64_t sum = 0;

	for (bool is_header = true; text.size; is_header = false) {
		uint64_t row = 0;
		char end = 0;

		for (size_t column = 0; end != '\n'; column++) {
			uint64_t cell;

			cr_assert_lt(column, COUNT_OF(headings));
			end = read_cell(&cell, &text, separator);
			if (is_header)
				headings[column] = cell;
			row += hash_combine(headings[column], cell);
		}
		sum += hash_combine(row, is_header);
	}
	return sum;
}

Test(csv, obeys_the_laws)
{
	check_properties(&(struct properties){ "a.csv", .rounds = 2000, .generate = generate,
					       .digest = digest });
}
