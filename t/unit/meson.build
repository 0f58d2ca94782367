# One program a folder. Each folder adds its entry: name, then sources and dependencies.
unit_suites = {}
subdir('base')
subdir('store')
subdir('tree')
subdir('history')
subdir('merge')
subdir('work')
subdir('marks')

foreach name, suite : unit_suites
  program = executable('unit-' + name, suite['sources'], 'support.c',
                       dependencies: [core, criterion, suite.get('dependencies', [])])
  test('unit-' + name, program, args: ['--tap=-'], protocol: 'tap', suite: 'unit', timeout: 900)
endforeach
