#!/bin/bash
# Merging a photograph, against the least that any merge must do.
. "$(dirname "$0")/lib.sh"

# ImageMagick's quality 65 is libpng's own default: zlib level 6, with adaptive filters.
row_merge_picture() {
	local width height

	width=$(scaled 4000 400)
	height=$(scaled 3000 300)
	convert -seed 1 -size $((width / 4))x$((height / 4)) plasma:fractal -resize 400% \
		-attenuate 0.1 +noise Gaussian -depth 8 -quality 15 base.png
	convert base.png -channel R -gamma 1.3 +channel -sigmoidal-contrast 4x50% -quality 15 ours.png
	convert base.png -crop 95x95%+33+21 +repage -font DejaVu-Sans -pointsize $((height / 15)) \
		-fill white -gravity south -annotate +0+20 Evening -quality 15 theirs.png
	measure_slow loam 'loam merge-file -p ours.png base.png theirs.png >merged.png'
	measure_slow convert 'convert base.png ours.png theirs.png -delete 0,1 -quality 65 copy.png'
	report time convert '<= 3x'
	report memory convert
}

run_rows merge-picture
