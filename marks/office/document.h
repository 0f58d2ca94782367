/* Rids a text document of what each save changes, and checks what only the whole can show. */
#pragma once

#include "marks/office/node.h"

/* Names automatic styles by their content, drops editors' bookkeeping, and seals the tree. */
MUST_CHECK int document_resolve(struct grove *grove, struct xml_node *root, struct error *err);
/* A digest of the references by number to other parts, such as lists, notes and pictures. */
uint64_t document_references(const struct xml_node *node);
/* Counts names that are used twice, and ranges that do not end. */
size_t document_flaws(struct grove *grove, const struct xml_node *root);
