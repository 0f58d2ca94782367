/* JSON and JSON Lines as plain values. Numbers stay as spelled. */
#pragma once

#include "core/merge/records.h"
#include "marks/structure/syntax.h"

MUST_CHECK int json_to_value(struct value **value, struct data *data, struct item item,
			     struct error *err);
MUST_CHECK int json_lines_scan(struct record_scan *scan, const struct mark *mark, struct span text,
			       struct error *err);
