/*
 * What the files of loam-faulty share. The linker sends loam's calls of some of libc's functions to
 * those marked WRAPS, and those marked REALLY are libc's own.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define WRAPS(name) __asm__("__wrap_" #name)
#define REALLY(name) __asm__("__real_" #name)

/* faults.c: how much of a write is to be done. */
size_t fault_shorten(size_t size);

/* power.c */
/* From now on, notes what is not synced yet. The sync of that number, from 1, does nothing. */
void power_watch(unsigned long skipped_sync);
/* Takes back, or tears, some of that. With a seed of 0 it takes back all. No I/O may follow. */
void power_cut(uint64_t seed);
