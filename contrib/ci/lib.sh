# shellcheck shell=sh
# What the recipes share.

# hub ARGUMENT...: loam, on the peer that HUB names, or else on the repository here.
hub() {
	loam ${HUB:+-R "$HUB"} "$@"
}

# read_or DEFAULT REV:PATH: prints the file, or the default if the revision lacks it.
read_or() {
	hub id "${2%%:*}:" >/dev/null || return
	if hub id "$2" >/dev/null 2>&1; then
		hub cat "$2"
	else
		echo "$1"
	fi
}
