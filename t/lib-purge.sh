# shellcheck shell=sh
# For tests of purging.

. "$TEST_DIRECTORY/lib-store.sh"

# Writes a file that cannot be compressed, so that its mark shows in any pack that has it.
write_marked() {
	mkdir -p "$(dirname "$1")" &&
		{ random_bytes 3000 "$3" && echo "$2" && random_bytes "${4:-3000}" "1$3"; } >"$1"
}

stores() {
	grep -r -a -q -F -e "$1" "${2:-.loam}"
}

lacks() {
	! grep -r -a -l -F -e "$1" "${2:-.loam}"
}

# A repository whose first two revisions hold a key, and whose third does not.
new_leak() {
	new_repo "$1" &&
		write_lines readme one &&
		write_marked key HUSH-1 1 &&
		commit_all first &&
		write_marked key HUSH-2 2 &&
		commit_all second &&
		rm key &&
		commit_all third
}

# purge_works_through URL DIRECTORY: from the repository that new_leak made, and pushed to its
# `origin`, whose files are in that directory.
purge_works_through() {
	leaky=$PWD &&
		loam clone --lazy "$1" "$leaky-early" &&
		loam -R "$1" cat main@1:key | grep -a HUSH-1 &&
		expect_error_with "the desk main still holds" 3 loam -R "$1" purge readme &&
		expect_error_with "has content at" 3 loam -R "$1" purge nothing &&
		loam purge --dry-run --json key >"$TEST_SCRATCH/local" &&
		expect_output loam -R "$1" purge --dry-run --json key <"$TEST_SCRATCH/local" &&
		loam clone "$1" "$leaky-whole" &&
		stores HUSH-1 "$leaky-whole" &&
		expect_output loam -R "$1" purge --json ./key <"$TEST_SCRATCH/local" &&
		lacks HUSH "$2" &&
		expect_error_with "was purged on 20" 3 loam -R "$1" cat main@1:key &&
		expect_error_with "was purged on 20" 3 loam -C "$leaky-early" cat main@2:key &&
		expect_output loam -R "$1" purge --json key <"$TEST_SCRATCH/local" &&
		write_marked key HUSH-1 1 &&
		commit_all back &&
		expect_error_with "was purged from the remote" 3 loam push &&
		rm key &&
		commit_all gone &&
		loam push &&
		lacks HUSH "$2" &&
		for option in --bare --lazy; do
			loam clone $option "$1" "$leaky$option" &&
				expect_error_with "was purged on 20" 3 loam -C "$leaky$option" cat main@4:key &&
				lacks HUSH "$leaky$option" &&
				loam -C "$leaky$option" fsck || return
		done
}
