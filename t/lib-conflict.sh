# shellcheck shell=sh
# Git histories whose merges conflict by line.

# settings FILE PORT WORKERS: JSON, with the two numbers on neighbouring lines.
settings() {
	write_lines "$1" '{' "  \"port\": $2," "  \"workers\": $3" '}'
}

git_commit() {
	git add -A &&
		git commit -q -m "$1"
}

# diverge NAME FILE...: a new git repository, in which `side` changes each file's port and then
# `main` its workers.
diverge() {
	cd "$SHARNESS_TRASH_DIRECTORY" &&
		git init -q "$1" &&
		cd "$1" &&
		shift &&
		commit_settings 80 2 "$@" &&
		git checkout -q -b side &&
		commit_settings 443 2 "$@" &&
		git checkout -q main &&
		commit_settings 80 16 "$@"
}

# commit_settings PORT WORKERS FILE...
commit_settings() {
	port=$1 workers=$2
	shift 2
	for settings_file; do
		settings "$settings_file" "$port" "$workers" || return
	done
	git_commit "$port $workers"
}
