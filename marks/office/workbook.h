/*
 * Each program numbers an xlsx's formats and parts in its own way. So where one side changed only
 * values, they are put into the other side's file, the host, and no number crosses between files.
 */
#pragma once

#include "marks/office/package.h"

/* Leaves `*host` alone if neither side's file holds all the changes to what is not a value. */
MUST_CHECK int workbook_find_host(enum side *host, struct package *package, struct error *err);
MUST_CHECK int workbook_merge_part(struct package *package, enum side host, const char *name,
				   struct error *err);
/* Finds the name that a reader knows a worksheet by, or else gives the part's. */
MUST_CHECK int workbook_sheet_name(const char **sheet, struct package *package, enum side side,
				   const char *part, struct error *err);
