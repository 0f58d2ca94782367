/* The mark of Jupyter notebooks: merged and shown by cell, and JSON for all else. */
#include "marks/ipynb/ipynb.h"

#include "marks/json/json.h"
#include "marks/marks.h"
#include "marks/structure/engine.h"

const struct mark mark_ipynb = {
	.name = "ipynb",
	.mime_type = "application/x-ipynb+json",
	.patterns = (const char *const[]){ "*.ipynb", NULL },
	.form = "json",
	.describes_whole = true,
	.rules = &json_rules,
	.diff = structure_diff,
	.pact = splices_pact,
	.merge = ipynb_merge,
	.describe = ipynb_describe,
	.list = structure_list,
	.trace = structure_trace,
	.read = structure_read,
};
