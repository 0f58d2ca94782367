#!/bin/sh
test_description='loam serve: HTTP, TLS, tokens and directories'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

test_expect_success 'nobody is admitted without a token, nor with one that has no rule' '
	new_peer web &&
	serve "$hub" &&
	expect_error_with LOAM_TOKEN 3 loam clone "$url" ../no &&
	token=$(loam -C "$hub" token new ann) &&
	expect_error_with "opens no repository" 3 env LOAM_TOKEN="${token}0" loam clone "$url" ../no &&
	export LOAM_TOKEN="$token" &&
	expect_error_with "may read no desk" 3 loam clone "$url" ../no &&
	expect_missing ../no
'

test_expect_success 'a team works through HTTP' '
	loam -C "$hub" perm allow read ann main &&
	loam -C "$hub" perm allow write ann main &&
	peers_work_through "$url"
'

test_expect_success 'a pull takes one round trip, and a push two' '
	expect_requests 1 loam pull &&
	(cd ../web && publish file one) &&
	expect_requests 1 loam pull &&
	test "$bytes" -lt 2000 &&
	echo edit | dd of=large bs=1 seek=1000000 conv=notrunc &&
	loam commit -m edit &&
	expect_requests 2 loam push &&
	test "$bytes" -lt 10000
'

test_expect_success 'the token is in no log and no file, and undo leaves it alone' '
	! grep -r "${token#loam_}" "$served" "$hub" .loam &&
	loam -C "$hub" ops >"$TEST_SCRATCH/ops" &&
	! grep "${token#loam_}" "$TEST_SCRATCH/ops" &&
	expect_line ann loam -C "$hub" token &&
	LOAM_TOKEN_ORIGIN=$token LOAM_TOKEN=other loam fetch &&
	loam -C "$hub" token rm ann &&
	test_expect_code 1 loam -C "$hub" undo &&
	expect_no_output loam -C "$hub" perm &&
	expect_error_with "opens no repository" 3 loam pull
'

test_expect_success '--public lets anyone read, and nobody write' '
	unset LOAM_TOKEN &&
	new_peer open &&
	serve --public "$top/hubs" &&
	loam -C "$hub" perm allow write "*" "*" &&
	loam clone "$url/open" ../open-clone &&
	cd ../open-clone &&
	random_bytes 3000000 2 >large &&
	commit_all large &&
	expect_error_with "may not write" 3 loam push &&
	loam undo
'

test_expect_success 'a directory serves only the repositories within it' '
	cd "$top" &&
	ln -s ../open hubs/link &&
	loam init --bare hubs/.hidden &&
	for name in missing link .hidden %2e%2e/open open/packs; do
		expect_error_with "no repository of that name" 3 loam clone "$url/$name" no || return
	done
'

test_expect_success 'idle and slow clients hold up nobody' '
	bash -c "
		for _ in {1..40}; do
			exec {idle}<>/dev/tcp/127.0.0.1/${url##*:} {slow}<>/dev/tcp/127.0.0.1/${url##*:}
			printf \"POST /open/_loam HTTP/1.1\r\nHost: x\r\nContent-Length: 99\r\n\r\n\1\" >&\$slow
		done && loam clone $url/open amid
	" &&
	test -f amid/settings.json
'

test_expect_success 'HTTPS, with a certificate that must be trusted' '
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
		-addext subjectAltName=IP:127.0.0.1 -keyout tls.key -out tls.crt &&
	expect_error_with "PEM" 3 loam serve --listen 127.0.0.1:0 --cert tls.key --key tls.crt hubs &&
	new_peer tls &&
	serve --cert ../tls.crt --key ../tls.key "$top/hubs" &&
	LOAM_TOKEN=$(loam -C "$hub" token new ann) &&
	export LOAM_TOKEN &&
	loam -C "$hub" perm allow read ann "*" &&
	loam -C "$hub" perm allow write ann "*" &&
	expect_error_with LOAM_CA_FILE 3 loam clone "$url/tls" ../no &&
	export LOAM_CA_FILE="$top/tls.crt" &&
	expect_error_with "opens no repository" 3 loam clone "$url/open" ../no &&
	peers_work_through "$url/tls"
'

run_proxy() {
	cat >"$top/lighttpd.conf" <<-EOF
		server.bind = "127.0.0.1"
		server.port = $port
		server.document-root = "$top"
		server.upload-dirs = ("$TMPDIR")
		server.modules = ("mod_proxy")
		server.stream-response-body = 2
		proxy.server = ("/code/" => (("host" => "127.0.0.1", "port" => ${url##*:})))
		proxy.header = ("map-urlpath" => ("/code/" => "/"))
	EOF
	exec /usr/sbin/lighttpd -D -f "$top/lighttpd.conf"
}

test_expect_success EXPENSIVE 'behind a reverse proxy' '
	new_peer proxied &&
	serve "$top/hubs" &&
	start_server run_proxy &&
	LOAM_TOKEN=$(loam -C "$hub" token new ann) &&
	loam -C "$hub" perm allow read ann main &&
	loam -C "$hub" perm allow write ann main &&
	peers_work_through "http://127.0.0.1:$port/code/proxied"
'

test_expect_success EXPENSIVE 'a team works through ssh, at a path that needs quoting' '
	cd "$top" &&
	ssh-keygen -q -t ed25519 -N "" -f user_key &&
	start_sshd &&
	export LOAM_SSH="ssh -F \"$top/ssh_config\"" &&
	new_peer "it'\''s \$mine" &&
	peers_work_through "hub:$hub"
'

test_expect_success EXPENSIVE 'over ssh, a git repository is told from a loam one' '
	cd "$top" &&
	git init -q plain &&
	git -C plain commit -q --allow-empty -m First &&
	loam clone "hub:$top/plain" from-git &&
	expect_json .message loam -C from-git log --json <<-EOF &&
	First

	EOF
	rm user_key &&
	expect_error_with "Permission denied" 3 loam clone "hub:$hub" no
'

test_done
