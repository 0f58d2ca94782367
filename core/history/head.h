/*
 * The head: one small checksummed file that names the newest operation. It is overwritten in
 * place, under the writers' lock. Packs carry the same stamp, so a torn head loses nothing.
 */
#pragma once

#include "core/store/store.h"

#define HEAD_NAME "head"

/* A torn or missing head is ERR_DAMAGED. */
MUST_CHECK int head_read(struct operation_stamp *stamp, const struct file *directory,
			 struct error *err);
/* Durable on success. */
MUST_CHECK int head_write(const struct file *directory, const struct operation_stamp *stamp,
			  struct error *err);
