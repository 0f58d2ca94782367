/* Builds the syntax tree of a YAML stream: a list of its documents. */
#pragma once

#include "marks/structure/syntax.h"

MUST_CHECK int yaml_tree_parse(struct syntax_builder *builder, struct span text, struct error *err);
