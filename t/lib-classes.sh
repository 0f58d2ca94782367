# shellcheck shell=sh disable=SC2154 # lib-peer.sh sets variables
# For tests of sealed files.
. "$TEST_DIRECTORY/lib-peer.sh"

# stranger ARGUMENT...: loam, with none of our keys.
stranger() {
	XDG_CONFIG_HOME="$TEST_SCRATCH/stranger" loam "$@"
}

# new_vault NAME: pushes secrets/db.json and a plain file to $hub, and goes to their author's.
new_vault() {
	new_peer "$1" &&
		write_lines .loam.yaml 'classes:' '  secret: ["secrets/**"]' &&
		publish secrets/db.json '{' '  "user": "ann",' '  "password": "hunter2"' '}'
}

# is_stored_plain FILE: whether this repository has an object with that file's plain id.
is_stored_plain() {
	plain_id=$({ printf '\001' && cat "$1"; } | sha256sum | cut -c 1-64) &&
		find .loam -type f -exec cat {} + | od -A n -v -t x1 | tr -d ' \n' |
		grep -q "$(echo "$plain_id" | cut -c 1-12)"
}

expect_sealed() {
	! is_stored_plain "$1"
}
