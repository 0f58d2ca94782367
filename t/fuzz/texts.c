/* Rules, settings and single words that people write. */
#include "core/base/config.h"
#include "core/base/date.h"
#include "core/merge/classes.h"
#include "core/work/ignore.h"
#include "marks/marks.h"
#include "proto/url.h"
#include "t/fuzz/fuzz.h"

#define SOME_TIME 1600000000

/* A line that is a path, and then the rules. */
int fuzz_ignore(struct span input, struct error *err)
{
	SCOPED(ignore_rules, rules);
	SCOPED(buffer, path);

	TRY(buffer_set(&path, span_cut(&input, '\n'), err));
	TRY(ignore_rules_parse(&rules, input, err));
	TRY(path_check(buffer_text(&path), err));
	ignore_rules_match(&rules, span_of(buffer_text(&path)), false);
	ignore_rules_match(&rules, span_of(buffer_text(&path)), true);
	return STATUS_OK;
}

int fuzz_rules(struct span input, struct error *err)
{
	const struct file *directory = fuzz_directory();
	SCOPED(ruled_marks, marks);
	SCOPED(classes, classes);

	TRY(io_replace_file(directory, RULES_NAME, input, IO_DISPOSABLE, err));
	if (classes_from_directory(&classes, directory, err) == STATUS_OK)
		classes_find(&classes, "secrets/a.pem");
	TRY(ruled_marks_parse(&marks, marks_builtin(), input, err));
	mark_claim(&marks.set, "data/a.csv");
	return STATUS_OK;
}

/* A line that is a value to set, and then the file. */
int fuzz_config(struct span input, struct error *err)
{
	const struct file *directory = fuzz_directory();
	SCOPED(config, config);
	SCOPED(buffer, value);
	SCOPED(buffer, path);

	TRY(buffer_set(&value, span_cut(&input, '\n'), err));
	buffer_printf(&path, "%s/" CONFIG_FILE_NAME, directory->path);
	TRY(io_replace_file(directory, CONFIG_FILE_NAME, input, IO_DISPOSABLE, err));
	TRY(config_set(buffer_text(&path), "user.name", buffer_text(&value), err));
	fuzz_require(
		config_load(&config, buffer_text(&path), err) == STATUS_OK &&
			span_is(span_of(config_value(&config, "user.name")), buffer_text(&value)),
		"a setting reads back");
	return config_set(buffer_text(&path), "user.name", NULL, err);
}

/* Times, keys and URLs. */
int fuzz_words(struct span input, struct error *err)
{
	SCOPED(keyring, ring);
	SCOPED(buffer, masked);
	SCOPED(buffer, word);
	SCOPED(arena, arena);
	struct url url;
	int64_t time;
	int zone;

	if (date_parse_rfc3339(&time, &zone, input))
		date_for_people(time, zone);
	if (date_parse_moment(&time, input, SOME_TIME))
		date_local(time);
	date_parse_age(&time, input);
	if (keyring_parse(&ring, input, "the input", err) == ERR_MEMORY)
		return ERR_MEMORY;
	TRY(buffer_set(&word, input, err));
	url_append_masked(&masked, buffer_text(&word));
	return url_parse(&url, &arena, buffer_text(&word), err);
}
