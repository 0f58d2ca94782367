# Helper programs are found relative to `loam`, so that an installation can be moved.
helper_directory = get_option('libexecdir') / 'loam'
helpers_from_bindir = get_option('prefix') / helper_directory
if not (helper_directory.startswith('/') or get_option('bindir').startswith('/'))
  helpers_from_bindir = helper_directory
  foreach level : get_option('bindir').split('/')
    helpers_from_bindir = '..' / helpers_from_bindir
  endforeach
endif

# The dispatcher and the terminal, for any executable that has a table of commands.
framework_sources = files(
  'dispatch.c',
  'habits.c',
  'helper.c',
  'identity.c',
  'invocation.c',
  'message.c',
  'namespace.c',
  'settings.c',
  'usage.c',
  'ui/base64.c',
  'ui/child.c',
  'ui/console.c',
  'ui/json.c',
  'ui/options.c',
  'ui/output.c',
  'ui/pager.c',
  'ui/suggest.c',
)
loam_framework = declare_dependency(
  link_with: static_library('loam-framework', framework_sources, dependencies: git_bridge,
                            c_args: '-DHELPER_DIRECTORY="@0@"'.format(helpers_from_bindir)),
  dependencies: git_bridge)

command_sources = files(
  'add.c',
  'archive.c',
  'batch.c',
  'batch_lines.c',
  'batch_reads.c',
  'batch_request.c',
  'bisect.c',
  'blame.c',
  'cat.c',
  'choosing.c',
  'clone.c',
  'commit.c',
  'config.c',
  'desk.c',
  'diff.c',
  'direct.c',
  'exchange.c',
  'export.c',
  'fetch.c',
  'fsck.c',
  'gc.c',
  'git_attributes.c',
  'git_setup.c',
  'grep.c',
  'help.c',
  'id.c',
  'import.c',
  'init.c',
  'label.c',
  'log.c',
  'ls.c',
  'mark.c',
  'merge.c',
  'merge_file.c',
  'mount.c',
  'only.c',
  'ops.c',
  'own_mark_programs.c',
  'own_marks.c',
  'perm.c',
  'pick.c',
  'pull.c',
  'push.c',
  'put.c',
  'query.c',
  'rebase.c',
  'remote.c',
  'report.c',
  'resolve.c',
  'restore.c',
  'rm.c',
  'rules.c',
  'serve.c',
  'show.c',
  'snapshot.c',
  'status.c',
  'sync.c',
  'table.c',
  'token.c',
  'track.c',
  'transfer.c',
  'txn.c',
  'undo.c',
  'update.c',
  'version.c',
  'wait.c',
  'watch.c',
  'view/archiver.c',
  'view/archiver_tar.c',
  'view/archiver_zip.c',
  'view/changes.c',
  'view/clock.c',
  'view/commit_filter.c',
  'view/commits.c',
  'view/comparison.c',
  'view/files.c',
  'view/git_patch.c',
  'view/lanes.c',
  'view/operands.c',
  'view/patterns.c',
  'view/stat.c',
)
# With `loam_main`, this makes the whole program, so a test can link one with its own io_fault().
loam_commands = declare_dependency(
  link_with: static_library('loam-commands', command_sources,
                            c_args: '-DLOAM_VERSION="@0@"'.format(meson.project_version()),
                            dependencies: [loam_framework, marks, git_bridge]),
  dependencies: [loam_framework, marks, git_bridge])
loam_main = files('main.c')
executable('loam', loam_main, dependencies: loam_commands, install: true)
if git_driver.found()
  executable('loam-git', 'main_git.c', dependencies: [loam_commands, git_driver],
             install: true, install_dir: helper_directory)
endif
