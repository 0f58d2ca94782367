# Converts objects and refs, with no need of libgit2.
git_bridge = declare_dependency(
  link_with: static_library('loam-git-bridge', files(
    'broken_refs.c',
    'catch_up.c',
    'checked_out.c',
    'commit_form.c',
    'exchange.c',
    'export.c',
    'export_objects.c',
    'export_trees.c',
    'id_map.c',
    'import.c',
    'import_objects.c',
    'import_plan.c',
    'import_trees.c',
    'loose.c',
    'pack_encoding.c',
    'pack_out.c',
    'refs_in.c',
    'refs_out.c',
    'sha1.c',
    'shallow.c',
    'tree_form.c',
    'version_lists.c',
  ), dependencies: core),
  dependencies: core)

subdir('library')
