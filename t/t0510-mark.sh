#!/bin/sh
test_description='loam mark: the list, the choice, and the operations on plain files'
. "$(dirname "$0")/test-lib.sh"

export SQ=\'

test_expect_success 'the list names each mark, and each form is a mark' '
	loam mark >list &&
	expect_output loam mark list <list &&
	grep "^json  *application/json .* \*\.json " list &&
	loam mark --json >marks &&
	expect_line "[]" jq -sc "map(.form) - map(.name)" marks &&
	expect_line json loam mark form yaml &&
	expect_error_with "bin, csv, " 2 loam mark form nothing
'

test_expect_success 'of says why' '
	printf "a\0b" >blob &&
	expect_output loam mark of A.JSON main.c blob <<-EOF &&
	A.JSON: json, as its name matches *.json
	main.c: txt, as nothing claims its name
	blob: bin, as nothing claims its name and it holds NUL bytes
	EOF
	expect_json "[.mark, .reason, .match]" loam mark of --json a.yml blob <<-EOF &&
	["yaml","name","*.yml"]
	["bin","content",null]
	EOF
	expect_error_with "is a directory" 3 loam mark of .
'

test_expect_success 'pact undoes diff under every mark, whatever the bytes' '
	printf "\357\273\277{\"a\": 1}\r\n" >old &&
	printf "caf\351,\0\n\n{" >new &&
	for mark in $(jq -r .name marks); do
		loam mark diff --mark "$mark" old new >change &&
		loam mark pact --mark "$mark" old - <change >got &&
		cmp new got || return 1
	done
'

test_expect_success 'join makes both changes, and mash equals it' '
	write_lines base.json "{\"cpu\": 2, \"disk\": 10}" &&
	sed s/2/4/ base.json >ours.json &&
	sed s/10/20/ base.json >theirs.json &&
	loam mark diff base.json ours.json >one &&
	loam mark diff base.json theirs.json >two &&
	loam mark join base.json one two >both &&
	expect_line "{\"cpu\": 4, \"disk\": 20}" loam mark pact base.json both &&
	expect_output loam mark mash base.json one two <both
'

test_expect_success 'on a conflict join prints nothing, and mash writes markers' '
	sed s/2/8/ base.json >theirs.json &&
	loam mark diff base.json theirs.json >two &&
	expect_code_and_output 1 loam mark join base.json one two </dev/null &&
	expect_error_with "conflict at /cpu" 1 loam mark join base.json one two &&
	expect_code_and_output 1 loam mark join --json base.json one two <<-EOF &&
	{"mark":"json","form":"json","change":null,"places":["/cpu"]}
	EOF
	loam mark mash base.json one two >both &&
	expect_output loam mark pact base.json both <<-EOF
	<<<<<<< ours
	{"cpu": 4, "disk": 10}
	=======
	{"cpu": 8, "disk": 10}
	>>>>>>> theirs
	EOF
'

test_expect_success 'a change that does not fit is refused' '
	expect_error_with "cannot patch ${SQ}theirs.json$SQ" 3 loam mark pact theirs.json one &&
	expect_error_with "the second change" 3 loam mark join base.json one base.json &&
	expect_error_with missing 3 loam mark diff base.json missing &&
	expect_error_with "only one file" 2 loam mark join base.json - -
'

test_expect_success 'diff --show speaks the type' '
	expect_line "~ /cpu: 2 → 4" loam mark diff --show base.json ours.json &&
	expect_no_output loam mark diff --show base.json base.json &&
	jq . base.json >pretty.json &&
	expect_line "Only formatting or encoding changed." \
		loam mark diff --show base.json pretty.json
'

test_done
