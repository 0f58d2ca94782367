/*
 * Fuzz targets. Each takes any bytes, and may refuse them, but must not crash, leak, hang, or break
 * a law that it checks.
 */
#pragma once

#include "core/base/io.h"

/* Returns what became of the input, which is never in itself a fault. */
typedef int fuzz_target(struct span input, struct error *err);

struct mark;

/* marks.c: up to three versions of a file. */
int fuzz_mark(const struct mark *mark, struct span input, struct error *err);
/* objects.c */
fuzz_target fuzz_commit, fuzz_delta, fuzz_group, fuzz_pack, fuzz_page, fuzz_rope;
/* remotes.c */
fuzz_target fuzz_git_objects, fuzz_manifest, fuzz_offer, fuzz_parcel, fuzz_request, fuzz_revision;
/* texts.c */
fuzz_target fuzz_config, fuzz_ignore, fuzz_rules, fuzz_words;

/* Returns what comes before the first `separator`, or all, and leaves in `rest` what follows it. */
struct span fuzz_cut(struct span *rest, const char *separator);
/* An empty directory, the same at each call, which is removed at exit. */
const struct file *fuzz_directory(void);

/* Ends the process, for a law that was broken. */
void fuzz_require(bool holds, const char *law);

/* LOAM_FUZZ names the target. Without it, the targets are listed. */
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
