#!/bin/sh
test_description='pictures merge by the edits that their pixels show'
. "$(dirname "$0")/test-lib.sh"

export MAGICK_THREAD_LIMIT=1
recolour='-channel R -gamma 1.3 -channel B -level 8%,100% +channel -sigmoidal-contrast 4x50%'
crop='-crop 240x160+50+30 +repage'
font='-font DejaVu-Sans -pointsize 18'
caption="$font -fill white -annotate +20+140 Evening"
export recolour crop caption

# edit FROM TO ARGUMENTS: with ImageMagick, keeping the depth.
edit() {
	eval "convert \"\$1\" $3 -depth \"${depth:-8}\" \"\$2\""
}

# merge_edits BASE OURS THEIRS: the last two are ImageMagick's arguments.
merge_edits() {
	edit "$1" ours.png "$2" && edit "$1" theirs.png "$3" &&
		loam merge-file -p ours.png "$1" theirs.png >merged.png
}

# expect_picture FILE [FUZZ]: no pixel of the merge is further from it, in any channel.
expect_picture() {
	expect_line "$(identify -format %wx%h "$1")" identify -format '%wx%h\n' merged.png &&
		convert "$1" -depth 8 rgba:want && convert merged.png -depth 8 rgba:got &&
		{ cmp -l want got || :; } | awk -v fuzz="${2:-0}" '
			function value(octal) { return int(octal / 100) * 64 + int(octal / 10) % 10 * 8 + octal % 10 }
			(value($2) - value($3)) ^ 2 > fuzz ^ 2 { far++ }
			END { if (far) print far " values differ"; exit far > 0 }'
}

# merges_in_turn BASE FIRST SECOND: whichever side has which, the merge is one after the other.
merges_in_turn() {
	merge_edits "$@" && edit ours.png both.png "$3" && expect_picture both.png &&
		loam merge-file -p theirs.png "$1" ours.png >merged.png && expect_picture both.png
}

# conflicts TEXT BASE OURS THEIRS
conflicts() {
	expect_error_with "$1" 1 merge_edits "$2" "$3" "$4" && cmp ours.png merged.png
}

# is_described BASE ARGUMENTS WORDS
is_described() {
	edit "$1" edited.png "$2" && expect_line "$3" loam mark diff --show "$1" edited.png
}

test_expect_success 'set-up' '
	convert -seed 1 -size 320x220 plasma:fractal -blur 0x1 -attenuate 0.15 +noise Gaussian deep.png &&
	convert deep.png -depth 8 photo.png &&
	convert -size 320x220 xc:"#e8e4d8" -fill "#3070b0" -draw "rectangle 30,20 130,90" \
		-fill "#c04030" -draw "circle 210,80 210,120" -fill "#40a060" \
		-draw "polygon 60,200 150,120 280,205" -depth 8 PNG24:flat.png
'

# Sanitizers make each merge slow, and the flat picture reaches no other code.
for base in photo.png $(test_have_prereq SANITIZED || echo flat.png); do
	test_expect_success "$base: recoloured, and cropped with a caption" '
		merges_in_turn $base "$recolour" "$crop $(echo "$caption" | sed "s/-fill/+antialias &/")" &&
		merge_edits $base "$recolour" "$crop $caption" &&
		edit $base plain.png "$crop" && edit ours.png toned.png "$crop" &&
		convert theirs.png plain.png -compose difference -composite -separate \
			-evaluate-sequence max -threshold 0 mask.png &&
		convert toned.png theirs.png mask.png -composite want.png &&
		expect_picture want.png
	'

	test_expect_success "$base: matrices, flips, turns and canvases" '
		merges_in_turn $base "-color-matrix \"0.39 0.77 0.19 0.35 0.69 0.17 0.27 0.53 0.13\"" "$crop" &&
		merges_in_turn $base -negate "-rotate 90" &&
		merges_in_turn $base "$crop" -flop &&
		merges_in_turn $base "-fill red -draw \"circle 60,60 60,70\"" "$crop -rotate 270" &&
		merge_edits $base "$recolour $crop -flip" "-fill red -draw \"rectangle 60,60 70,70\"" &&
		edit ours.png both.png "-fill red -draw \"rectangle 10,119 20,129\"" && expect_picture both.png &&
		merges_in_turn $base "$recolour" "-background black -extent 400x300-37-21" &&
		merges_in_turn $base "-channel R -gamma 1.4 +channel" "-channel B -gamma 0.7 +channel"
	'

	test_expect_success "$base: paint merges where it lies apart" '
		merges_in_turn $base "-fill red -draw \"circle 60,60 60,70\"" "$caption" &&
		conflicts "at (60, 60): both sides painted" $base \
			"-fill red -draw \"rectangle 40,40 70,70\"" "-fill blue -draw \"rectangle 60,60 90,90\""
	'

	test_expect_success "$base: rival and unexplained edits conflict" '
		conflicts "two different crops" $base "$crop" "-crop 200x200+0+0 +repage" &&
		conflicts "flips or turns" $base -flip "-rotate 90" &&
		conflicts "the tones" $base "-gamma 1.4" "-gamma 0.8" &&
		for filter in "-blur 0x2" "-resize 50%" "-resize 120%" "-sharpen 0x3" "-rotate 3 +repage"; do
			conflicts "the whole picture" $base "$filter" "$caption" &&
			conflicts "the whole picture" $base "$recolour" "$filter" || return
		done
	'

	test_expect_success "$base: diff says it in words" '
		is_described $base "$recolour $crop $caption" \
			"cropped to 240×160 at (50, 30); tones changed; 1 region painted" &&
		is_described $base "-rotate 90" "turned a quarter clockwise" &&
		is_described $base "-bordercolor black -border 10x5" \
			"canvas enlarged to 340×230, with the picture at (10, 5)" &&
		is_described $base "-resize 50%" "resized or replaced: 320×220 → 160×110" &&
		is_described $base "-set Title Evening -flop" "flipped left to right; text Title added"
	'
done

test_expect_success 'a function of colour that is neither curves nor a matrix' '
	convert photo.png -posterize 32 -depth 8 PNG24:fewer.png &&
	merges_in_turn fewer.png "-modulate 105,150,115 -sigmoidal-contrast 3x50%" "$crop"
'

test_expect_success 'unrelated pictures conflict' '
	convert -seed 2 -size 320x220 plasma:fractal -depth 8 other.png &&
	convert -size 320x220 xc:"#e8e4d8" -fill black -draw "rectangle 200,150 260,190" other-flat.png &&
	conflicts "the whole picture" photo.png "-delete 0 other.png" "$caption" &&
	conflicts "the whole picture" flat.png "-delete 0 other-flat.png" "$recolour" &&
	: >none &&
	expect_error_with "both sides added" 1 loam merge-file -p --mark png photo.png none other.png >merged.png
'

test_expect_success 'a crop that fits in many places merges only with what is the same everywhere' '
	convert -size 320x220 pattern:checkerboard -depth 8 tiles.png &&
	merges_in_turn tiles.png "$recolour" "$crop" &&
	conflicts "several places" tiles.png "$crop" "$caption"
'

test_expect_success 'palettes, grey, alpha, 16 bits and interlacing keep their form' '
	form() { od -A n -t u1 -j 24 -N 5 "$1"; } &&
	convert flat.png -colors 12 PNG8:palette.png &&
	convert photo.png -colorspace Gray grey.png &&
	convert photo.png \( -size 320x220 gradient: \) -compose CopyOpacity -composite -depth 8 alpha.png &&
	convert photo.png -interlace PNG laced.png &&
	for base in palette.png grey.png alpha.png laced.png deep.png; do
		depth=$(test $base = deep.png && echo 16 || echo 8) &&
		keep=$(test $base != laced.png || echo "-interlace PNG") &&
		merges_in_turn $base "-gamma 1.3 $keep" "$crop $keep" &&
		test "$(form merged.png)" = "$(form theirs.png)" || return
	done &&
	convert both.png rgb:want && convert merged.png rgb:got && cmp want got &&
	depth=8 &&
	merges_in_turn grey.png "-gamma 1.3" "-fill red -draw \"rectangle 9,9 40,40\"" &&
	convert flat.png -monochrome PNG:bits.png &&
	merges_in_turn bits.png -negate "$crop"
'

test_expect_success 'a colour profile and text are kept, and merge by keyword' '
	{
		printf "\0\0\0\324none\2\20\0\0mntrRGB XYZ " && head -c 12 /dev/zero && printf acsp &&
		head -c 28 /dev/zero && printf "\0\0\366\326\0\1\0\0\0\0\323-" && head -c 52 /dev/zero &&
		random_bytes 80 1
	} >profile.icc &&
	convert photo.png -profile profile.icc -set Title Old -set Author Me noted.png &&
	merge_edits noted.png "-gamma 1.2 -set Title New" "$crop -set Place Here" &&
	expect_line "New Me Here" identify -format "%[Title] %[Author] %[Place]\n" merged.png &&
	convert merged.png kept.icc && cmp profile.icc kept.icc &&
	conflicts "text Title" noted.png "-gamma 1.2 -set Title New" "$crop -set Title Other"
'

test_expect_success 'a damaged picture is bytes, and any diff applies exactly' '
	head -c 5000 photo.png >cut.png && cp photo.png flipped.png && flip_byte flipped.png 3000 &&
	for damaged in cut.png flipped.png; do
		expect_error_with "not png" 1 loam merge-file -p $damaged photo.png flat.png >merged.png &&
		cmp $damaged merged.png || return
	done &&
	for after in flat.png cut.png none; do
		loam mark diff photo.png $after >change && loam mark pact photo.png change | cmp - $after || return
	done
'

test_expect_success 'a conflict leaves both versions and the overlap, until it is resolved' '
	new_repo album && cp ../photo.png . && commit_all first &&
	loam desk new blue && edit photo.png photo.png "-fill blue -draw \"rectangle 60,60 90,90\"" &&
	commit_all blue && loam switch main &&
	edit photo.png photo.png "-fill red -draw \"rectangle 40,40 70,70\"" &&
	expect_output loam diff <<-EOF &&
	modified photo.png
	1 region painted
	EOF
	commit_all red &&
	test_expect_code 1 loam merge blue && loam merge --abort && expect_line photo.png ls &&
	test_expect_code 1 loam merge blue &&
	loam cat main:photo.png | cmp - photo~ours.png &&
	loam cat blue:photo.png | cmp - photo~theirs.png &&
	expect_line "1 0 0" convert photo~overlap.png -format \
		"%[fx:p{65,65}.g<0.3] %[fx:p{45,45}.g<0.3] %[fx:p{85,85}.g<0.3]\n" info: &&
	loam resolve --theirs photo.png && expect_line photo.png ls &&
	loam commit -m Blue && expect_line photo.png loam ls && loam status --exit-code
'

test_done
