/*
 * Files of settings as plain values: a map of the loose keys and the sections, with keys as they
 * are spelled. Values are strings, without the quotes and escapes of their dialect.
 */
#pragma once

#include "core/merge/value.h"
#include "marks/structure/syntax.h"

typedef int settings_reader(struct value **value, struct data *data, struct item root,
			    struct error *err);

settings_reader ini_to_value;
settings_reader editorconfig_to_value;
settings_reader gitconfig_to_value;
settings_reader unit_to_value;
settings_reader properties_to_value;
settings_reader env_to_value;
