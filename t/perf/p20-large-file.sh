#!/bin/bash
# One incompressible file of 1 GiB, against git-lfs.
. "$(dirname "$0")/lib.sh"

size=$(scaled $((1 << 30)) $((4 << 20)))
loam_init='rm -rf .loam && loam init'
loam_commit='loam commit -m large'
lfs_init='rm -rf .git && git init && git lfs install --local && git lfs track large.bin'
lfs_commit='git add .gitattributes large.bin && git commit -q -m large'

set_up() {
	head -c "$size" /dev/urandom >large.bin
}

insert_in_middle() {
	{
		head -c $((size / 2)) large.bin
		head -c 100 /dev/urandom
		tail -c +$((size / 2 + 1)) large.bin
	} >"$scratch/edited"
	mv "$scratch/edited" large.bin
}

measure_hashing() {
	measure_slow SHA-256 'openssl dgst -sha256 large.bin'
	report time SHA-256 '<= 2x'
}

row_large_commit() {
	measure_slow loam "$loam_commit" "$loam_init"
	measure_slow git-lfs "$lfs_commit" "$lfs_init"
	record_size loam "$(size_of .loam)"
	record_size git-lfs "$(size_of .git)"
	report time git-lfs '<= 0.5x'
	measure_hashing
	measure_slow 'dd and sync' 'dd if=large.bin of=../copy bs=1M conv=fsync' 'rm -f ../copy'
	report time 'dd and sync'
	report memory git-lfs '< 200 MB'
	report size git-lfs
}

# The size is what one insertion adds. Each run starts from a copy of the same repository.
row_large_insert() {
	quietly sh -c "$lfs_init && $lfs_commit && $loam_init && $loam_commit"
	mv .loam .git "$scratch"
	insert_in_middle
	measure_slow loam "$loam_commit" 'rm -rf .loam && cp -a ../.loam .'
	measure_slow git-lfs "$lfs_commit" 'rm -rf .git && cp -a ../.git .'
	record_size loam $(($(size_of .loam) - $(size_of "$scratch/.loam")))
	record_size git-lfs $(($(size_of .git) - $(size_of "$scratch/.git")))
	report time git-lfs
	measure_hashing
	report memory git-lfs
	report size git-lfs '< 200 KB'
}

run_rows large-commit large-insert
