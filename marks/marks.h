/* The marks that are built into loam. */
#pragma once

#include "core/merge/mark.h"

const struct mark_set *marks_builtin(void);

extern const struct mark mark_adoc;
extern const struct mark mark_bin;
extern const struct mark mark_csv;
extern const struct mark mark_docx;
extern const struct mark mark_editorconfig;
extern const struct mark mark_env;
extern const struct mark mark_gitconfig;
extern const struct mark mark_gzip;
extern const struct mark mark_html;
extern const struct mark mark_ini;
extern const struct mark mark_ipynb;
extern const struct mark mark_json;
extern const struct mark mark_jsonl;
extern const struct mark mark_md;
extern const struct mark mark_mime;
extern const struct mark mark_ods;
extern const struct mark mark_odt;
extern const struct mark mark_png;
extern const struct mark mark_po;
extern const struct mark mark_properties;
extern const struct mark mark_prose;
extern const struct mark mark_rst;
extern const struct mark mark_toml;
extern const struct mark mark_txt;
extern const struct mark mark_unit;
extern const struct mark mark_xlsx;
extern const struct mark mark_xml;
extern const struct mark mark_yaml;
extern const struct mark mark_zip;
