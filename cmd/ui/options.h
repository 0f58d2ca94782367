/*
 * Options as data. One table both parses a command line and makes its help.
 *
 * Options and other words may come in any order until `--`. A value may be attached (`-n5`,
 * `--count=5`) or be the next word, whatever that begins with. Letters may be bundled.
 */
#pragma once

#include "cmd/ui/output.h"
#include "core/base/array.h"

enum option_flag {
	OPTION_VALUE_OPTIONAL = 1 << 0, /* only as --name=VALUE */
	OPTION_BARE_NUMBER = 1 << 1,	/* `-5` gives this option the value 5 */
	OPTION_HIDDEN = 1 << 2,		/* not in the help */
};

struct option_spec {
	const char *name;  /* without the dashes; every option has one */
	char letter;	   /* or 0 */
	const char *value; /* what the help calls its value, or NULL if it takes none */
	const char *help;
	unsigned flags;
};

struct given_option {
	const struct option_spec *spec;
	const char *value; /* "" if it had none */
};

DEFINE_ARRAY(given_options, struct given_option);

/* Borrows the words that it was parsed from. */
struct arguments {
	struct given_options options; /* in order */
	struct strings words;
	bool has_dashes;
	size_t before_dashes;
	struct span unknown; /* the option that parsing failed on, less its first dash */
};

void arguments_release(struct arguments *arguments);
/* Both lists end with NULL. Each table ends with a zeroed option. */
MUST_CHECK int arguments_parse(struct arguments *arguments, char *const *words,
			       const struct option_spec *const *tables, struct error *err);
/* The last value of the option, or NULL. */
const char *arguments_value(const struct arguments *arguments, const char *name);
void options_describe(struct output *out, const struct option_spec *const *tables);
