#!/bin/sh
test_description='stores in S3, against Ceph, and on a static web server'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-purge.sh"

if ! test_have_prereq EXPENSIVE; then
	# shellcheck disable=SC2034 # test_done reads it
	skip_all='these need Ceph and lighttpd: use t/run --heavy'
	test_done
fi
PATH=$PATH:/usr/sbin
# Whatever fails below, loam is never left to take Amazon's endpoint.
export AWS_ENDPOINT_URL=unset

store_url() {
	echo "s3://bucket/a+b%20c/$1"
}

# s3 PATH [OPTION...]: a request by curl.
s3() {
	path=$1 && shift &&
		curl -fsS --aws-sigv4 aws:amz:us-east-1:s3 -u "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY" \
			-H "x-amz-content-sha256: UNSIGNED-PAYLOAD" "$@" "$direct/$path"
}

start_ceph() {
	for attempt in 1 2 3; do
		ceph=$TEST_SCRATCH/ceph$attempt
		ceph_port=$(shuf -i 10000-19000 -n 1)
		exports=$("$TEST_DIRECTORY/s3-ceph" start "$ceph" "$ceph_port" 3>&- 4>&- 5>&-) || continue
		cleanup "'$TEST_DIRECTORY/s3-ceph' stop '$ceph'"
		eval "$exports"
		direct=$AWS_ENDPOINT_URL
		return
	done
	return 1
}

# granted FIELD: from the answer that gave a session.
granted() {
	sed -n "s|.*<$1>\(.*\)</$1>.*|\1|p" "$TEST_SCRATCH/session"
}

run_proxy() {
	exec loam-flaky "$port" "$ceph_port" "$manner" >>"$TEST_SCRATCH/proxied"
}

# through PERCENT|MANNER: the rest of this test reaches S3 by way of loam-flaky.
through() {
	manner=$1 && : >"$TEST_SCRATCH/proxied" && start_server run_proxy &&
		AWS_ENDPOINT_URL=http://127.0.0.1:$port &&
		test_when_finished "AWS_ENDPOINT_URL=$direct"
}

# shellcheck disable=SC2154 # a test sets ranges
run_lighttpd() {
	cat >"$top/lighttpd.conf" <<-EOF
		server.bind = "127.0.0.1"
		server.port = $port
		server.document-root = "$stores"
		server.range-requests = "$ranges"
	EOF
	exec lighttpd -D -f "$top/lighttpd.conf"
}

test_expect_success 'S3: clone, pull, push, lazily and with no clone' '
	start_ceph && s3 bucket -X PUT && loam key new team &&
	new_store first --key=team && stores_work_through "$store"
'

test_expect_success 'of eight puts or pushes that race, none is lost' '
	new_store racing --key=team && puts_race_through "$store" && pushes_race_through "$store"
'

test_expect_success 'a large file goes up in parts, and one small file comes down by itself' '
	new_store large --key=team && through 0 &&
	random_bytes 45000000 2 >large && loam commit -m large && loam push &&
	grep partNumber=6 "$TEST_SCRATCH/proxied" &&
	loam clone "$store" ../large-clone && cmp large ../large-clone/large &&
	: >"$TEST_SCRATCH/proxied" &&
	expect_line one loam -R "$store" cat main:doc/notes.txt &&
	test "$(wc -l <"$TEST_SCRATCH/proxied")" -le 10
'

test_expect_success 'through dropped connections, 500 and 503, each write lands once' '
	new_store flaky --key=team && through 20 &&
	random_bytes 20000000 3 >large && loam commit -m large && eventually loam push &&
	for line in $(seq 15); do
		eventually sh -c "echo $line | loam -R $store put -a --request r$line main:log" || return
	done &&
	loam pull && seq 15 | test_cmp - log &&
	loam clone "$store" ../flaky-clone && cmp large ../flaky-clone/large && loam -C ../flaky-clone fsck &&
	for fate in 500 503 drop lose cut; do
		grep -q "^$fate " "$TEST_SCRATCH/proxied" || return
	done
'

test_expect_success 'trouble that goes on is exit 4, and changes nothing' '
	new_store down --plain && echo more >more && loam commit -m more && through 100 &&
	test_expect_code 4 loam push &&
	AWS_ENDPOINT_URL=$direct && test_expect_code 3 loam -R "$store" cat main:more &&
	loam push && expect_line more loam -R "$store" cat main:more
'

test_expect_success 'a service that ignores conditions is not written to' '
	new_store careless --plain && echo more >more && loam commit -m more && through careless &&
	expect_error_with "ignores If-None-Match" 3 loam push
'

test_expect_success 'a write outlasts a 409, and a 200 that holds an error' '
	new_store quirks --plain && random_bytes 9000000 5 >large && loam commit -m large &&
	through amazon && loam push &&
	grep ^ConditionalRequestConflict "$TEST_SCRATCH/proxied" &&
	grep ^InternalError "$TEST_SCRATCH/proxied" &&
	loam -R "$store" cat main:large | cmp - large
'

test_expect_success 'a bucket in another region is told from other refusals' '
	through moved && expect_error_with "set AWS_REGION=eu-west-3" 3 loam -R "$store" ls main:
'

test_expect_success 'a prefix may hold what signatures get wrong' '
	new_repo odd && odd="s3://bucket/a=b&c/%C3%A9~(1)*!,;:@/100%25" &&
	loam remote add origin "$odd" --plain && publish f one && publish f two &&
	expect_json .after.packs loam -R "$odd" gc --expire now --json <<-EOF &&
	1
	EOF
	expect_line two loam -R "$odd" cat main:f
'

test_expect_success 'temporary credentials work, and only with their session token' '
	new_store session --plain && random_bytes 9000000 6 >large && loam commit -m large &&
	curl -fsS --aws-sigv4 aws:amz:us-east-1:sts -u "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY" \
		-d "Action=GetSessionToken&Version=2011-06-15" "$direct/" >"$TEST_SCRATCH/session" &&
	(
		AWS_ACCESS_KEY_ID=$(granted AccessKeyId) && AWS_SECRET_ACCESS_KEY=$(granted SecretAccessKey) &&
		test_expect_code 3 loam push &&
		AWS_SESSION_TOKEN=$(granted SessionToken) loam push &&
		write_lines "$TEST_SCRATCH/profile" "[default]" "aws_access_key_id=$AWS_ACCESS_KEY_ID" \
			"aws_secret_access_key=$AWS_SECRET_ACCESS_KEY" "aws_session_token=$(granted SessionToken)" &&
		AWS_ACCESS_KEY_ID= AWS_SHARED_CREDENTIALS_FILE=$TEST_SCRATCH/profile \
			loam -R "$store" cat main:large | cmp - large
	)
'

test_expect_success 'gc lists page after page, and leaves what is not its own' '
	new_repo paged && loam remote add origin s3://bucket/paged --plain && publish f one &&
	s3 "bucket/paged/packs/0000000000000000000000000000[0001-1050]" -T f &&
	s3 bucket/paged/packs/notes -T f &&
	expect_json ".before.packs > 1050, .after.packs < 5" loam -R s3://bucket/paged gc --expire now --json <<-EOF &&
	true
	true
	EOF
	expect_line one s3 bucket/paged/packs/notes &&
	expect_line one loam -R s3://bucket/paged cat main:f
'

test_expect_success 'a wrong secret, a missing bucket and no credentials each say so' '
	expect_error_with "check the credentials" 3 env AWS_SECRET_ACCESS_KEY=wrong loam -R s3://bucket/paged ls main: &&
	expect_error_with "make the bucket" 3 loam -R s3://absent/paged ls main: &&
	expect_error_with "no credentials" 3 env AWS_ACCESS_KEY_ID= loam -R s3://bucket/paged ls main: &&
	expect_error_with "no such profile" 3 env AWS_PROFILE=work loam -R s3://bucket/paged ls main: &&
	expect_error_with "holds a space" 2 env AWS_SESSION_TOKEN="a b" loam -R s3://bucket/paged ls main:
'

test_expect_success 'a profile gives the credentials, however its file was saved' '
	write_lines "$HOME/.aws/config" "[default]" "region = not valid" "[profile work]" "region=us-east-1" &&
	for encoding in UTF-8 UTF-16; do
		printf "%s\r\n" "[work]" "aws_access_key_id = $AWS_ACCESS_KEY_ID" "# aws_session_token = old" \
			"aws_secret_access_key=$AWS_SECRET_ACCESS_KEY" | iconv -t $encoding >"$HOME/.aws/credentials" &&
		expect_line one env AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= AWS_REGION= AWS_PROFILE=work \
			loam -R s3://bucket/paged cat main:f || return
	done &&
	rm -r "$HOME/.aws"
'

test_expect_success 'a profile may have capitals, comments, quotes and settings for other services' '
	write_lines "$TEST_SCRATCH/profile" "[profile \"my work\"] # mine" \
		"AWS_ACCESS_KEY_ID: $AWS_ACCESS_KEY_ID" "aws_secret_access_key = \"$AWS_SECRET_ACCESS_KEY\"" \
		"region = us-east-1 ; nearest" "sqs =" "  region = not valid" &&
	expect_line one env AWS_ACCESS_KEY_ID= AWS_REGION= AWS_PROFILE="my work" \
		AWS_CONFIG_FILE="$TEST_SCRATCH/profile" loam -R s3://bucket/paged cat main:f
'

# The proxy stands in for a name server.
test_expect_success 'the bucket can be named in the host, as at Amazon' '
	write_lines "$TEST_SCRATCH/profile" "[default]" "s3 =" "  addressing_style = virtual" &&
	new_repo hosted && loam remote add origin s3://bucket/hosted --plain && through 0 &&
	(
		export http_proxy="$AWS_ENDPOINT_URL" no_proxy= NO_PROXY= AWS_ENDPOINT_URL=http://s3.test \
			AWS_CONFIG_FILE="$TEST_SCRATCH/profile" &&
		publish f one && loam -R s3://bucket/hosted gc
	) &&
	grep "PUT http://bucket.s3.test/hosted/packs/" "$TEST_SCRATCH/proxied" &&
	expect_line one loam -R s3://bucket/hosted cat main:f
'

test_expect_success 'a store in S3 is purged' '
	new_leak leaky && loam remote add origin s3://bucket/leaky --plain && loam push &&
	s3 "bucket?prefix=leaky%2Fpacks" | grep -o "leaky/packs/[0-9a-f][0-9a-f]*" >../old &&
	s3 "bucket/$(cat ../old)" | grep -a HUSH-1 &&
	loam -R s3://bucket/leaky purge key &&
	! s3 "bucket/$(cat ../old)" &&
	loam clone s3://bucket/leaky ../purged &&
	lacks HUSH ../purged &&
	expect_error_with "was purged on 20" 3 loam -C ../purged cat main@1:key
'

test_expect_success 'a static server can be read, with ranges or without, but not written' '
	new_repo static && loam remote add origin "store+file://$stores/static" --key team &&
	random_bytes 9000000 4 >large &&
	for ranges in enable disable; do
		publish doc/notes.txt $ranges && start_server run_lighttpd &&
		site=store+http://127.0.0.1:$port/static &&
		loam clone "$site" ../$ranges && cmp large ../$ranges/large &&
		expect_line $ranges loam -R "$site" cat main:doc/notes.txt &&
		expect_error_with "can only be read" 3 loam -R "$site" put main:f /dev/null &&
		expect_error_with "there is no store" 3 loam clone "$site-not" ../none || return
	done &&
	truncate -s -1 "$stores"/static/packs/* &&
	test_expect_code 5 loam clone "$site" ../short
'

test_done
