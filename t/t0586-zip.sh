#!/bin/sh
test_description='archives merge and compare by what they hold'
. "$(dirname "$0")/test-lib.sh"

# bundle NAME ROW ROW [OPTION...]: makes NAME.zip and NAME.csv.gz from a table.
bundle() {
	name=$1 &&
	mkdir -p "$name" &&
	write_lines "$name/t.csv" id,a,b "$2" "$3" &&
	gzip <"$name/t.csv" >"$name.csv.gz" &&
	shift 3 &&
	rm -f "$name.zip" &&
	(cd "$name" && zip -qr "$@" "../$name.zip" .)
}

test_expect_success 'a compressed table merges by cell' '
	new_repo shelf &&
	mkdir base ours theirs &&
	write_lines base/old.txt old && cp base/old.txt ours &&
	write_lines theirs/new.txt new &&
	bundle base 1,x,y 2,p,q && bundle ours 1,X,y 2,p,q -0 && bundle theirs 1,x,Y 2,p,q -fz &&
	loam merge-file -p ours.csv.gz base.csv.gz theirs.csv.gz >merged.gz &&
	write_lines wanted id,a,b 1,X,Y 2,p,q &&
	expect_output gzip -dc merged.gz <wanted
'

test_expect_success 'members merge, come and go' '
	loam merge-file -p ours.zip base.zip theirs.zip >merged.zip &&
	unzip -tq merged.zip &&
	expect_output unzip -p merged.zip t.csv <wanted &&
	write_lines names t.csv new.txt &&
	expect_output unzip -Z1 merged.zip <names
'

test_expect_success 'a diff looks inside' '
	cp base.zip a.zip && cp base.csv.gz a.csv.gz &&
	commit_all first &&
	cp theirs.zip a.zip && cp theirs.csv.gz a.csv.gz &&
	loam diff >"$TEST_SCRATCH/diff" &&
	test "$(grep -c "y → Y" "$TEST_SCRATCH/diff")" = 2 &&
	grep "^+ new.txt: 4 bytes" "$TEST_SCRATCH/diff"
'

# keeps_ours SUFFIX WORDS: the merge conflicts, and says so in those words.
keeps_ours() {
	test_expect_code 1 loam merge-file -p "ours.$1" "base.$1" "theirs.$1" >merged 2>said &&
	cmp merged "ours.$1" &&
	grep "$2" said
}

test_expect_success 'a conflict keeps our archive' '
	bundle theirs 1,Z,y 2,p,q &&
	keeps_ours zip t.csv &&
	keeps_ours csv.gz conflict
'

test_expect_success 'encrypted and damaged archives are bin' '
	bundle theirs 1,x,Y 2,p,q -P secret &&
	keeps_ours zip "is encrypted" &&
	head -c 60 base.zip >theirs.zip &&
	keeps_ours zip "cut short" &&
	head -c 20 base.csv.gz >theirs.csv.gz &&
	keeps_ours csv.gz damaged
'

test_expect_success 'the parts of an office file are not merged blindly' '
	write_lines "theirs/[Content_Types].xml" "<Types/>" &&
	bundle theirs 1,x,Y 2,p,q &&
	keeps_ours zip "office file"
'

test_expect_success 'nesting is limited' '
	for side in base ours theirs; do
		gzip <$side/t.csv | gzip | gzip | gzip | gzip >$side.gz.gz.gz.gz.gz || return 1
	done &&
	keeps_ours gz.gz.gz.gz.gz "nest more than"
'

test_expect_success EXPENSIVE 'and so is expansion' '
	head -c 600000000 /dev/zero | gzip -1 >theirs.csv.gz &&
	keeps_ours csv.gz "unpack to more than"
'

# document NAME TEXT TEXT
document() {
	mkdir -p word &&
	echo "<w:document xmlns:w=\"w\"><w:p w:rsidR=\"$1\">$2</w:p><w:p>$3</w:p></w:document>" \
		>word/document.xml &&
	zip -q "$1.docx" word/document.xml
}

test_expect_success 'documents merge by paragraph' '
	document base One Two && document ours Uno Two && document theirs One Dos &&
	loam merge-file -p ours.docx base.docx theirs.docx >merged.docx &&
	unzip -p merged.docx | grep "Uno.*Dos" &&
	document theirs Eins Two &&
	keeps_ours docx "paragraph.*One"
'

# workbook NAME STRING STRING ROW: an xlsx of one row, with two shared strings.
workbook() {
	mkdir -p xl/worksheets xl/_rels &&
	echo "<workbook xmlns:r=\"r\"><sheets><sheet name=\"S\" r:id=\"1\"/></sheets></workbook>" \
		>xl/workbook.xml &&
	echo "<Relationships><Relationship Id=\"1\" Target=\"worksheets/sheet1.xml\"/></Relationships>" \
		>xl/_rels/workbook.xml.rels &&
	echo "<sst><si><t>$2</t></si><si><t>$3</t></si></sst>" >xl/sharedStrings.xml &&
	echo "<worksheet><sheetData><row r=\"1\">$4</row></sheetData></worksheet>" \
		>xl/worksheets/sheet1.xml &&
	zip -qr "$1.xlsx" xl
}

# cell ADDRESS STRING-INDEX [FORMAT]
cell() {
	echo "<c r=\"$1\" t=\"s\" s=\"${3:-0}\"><v>$2</v></c>"
}

test_expect_success 'workbooks merge by cell, whatever the numbers of their strings' '
	workbook base a b "$(cell A1 0 && cell B1 1)" &&
	workbook ours b x "$(cell A1 1 && cell B1 0)" &&
	workbook theirs y a "$(cell A1 1 7 && cell B1 0)" &&
	loam merge-file -p ours.xlsx base.xlsx theirs.xlsx >merged.xlsx &&
	unzip -p merged.xlsx xl/worksheets/sheet1.xml | grep "A1. s=.7.*>x<.*B1.*>y<" &&
	workbook theirs b z "$(cell A1 1 && cell B1 0)" &&
	keeps_ours xlsx "S!A1"
'

test_expect_success 'a diff names paragraphs and cells, or else parts' '
	cp base.docx a.docx && cp base.xlsx a.xlsx && cp base.xlsx b.xlsx &&
	commit_all office &&
	cp ours.docx a.docx && cp merged.xlsx a.xlsx &&
	workbook b a b "$(cell A1 0 7 && cell B1 1)" &&
	loam diff >"$TEST_SCRATCH/diff" &&
	grep "paragraph 1: One → Uno" "$TEST_SCRATCH/diff" &&
	grep "S!B1: b → y" "$TEST_SCRATCH/diff" &&
	grep "sheet1.xml: .* bytes" "$TEST_SCRATCH/diff"
'

command -v soffice >/dev/null && test_set_prereq SOFFICE

office() {
	soffice "-env:UserInstallation=file://$TEST_SCRATCH/profile" --headless --convert-to "$@"
}

test_expect_success EXPENSIVE,SOFFICE 'documents that LibreOffice saved merge by paragraph' '
	echo "<p>One</p><p>Two</p>" >b.html &&
	echo "<p><b>Uno</b></p><p>Two</p>" >o.html &&
	echo "<p>One</p><p><i>Dos</i></p>" >t.html &&
	echo "<p>Eins</p><p>Two</p>" >c.html &&
	office odt:writer8 --infilter="HTML (StarWriter)" b.html o.html t.html c.html &&
	office docx b.odt o.odt t.odt c.odt &&
	for type in odt docx; do
		loam merge-file -p o.$type b.$type t.$type >m$type.$type &&
		test_expect_code 1 loam merge-file -p o.$type b.$type c.$type >kept &&
		cmp kept o.$type || return 1
	done &&
	office html modt.odt mdocx.docx &&
	test "$(cat modt.html mdocx.html | grep -c -e "<b>Uno" -e "<i>Dos")" = 4
'

test_expect_success EXPENSIVE,SOFFICE 'and its spreadsheets by cell, unless rows moved' '
	write_lines sb.csv a,1,1,=B1+B2 b,2 &&
	write_lines so.csv x,1,7,=B1+B2 b,20 &&
	write_lines st.csv a,10,1,=B1+B2 y,2 &&
	write_lines si.csv a,1,1,=B1+B3 new b,2 &&
	for type in ods xlsx; do
		for name in sb so st si; do
			cp $name.csv s.csv && office $type s.csv && mv s.$type $name.$type || return 1
		done &&
		loam merge-file -p so.$type sb.$type st.$type >m$type.$type &&
		test_expect_code 1 loam merge-file -p so.$type sb.$type si.$type >kept 2>said &&
		grep "moved cells" said || return 1
	done &&
	office csv mods.ods mxlsx.xlsx &&
	write_lines wanted x,10,7,30 y,20,, &&
	test_cmp wanted mods.csv &&
	test_cmp wanted mxlsx.csv
'

test_done
