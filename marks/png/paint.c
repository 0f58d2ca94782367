#include "marks/png/paint.h"

enum {
	UNMARKED,
	MARKED,
	VISITED
};

enum {
	NEIGHBOURHOOD = 9,
	/* A filled box, such as a caption's, as opposed to a letter or an outline. */
	SMALLEST_BOX = 10,
	BOX_GAPS_ONE_IN = 3,
	BORDER_GAPS_ONE_IN = 10,
	/* Marks in the same or touching cells of this size are one region. */
	SMALLEST_CELL = 8,
	CELLS_ACROSS = 48,
};

struct cluster {
	struct area bounds;
	size_t count;
};

DEFINE_ARRAY(clusters, struct cluster);

void paint_release(struct paint *paint)
{
	free(paint->marks);
	*paint = (struct paint){ 0 };
}

int paint_begin(struct paint *paint, struct area area, struct error *err)
{
	*paint = (struct paint){ area, calloc(area_size(area) + 1, 1) };
	return ALLOCATED(paint->marks, err);
}

/* An area with no width holds nothing yet. */
static void area_take_in(struct area *area, int x, int y)
{
	int right = area->width ? MAX(area->left + area->width, x + 1) : x + 1;
	int bottom = area->width ? MAX(area->top + area->height, y + 1) : y + 1;

	area->left = area->width ? MIN(area->left, x) : x;
	area->top = area->width ? MIN(area->top, y) : y;
	area->width = right - area->left;
	area->height = bottom - area->top;
}

static int trace_cluster(struct cluster *cluster, struct paint *paint, struct points *pending,
			 struct point start, struct error *err)
{
	*paint_at(paint, start.x, start.y) = VISITED;
	TRY(ARRAY_PUSH(pending, start, err));
	while (pending->count) {
		struct point point = pending->items[--pending->count];

		area_take_in(&cluster->bounds, point.x, point.y);
		cluster->count++;
		for (int i = 0; i < NEIGHBOURHOOD; i++) {
			struct point next = { point.x + i % 3 - 1, point.y + i / 3 - 1 };

			if (!area_holds(paint->area, next.x, next.y) ||
			    *paint_at(paint, next.x, next.y) != MARKED)
				continue;
			*paint_at(paint, next.x, next.y) = VISITED;
			TRY(ARRAY_PUSH(pending, next, err));
		}
	}
	return STATUS_OK;
}

/* Leaves every mark VISITED. */
static int list_clusters(struct clusters *clusters, struct paint *paint, struct error *err)
{
	const struct area *area = &paint->area;
	SCOPED(points, pending);

	for (int y = area->top; y < area->top + area->height; y++) {
		for (int x = area->left; x < area->left + area->width; x++) {
			struct cluster cluster = { 0 };

			if (*paint_at(paint, x, y) != MARKED)
				continue;
			TRY(trace_cluster(&cluster, paint, &pending, (struct point){ x, y }, err));
			TRY(ARRAY_PUSH(clusters, cluster, err));
		}
	}
	return STATUS_OK;
}

static bool is_filled_box(const struct paint *paint, const struct cluster *cluster)
{
	const struct area *box = &cluster->bounds;
	int gaps = 0;

	if (MIN(box->width, box->height) < SMALLEST_BOX ||
	    area_size(*box) - cluster->count > area_size(*box) / BOX_GAPS_ONE_IN)
		return false;
	for (int x = box->left; x < box->left + box->width; x++)
		gaps += !paint_has(paint, x, box->top) +
			!paint_has(paint, x, box->top + box->height - 1);
	for (int y = box->top; y < box->top + box->height; y++)
		gaps += !paint_has(paint, box->left, y) +
			!paint_has(paint, box->left + box->width - 1, y);
	return gaps <= 2 * (box->width + box->height) / BORDER_GAPS_ONE_IN;
}

/* Whether most pixels around it were painted in its very colour. */
static bool is_amid_paint(const struct paint *paint, const struct framing *framing,
			  const struct picture *edited, int x, int y)
{
	int alike = 0;

	for (int i = 0; i < NEIGHBOURHOOD; i++) {
		struct point next = { x + i % 3 - 1, y + i / 3 - 1 };

		alike += paint_has(paint, next.x, next.y) &&
			 !pixel_distance(framing_pixel(framing, edited, x, y),
					 framing_pixel(framing, edited, next.x, next.y));
	}
	return alike > NEIGHBOURHOOD / 2;
}

int paint_fill_gaps(struct paint *paint, const struct framing *framing,
		    const struct picture *edited, struct error *err)
{
	SCOPED(clusters, clusters);
	/* Bounds may nest, and this keeps the work in proportion to the picture. */
	size_t room = 4 * area_size(paint->area);

	TRY(list_clusters(&clusters, paint, err));
	ARRAY_EACH(cluster, &clusters) {
		const struct area *box = &cluster->bounds;
		bool is_box = is_filled_box(paint, cluster);

		if (area_size(*box) > room)
			continue;
		room -= area_size(*box);
		for (int y = box->top; y < box->top + box->height; y++)
			for (int x = box->left; x < box->left + box->width; x++)
				if (!*paint_at(paint, x, y) &&
				    (is_box || is_amid_paint(paint, framing, edited, x, y))) {
					*paint_at(paint, x, y) = VISITED;
					paint->count++;
				}
	}
	return STATUS_OK;
}

/* The marks' own bounds within some cells. */
static struct area tighten(const struct paint *paint, struct area cells, int size)
{
	struct area bounds = { 0 };

	for (int y = cells.top * size; y < (cells.top + cells.height) * size; y++)
		for (int x = cells.left * size; x < (cells.left + cells.width) * size; x++)
			if (paint_has(paint, paint->area.left + x, paint->area.top + y))
				area_take_in(&bounds, paint->area.left + x, paint->area.top + y);
	return bounds;
}

int paint_list_regions(struct areas *regions, const struct paint *paint, struct error *err)
{
	const struct area *area = &paint->area;
	int size = MAX(SMALLEST_CELL, MAX(area->width, area->height) / CELLS_ACROSS);
	SCOPED(clusters, clusters);
	SCOPED(paint, cells);

	TRY(paint_begin(&cells,
			(struct area){ 0, 0, area->width / size + 1, area->height / size + 1 },
			err));
	for (int y = 0; paint->count && y < area->height; y++)
		for (int x = 0; x < area->width; x++)
			if (*paint_at(paint, area->left + x, area->top + y))
				*paint_at(&cells, x / size, y / size) = MARKED;
	TRY(list_clusters(&clusters, &cells, err));
	ARRAY_EACH(cluster, &clusters)
		TRY(ARRAY_PUSH(regions, tighten(paint, cluster->bounds, size), err));
	return STATUS_OK;
}
