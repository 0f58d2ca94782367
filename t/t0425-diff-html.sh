#!/bin/sh
test_description='diff --html writes one page, in which content stays text'
. "$(dirname "$0")/test-lib.sh"

export hostile='<img src=x onerror=document.title=1><script>document.title=1<\57script>'

# shows TEXT...: the page holds each.
shows() {
	for text; do
		grep -qF -- "$text" "$HOME/page.html" || { echo "missing: $text" && return 1; }
	done
}

test_expect_success 'each type shows in its own way' '
	new_repo shop &&
	write_lines stock.csv id,item,price 1,tea,3.20 2,mug,6.00 &&
	echo "We open at nine each day." >about.md &&
	echo "{\"port\": 80}" >settings.json &&
	write_lines main.c one two &&
	convert -seed 1 -size 120x80 plasma:fractal -depth 8 photo.png &&
	loam commit -m Start &&
	write_lines stock.csv id,item,price 1,tea,3.50 3,kettle,9 &&
	sed -i "s/nine/eight/; s/80/443/; s/two/2/" about.md settings.json main.c &&
	mogrify -crop 100x60+10+5 +repage -fill white -draw "rectangle 20,20 39,29" photo.png &&
	loam diff --html >"$HOME/page.html" &&
	shows "<td class=kept>tea<td class=changed><del>3.20</del>" "<td class=added>kettle" \
		"<s>mug</s>" "<del>nine</del><ins>eight</ins>" "<code>/port</code><dd><del>80</del>" \
		"<td class=number>2<td class=sign>+<td>2" "M10 5h100v60h-100z" "class=painted" \
		"$(base64 -w0 photo.png)"
'

test_expect_success 'show takes one commit, and other forms are refused' '
	loam commit -m "Change <all>" &&
	loam show --html >"$HOME/page.html" &&
	shows "<h1>Change &lt;all&gt;</h1>" "<ins>3.50</ins>" &&
	expect_error_with "one commit" 2 loam show --html @ @-1 &&
	expect_error_with "is none" 2 loam show --html @:main.c &&
	expect_error_with "does not go with" 2 loam diff --html --json
'

test_expect_success 'columns, whole tables and whole pictures come and go' '
	write_lines stock.csv id,price,stock 1,3.50,40 3,9,2 &&
	write_lines staff.csv "name;age" "\"Ann; B\";31" &&
	convert -size 8x8 xc:red new.jpg &&
	rm photo.png &&
	loam diff --html >"$HOME/page.html" &&
	shows "<th class=removed><s>item</s><th class=kept>price<th class=added>stock" \
		"<td class=added>Ann; B<td class=added>31" "data:image/jpeg" "the old picture" &&
	loam commit -m More
'

test_expect_success 'huge files are cut, with a note' '
	seq 5000 >long.txt &&
	head -c 5000 /dev/zero | tr "\\0" x >wide.txt &&
	loam diff --html >"$HOME/page.html" &&
	shows "Not shown: 3001 more changed lines" "904 more bytes" &&
	rm long.txt wide.txt
'

test_expect_success 'hostile names and content stay text' '
	text=$(printf "$hostile") &&
	printf "%s\\033\\342\\200\\256\\377\\n" "$text" >"$(printf "<img src=x>\\033.txt")" &&
	echo "4,$text,1" >>stock.csv &&
	echo "$text" >>about.md &&
	echo "{\"$text\": \"$text\"}" >settings.json &&
	loam commit -m "</title>$text" &&
	loam show --html >"$HOME/page.html" &&
	shows "&lt;script&gt;" U+001B U+202E "\\xff" "default-src" &&
	! grep -E "<(script|img)" "$HOME/page.html" &&
	iconv -f UTF-8 -t UTF-8 "$HOME/page.html" >/dev/null
'

test_expect_success EXPENSIVE 'a browser makes no element of them' '
	mkdir "$HOME/browser" &&
	TMPDIR=/tmp chromium --headless --no-sandbox --disable-gpu --disable-background-networking \
		--host-resolver-rules="MAP * ~NOTFOUND" --user-data-dir="$HOME/browser" \
		--dump-dom "file://$HOME/page.html" >"$HOME/dom" &&
	grep "<title>&lt;/title&gt;&lt;img" "$HOME/dom" &&
	grep "<td class=\"added\">&lt;img src=x" "$HOME/dom" &&
	! grep -E "<(script|img)" "$HOME/dom"
'

test_done
