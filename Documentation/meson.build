# Every loam*.adoc is a manual page. The other files are included by those, or read as they are.
asciidoctor = find_program('asciidoctor', required: get_option('manual'))
if asciidoctor.found()
  sections = ['man1', 'man5', 'man7']
  section_directories = []
  foreach section : sections
    section_directories += get_option('mandir')
  endforeach

  custom_target('manual',
    command: [find_program('build-manual'), '@OUTDIR@', '@DEPFILE@', asciidoctor,
              '--failure-level', get_option('werror') ? 'WARN' : 'FATAL',
              '--attribute', 'reproducible',
              '--attribute', 'manmanual=Loam Manual',
              '--attribute', 'mansource=loam ' + meson.project_version()],
    output: sections,
    depfile: 'manual.d',
    build_by_default: true,
    install: true,
    install_dir: section_directories)
endif
