#include "marks/csv/csv.h"

#include "core/merge/records.h"
#include "marks/json/splices.h"
#include "marks/marks.h"

const struct mark mark_csv = {
	.name = "csv",
	.mime_type = "text/csv",
	.patterns = (const char *const[]){ "*.csv", "*.tsv", "*.tab", "*.psv", NULL },
	.form = "json",
	.diff = splices_diff,
	.pact = splices_pact,
	.merge = csv_merge,
	.describe = csv_describe,
	.list = csv_list,
	.trace = csv_trace,
	.read = records_read,
	.scan = csv_scan,
};
