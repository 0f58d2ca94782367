#include "marks/marks.h"

const struct mark_set *marks_builtin(void)
{
	static const struct mark *const all[] = {
		&mark_adoc,  &mark_bin,	      &mark_csv,   &mark_docx, &mark_editorconfig,
		&mark_env,   &mark_gitconfig, &mark_gzip,  &mark_html, &mark_ini,
		&mark_ipynb, &mark_json,      &mark_jsonl, &mark_md,   &mark_mime,
		&mark_ods,   &mark_odt,	      &mark_png,   &mark_po,   &mark_properties,
		&mark_prose, &mark_rst,	      &mark_toml,  &mark_txt,  &mark_unit,
		&mark_xlsx,  &mark_xml,	      &mark_yaml,  &mark_zip,
	};
	static const struct mark_set set = { all, COUNT_OF(all), &mark_txt, &mark_bin };

	return &set;
}
