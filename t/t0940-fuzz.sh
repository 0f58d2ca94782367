#!/bin/sh
test_description='the fuzz targets take their seeds, and every input that once made one fail'
. "$(dirname "$0")/test-lib.sh"

export LOAM_FUZZ_HUB="$PWD/seeds/hub"

# replay TARGET FILE...
replay() {
	target=$1
	shift
	LOAM_FUZZ=$target LOAM_FUZZ_VERBOSE=1 "$BUILD_DIRECTORY/t/fuzz/loam-fuzz-replay" "$@"
}

test_expect_success 'seeds are taken, and so get past the first checks' '
	"$TEST_DIRECTORY/fuzz/seed" seeds &&
	for target in pack manifest parcel offer request git-objects config ignore mark-json mark-yaml \
		mark-toml mark-xml mark-csv mark-po mark-md mark-ipynb mark-png mark-zip mark-docx mark-xlsx; do
		replay "$target" seeds/"$target"/* 2>said &&
		test "$(grep -c ^refused said)" -lt "$(grep -c ^seeds said)" || { cat said && return 1; }
	done
'

test_expect_success 'no seed, and no input that is kept, makes its target fail' '
	for inputs in seeds/* "$TEST_DIRECTORY"/fuzz/kept/*; do
		test "$inputs" = seeds/hub || ! test -d "$inputs" ||
			replay "${inputs##*/}" "$inputs"/* || return 1
	done
'

test_done
