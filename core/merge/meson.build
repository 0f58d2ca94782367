core_sources += files('mark.c')
