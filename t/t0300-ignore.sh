#!/bin/sh
test_description='ignore rules agree with those of git'
. "$(dirname "$0")/test-lib.sh"

# generate SEED COUNT: makes that many directories, each with random files and ignore files. Some
# of those have a byte order mark, CRLF, or no last line end.
generate() {
	awk -v seed="$1" -v count="$2" '
	function pick(list,  items) { return items[1 + int(rand() * split(list, items, "|"))] }
	function component() {
		if (rand() < 0.5)
			return pick("a|b|ab|a.o|*|*|**|**|*.o|a*|?|***")
		return pick("[ab]|[!a]|[^a]*|[a-c]?|[]a]|[a-]|[[:alpha:]]|[[:upper:]]*|[[:no:]]|[a|" \
			"\\#c|#c|\\!c|\\*|a\\|c\\ |c |a b|*b|?*?|**b|A|\\a|[c-a]|[\\]]|\303\251|??")
	}
	function rule(  text) {
		text = pick("|||!") pick("|||/") component()
		while (rand() < 0.35)
			text = text "/" component()
		return text pick("|||||/|/|  ")
	}
	function write_rules(file,  end, lines) {
		end = pick("\n|\n|\r\n")
		printf "%s", pick("||\357\273\277") >file
		for (lines = int(rand() * 5); lines > 0; lines--)
			printf "%s%s", rule(), end >file
		printf "%s%s", rule(), pick("|" end) >file
		close(file)
	}
	BEGIN {
		srand(seed)
		directories = "|/a|/b|/a/b|/a/a|/b/a|/a/b/a"
		for (number = 1; number <= count; number++) {
			system("mkdir -p " number "/a/b/a " number "/a/a " number "/b/a")
			write_rules(number "/.gitignore")
			write_rules(number pick("/a|/b|/a/b") "/.gitignore")
			for (files = 0; files < 30; files++) {
				file = number pick(directories) "/" \
					pick("ab|a.o|b.o|c|c |A|#c|!c|*|]|-|a b|\303\251|.o")
				printf "" >file
				close(file)
			}
		}
	}'
}

loam_takes() {
	loam status --json >"$TEST_SCRATCH/status" &&
		jq -r '.changes[].path' "$TEST_SCRATCH/status"
}

expect_same_as_git() {
	rm -f .git/index &&
		git add -A -- . ":!.loam" &&
		git ls-files -z | tr '\0' '\n' | expect_output loam_takes
}

test_expect_success 'generated rules take the files that git add -A takes' '
	new_repo generated &&
	git init -q &&
	generate "${LOAM_TEST_SEED:-1}" 200 &&
	expect_same_as_git
'

test_expect_success 'and leave out those that git check-ignore names' '
	find [0-9]* -type f | sort >../all &&
	loam_takes | comm -13 - ../all >../left &&
	test "$(wc -l <../left)" -gt 300 &&
	tr "\n" "\0" <../all | git check-ignore --no-index -z --stdin | tr "\0" "\n" |
	test_cmp - ../left
'

test_expect_success 'nearer rules beat the root, info/exclude and the global file, in that order' '
	new_repo sources &&
	git init -q &&
	write_lines "$XDG_CONFIG_HOME/git/ignore" "*.g" &&
	test_when_finished "rm \"$XDG_CONFIG_HOME/git/ignore\"" &&
	write_lines .git/info/exclude "*.e" "!e.g" &&
	write_lines .gitignore "*.r" "!r.e" out/ "!out/kept" &&
	write_lines d/.gitignore "!d.r" &&
	write_lines out/.gitignore "!*" &&
	touch x.g e.g x.e r.e x.r d/d.r d/x.r out/kept &&
	expect_same_as_git &&
	expect_output loam_takes <<-EOF
	.gitignore
	d/.gitignore
	d/d.r
	e.g
	r.e
	EOF
'

test_expect_success 'a symlink is no directory, and no ignore file' '
	new_repo links &&
	git init -q &&
	write_lines .gitignore "link/" &&
	write_lines d/rules "*" &&
	ln -s d link &&
	ln -s rules d/.gitignore &&
	expect_same_as_git
'

test_expect_success '.loamignore beats the .gitignore beside it' '
	new_repo both &&
	write_lines .gitignore "*.o" ".*" &&
	write_lines .loamignore "!kept.o" "*.log" &&
	touch kept.o other.o run.log &&
	expect_line kept.o loam_takes
'

test_expect_success 'rules saved as UTF-16 or with old Mac line ends work' '
	new_repo encodings &&
	touch kept secret café &&
	for encoding in UTF-16 UTF-16LE UTF-16BE; do
		printf ".*\r\nsecret\r\ncafé\r\n" | iconv -f UTF-8 -t $encoding >.loamignore &&
		expect_line kept loam_takes || return
	done &&
	printf ".*\rsecret\rcafé\r" >.loamignore &&
	expect_line kept loam_takes &&
	printf "\377\376s" >.loamignore &&
	expect_error_with .loamignore 3 loam commit -m Secret
'

test_expect_success 'a tracked file stays tracked when it is ignored' '
	new_repo tracked &&
	write_lines out/old one &&
	commit_all First &&
	write_lines .loamignore out .loamignore &&
	write_lines out/old two &&
	write_lines out/new two &&
	expect_line out/old loam_takes
'

test_expect_success 'a rule full of stars takes no time' '
	new_repo stars &&
	name=$(printf "%0200d" 0) &&
	write_lines .loamignore ".*" "**/*0*0*0*0*0*0*0*0*0*0*0*0*0*0*1*/**/**/*" &&
	write_lines "$name/$name/$name" &&
	expect_line "$name/$name/$name" loam_takes
'

test_done
