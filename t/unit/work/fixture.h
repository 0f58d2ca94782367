/* A scratch repository, whose working directory is the current one. */
#pragma once

#include "core/tree/tree.h"
#include "core/work/checkout.h"
#include "core/work/scan.h"
#include "t/unit/support.h"

extern struct error err;
extern struct workspace work;
/* If set, runs before each call of the I/O layer, and stands in for another process. */
extern void (*before_io)(enum io_call call);

/* For a suite's `.init` and `.fini`. */
void fixture_open(void);
void fixture_close(void);
/* Saves the stat cache and forgets it, as the end of a command does. */
void end_command(void);

/* Writes in place, making directories as needed. */
void write_file(const char *path, const char *text);
void expect_file(const char *path, const char *text);
bool is_present(const char *path);
/* Waits until the file system's clock is past every change so far. */
void let_clock_tick(void);

/* Stores `text` as the entry at `path`. */
void tree_put(struct id *tree, const char *path, enum entry_kind kind, const char *text);
/* Stores the working files, and gives their tree. */
struct id scan_tree(const struct id *base);
void expect_on_disk(const struct id *tree, const struct id *base);
/* Checks first, as a session does. */
int check_out(const struct id *before, const struct id *after);
