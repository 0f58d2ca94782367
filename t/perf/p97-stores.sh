#!/bin/bash
# The Linux tree in S3, on a Ceph of our own: encrypted against plain, and plain against curl.
. "$(dirname "$0")/lib.sh"

set_up() {
	local exports

	unset "${!AWS_@}" http_proxy all_proxy ALL_PROXY
	exports=$("$perf_directory/../s3-ceph" start "$scratch/ceph" "$(shuf -i 10000-19000 -n 1)")
	trap '"$perf_directory/../s3-ceph" stop "$scratch/ceph"; rm -rf "$scratch"' EXIT
	eval "$exports"
	s3="curl -fsS --aws-sigv4 aws:amz:us-east-1:s3 -u $AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY"
	s3+=" -H x-amz-content-sha256:UNSIGNED-PAYLOAD"
	quietly sh -c "$s3 -X PUT $AWS_ENDPOINT_URL/bucket"
	quietly loam key new team
	mkdir linux
	(cd linux && linux_tree && quietly loam init && quietly loam commit -m first)
	for protection in plain key=team; do
		quietly loam -C linux remote add "${protection%=*}" "s3://bucket/${protection%=*}" "--$protection"
		quietly loam -C linux push "${protection%=*}"
	done
}

# measure_push WHO OPTION: each run has a new store. Ceph holds them all in memory, so runs are few.
measure_push() {
	measure_runs 2 "$1" 'loam -C linux push new' "{ loam -C linux remote rm new || :; } &&
		loam -C linux remote add new s3://bucket/\$(date +%s%N) $2"
}

row_store_push() {
	measure_push loam '--key team'
	measure_push plain --plain
	report time plain '<= 1.25x'
	figures[time loam]=${figures[time plain]}
	quietly loam -C linux remote add files "store+file://$PWD/store" --plain
	quietly loam -C linux push files
	cat store/packs/* >bytes
	measure_runs 2 curl "$s3 -T bytes $AWS_ENDPOINT_URL/bucket/bytes"
	report time curl '<= 1.5x'
}

row_store_clone() {
	measure_slow loam 'loam clone s3://bucket/key copy' 'rm -rf copy'
	measure_slow plain 'loam clone s3://bucket/plain copy' 'rm -rf copy'
	report time plain '<= 1.25x'
}

# log_requests COMMAND...: runs it with no cache, and writes Ceph's line for each of its requests.
log_requests() {
	local log=$scratch/ceph/client.admin.log before

	sleep 1
	before=$(grep -c ' beast: ' "$log")
	XDG_CACHE_HOME=$(mktemp -d "$scratch/cache.XXXXXX") "$@"
	sleep 1
	grep ' beast: ' "$log" | tail -n +$((before + 1)) >"$scratch/requests"
}

# report_requests TARGET: those last logged, as a multiple of that many.
report_requests() {
	figures[requests loam]=$(wc -l <"$scratch/requests")
	figures[requests allowed]=$1
	report requests allowed '<= 1x'
}

row_store_read() {
	local file

	file=$(cd linux && find . -name '*.c' | sort | sed -n '100s|^\./||p')
	log_requests loam -R s3://bucket/key cat "main:$file" | cmp - "linux/$file"
	report_requests 10
	record_size loam "$(awk -F '"' '{ split($3, word, " "); sum += word[2] } END { print sum }' "$scratch/requests")"
	record_size whole "$(size_of linux/.loam)"
	report size whole '<= 2 MB'
}

row_store_open() {
	local push

	quietly loam init busy
	quietly loam -C busy remote add origin s3://bucket/busy --key team
	for push in $(seq "$(scaled 10000 150)"); do
		echo "$push" >busy/count
		quietly loam -C busy commit -m "$push"
		quietly loam -C busy push
	done
	log_requests loam -R s3://bucket/busy id main | cmp - <(loam -C busy id main)
	report_requests 5
}

run_rows store-push store-clone store-read store-open
