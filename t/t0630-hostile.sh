#!/bin/sh
test_description='what is cloned or imported runs no program, and writes nowhere else'
. "$(dirname "$0")/test-lib.sh"

export alarm="$TEST_SCRATCH/alarm" trap="$TEST_SCRATCH/trap"

test_expect_success 'set-up' '
	write_lines "$trap" "#!/bin/sh" "touch \"$alarm\"" && chmod +x "$trap" &&
	"$trap" && rm "$alarm"
'

test_expect_success "an import runs none of git's hooks, filters or helpers" '
	git init -q armed && cd armed &&
	write_lines .gitattributes "* filter=x diff=x merge=x" && write_lines file one &&
	git add . && git commit -q -m one &&
	for key in core.fsmonitor core.pager core.editor core.sshCommand core.alternateRefsCommand \
		credential.helper filter.x.clean filter.x.smudge diff.x.textconv merge.x.driver; do
		git config "$key" "$trap" || return 1
	done &&
	for hook in post-checkout pre-commit reference-transaction post-index-change; do
		cp "$trap" ".git/hooks/$hook" || return 1
	done &&
	loam import . && write_lines file two && on_terminal "PAGER=cat loam diff" </dev/null &&
	loam commit -m two && loam import . ../imported && loam clone . ../cloned &&
	expect_missing "$alarm"
'

test_expect_success "a repository's settings name no pager or editor" '
	new_repo copied && write_lines file one &&
	expect_error_with --global 2 loam config ui.pager "$trap" &&
	write_lines .loam/config.yaml ui: "  pager: $trap" "  editor: $trap" &&
	expect_error_with "with -m" 2 env -u EDITOR -u VISUAL loam commit &&
	commit_all one && on_terminal "PAGER=cat loam log" </dev/null &&
	expect_missing "$alarm"
'

test_expect_success 'a bare repository among the cloned files is refused' '
	new_repo carrier && loam init --bare ../inner &&
	mkdir docs && cp -r ../inner docs && write_lines docs/inner/packs/deeper/file text &&
	loam add docs && commit_all bait && loam clone . ../victim && cd ../victim &&
	expect_error_with "is among the files of" 3 loam -C docs/inner desk &&
	expect_error_with "is among the files of" 3 loam -C docs/inner/packs/deeper desk &&
	cp -r docs/inner ../trusted && loam -C ../trusted desk &&
	loam init --bare own && loam -C own desk
'

test_expect_success "an address is never taken for one of ssh's options" '
	export LOAM_SSH="$trap" &&
	for url in "ssh://-oProxyCommand=x/path" "ssh://-oProxyCommand=x@host/path" "host:-oProxyCommand=x"; do
		test_must_fail loam clone -- "$url" never || return 1
	done &&
	expect_missing "$alarm"
'

test_expect_success 'a link that one revision makes is not followed for the next' '
	cd "$SHARNESS_TRASH_DIRECTORY" && mkdir outside && git init -q links && cd links &&
	ln -s ../outside way && git add . && git commit -q -m link &&
	git switch -q -c through && rm way && write_lines way/planted text &&
	git add . && git commit -q -m directory && git switch -q main &&
	loam import . ../walker && cd ../walker && test -h way &&
	loam switch through && test -f way/planted && loam switch main &&
	loam merge through && loam undo && expect_no_output ls -A ../outside
'

test_done
