/* A new repository with a working directory, which each test has to itself. */
#pragma once

#include "core/history/commit.h"
#include "core/history/operation.h"
#include "t/unit/support.h"

extern struct error err;
extern struct repository *repo;

void fixture_open(void);
void fixture_close(void);
/* The same repository, as another process would see it. */
struct repository *open_again(void);
void reopen(void);
