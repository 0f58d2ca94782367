/*
 * Reads a file that is a run of records, such as a table's rows, one record at a time.
 * A record can later be read from its own bytes, which is what an index needs.
 */
#pragma once

#include "core/merge/mark.h"
#include "core/merge/value.h"

struct scanned_record {
	struct value *value; /* in the scan's `data` */
	size_t offset;	     /* of its bytes, in the text that the mark was given */
	size_t size;
};

struct record_scan {
	/* It may release `data`, which otherwise keeps every record. */
	int (*visit)(struct record_scan *scan, struct scanned_record record, struct error *err);
	void *context;
	struct data data;
	unsigned losses; /* of the file as a whole */
	/*
	 * What the mark must know of the file to read its records, such as their header. A scan of
	 * a whole file fills it. If it is set beforehand, the text is any of that file's records.
	 */
	struct buffer frame;
	bool in_place; /* the text lies in the file, at `origin`, and was not converted */
	size_t origin;
};

void record_scan_release(struct record_scan *scan);
/* Decodes a whole file, and has the mark scan it. */
MUST_CHECK int records_scan(struct record_scan *scan, const struct mark *mark, struct span file,
			    struct error *err);
/* The `read` of a mark that has `scan`: a list of the records. */
MUST_CHECK int records_read(struct data *data, const struct mark *mark, struct span file,
			    struct error *err);
