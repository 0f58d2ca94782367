# shellcheck shell=sh
# For tests of the commands that need no working directory.

. "$TEST_DIRECTORY/lib-peer.sh"

# new_hub here|peer|served: an empty bare repository, $hub, and a way for `hub` to reach it.
new_hub() {
	cd "$SHARNESS_TRASH_DIRECTORY" &&
		hub=$(mktemp -d "$PWD/hub.XXXXXX") &&
		loam init --bare "$hub" >/dev/null || return
	case $1 in
	here) reach="--directory=$hub" ;;
	peer) reach="--remote=$hub" ;;
	served)
		LOAM_TOKEN=$(loam -C "$hub" token new ci 2>/dev/null) && export LOAM_TOKEN &&
			loam -C "$hub" perm allow read ci '*' >/dev/null &&
			loam -C "$hub" perm allow write ci '*' >/dev/null &&
			serve "$hub" && reach="--remote=$url"
		;;
	esac
}

hub() {
	loam "$reach" "$@"
}

# put_text [OPTION...] DESK:PATH TEXT: puts the text, with no line end.
put_text() (
	for text; do :; done
	count=$#
	for word; do
		shift
		test $((count -= 1)) = 0 || set -- "$@" "$word"
	done
	printf %s "$text" | hub put "$@"
)

# text_of ARGUMENT...: what `cat` prints, and a line end.
text_of() {
	hub cat "$@" && echo
}
