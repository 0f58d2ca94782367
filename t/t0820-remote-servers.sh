#!/bin/sh
test_description='git remotes over ssh and https, against sshd and git http-backend'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-remote.sh"

if ! test_have_prereq EXPENSIVE; then
	# shellcheck disable=SC2034 # test_done reads it
	skip_all='these need sshd and lighttpd: use t/run --heavy'
	test_done
fi
PATH=$PATH:/usr/sbin
unset SSH_AUTH_SOCK SSH_ASKPASS http_proxy https_proxy HTTPS_PROXY all_proxy ALL_PROXY

run_lighttpd() {
	cat >"$top/lighttpd.conf" <<-EOF
		server.bind = "127.0.0.1"
		server.port = $port
		server.document-root = "$top/hubs"
		server.upload-dirs = ("$TMPDIR")
		server.modules = ("mod_openssl", "mod_redirect", "mod_auth", "mod_authn_file",
		                  "mod_alias", "mod_setenv", "mod_cgi")
		ssl.engine = "enable"
		ssl.pemfile = "$top/tls.crt"
		ssl.privkey = "$top/tls.key"
		url.redirect = ("^/moved/(.*)" => "/git/\$1",
		                "^/away/(.*)" => "https://localhost:$port/git/\$1")
		alias.url = ("/git" => "$(git --exec-path)/git-http-backend")
		auth.backend = "plain"
		auth.backend.plain.userfile = "$top/users"
		auth.require = ("/git" => ("method" => "basic", "realm" => "git",
		                           "require" => "valid-user"))
		setenv.add-environment = ("GIT_PROJECT_ROOT" => "$top/hubs", "GIT_HTTP_EXPORT_ALL" => "1")
		cgi.assign = ("git-http-backend" => "")
	EOF
	exec lighttpd -D -f "$top/lighttpd.conf"
}

test_expect_success 'ssh with an RSA key, to a path that needs quoting' '
	new_hub "it'\''s a \$hub" &&
	ssh-keygen -q -t rsa -b 2048 -N "" -f user_key &&
	start_sshd &&
	export GIT_SSH_COMMAND="ssh -F \"$top/ssh_config\"" &&
	team_works_through "ssh://$(id -un)@127.0.0.1:$port$hub"
'

test_expect_success 'ssh with an agent and a host alias, through LOAM_SSH' '
	cd "$top" &&
	mv user_key agent_key &&
	export LOAM_SSH="$GIT_SSH_COMMAND" GIT_SSH_COMMAND=false &&
	expect_error_with "Permission denied" 3 loam clone "hub:$hub" by-agent &&
	ssh-agent sh -c "ssh-add -q agent_key && loam clone \"\$0\" by-agent" "hub:$hub" &&
	test -f by-agent/large
'

test_expect_success 'https refuses a certificate that it cannot verify' '
	new_hub web &&
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
		-addext subjectAltName=IP:127.0.0.1 -keyout tls.key -out tls.crt &&
	write_lines users ann:s3cret &&
	start_server run_lighttpd &&
	site=127.0.0.1:$port &&
	expect_error_with GIT_SSL_CAINFO 3 loam clone "https://$site/git/web.git" no &&
	git config --global "http.https://$site.sslCAInfo" "$top/tls.crt" &&
	expect_error_with "wants a password" 3 loam clone "https://$site/git/web.git" no
'

test_expect_success 'a wrong password is rejected, and the helper forgets it' '
	git config --global credential.helper store &&
	write_lines "$HOME/.git-credentials" "https://ann:wrong@$site" &&
	expect_error_with "did not accept" 3 loam clone "https://$site/git/web.git" no &&
	test_must_be_empty "$HOME/.git-credentials"
'

test_expect_success 'https with a credential helper, which is told that the password was good' '
	write_lines given "https://ann:s3cret@$site" &&
	git config --global --add credential.helper "store --file \"$top/given\"" &&
	team_works_through "https://$site/git/web.git" &&
	grep s3cret "$HOME/.git-credentials"
'

test_expect_success 'a redirect is followed on the same host only' '
	cd "$top" &&
	loam clone "https://$site/moved/web.git" moved &&
	expect_error_with "does not follow" 3 loam clone "https://$site/away/web.git" no
'

test_expect_success 'a password in the URL is used once, and not recorded' '
	rm "$HOME/.gitconfig" &&
	export GIT_SSL_CAINFO="$top/tls.crt" &&
	loam clone "https://ann:s3cr%65t@$site/git/web.git" once >out 2>&1 &&
	loam -C once ops >>out &&
	loam -C once remote >>out &&
	! grep s3cr out &&
	expect_error_with "wants a password" 3 loam -C once fetch
'

test_done
