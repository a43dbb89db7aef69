package imagefile

import (
	"cmp"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/picture"
)

// isFilterKey tells the keys that call an array a mosaic of colours.
var isFilterKey = picture.Keys(`BAYERPAT|[XY]BAYROFF|BAYOFF[XY]|COLORTYP|CFA(IMAGE|TYPE)`)

// colourFilter is the pattern of colours over a sensor: Bayer's of 2 × 2 pixels, or X-Trans of 6 × 6.
type colourFilter struct {
	pattern string      // R, G and B, row by row; or nothing for no filter
	offset  image.Point // of the first pixel in the pattern
	// upwards says that the rows of the pattern run from the last of the array's.
	upwards bool
}

func colourFilterOf(cards picture.Cards) colourFilter {
	pattern := strings.ToUpper(cmp.Or(cards.Text("BAYERPAT"), cards.Text("COLORTYP")))
	if len(pattern) != 4 && len(pattern) != 36 || strings.Trim(pattern, "RGB") != "" {
		return colourFilter{}
	}
	offset := func(key, older string) int {
		return (int(math.Mod(cards.Number(key, cards.Number(older, 0)), 6)) + 6) % 6
	}
	return colourFilter{pattern: pattern, offset: image.Pt(offset("XBAYROFF", "BAYOFFX"), offset("YBAYROFF", "BAYOFFY"))}
}

// colours fills in the colour, from 0 for red, of each pixel in a row of the array.
func (f colourFilter) colours(row []uint8, y, height int) {
	side := int(math.Sqrt(float64(len(f.pattern))))
	if f.upwards {
		y = height - 1 - y
	}
	for x := range min(side, len(row)) {
		row[x] = uint8(strings.IndexByte("RGB", f.pattern[(y+f.offset.Y)%side*side+(x+f.offset.X)%side]))
	}
	for n := side; n < len(row); n *= 2 {
		copy(row[n:], row[:n])
	}
}

// settled returns the filter with its direction. Where the first row is the bottom, some programs count the pattern from the top
// and some from that row. The two differ in which diagonal is green, and the green one is that whose pixels agree. If neither clearly
// does, the pattern starts at the top only in a file that states its order.
func (f colourFilter) settled(p *picture.Picture, order string) colourFilter {
	const clearly = 0.9
	if f.upwards = order == "BOTTOM-UP"; order == "TOP-DOWN" || len(f.pattern) != 4 || p.Rect.Dy()%2 != 0 {
		return f
	}
	var upper, lower []float64
	var unlike [2]float64 // along the falling and the rising diagonal
	for y := 0; y < p.Rect.Dy(); y += 16 {
		upper, lower = picture.Read(p, y, upper), picture.Read(p, y+1, lower)
		for x := 0; x+1 < len(upper); x += 2 {
			if falling, rising := math.Abs(upper[x]-lower[x+1]), math.Abs(upper[x+1]-lower[x]); falling+rising < math.MaxFloat32 {
				unlike[0], unlike[1] = unlike[0]+falling, unlike[1]+rising
			}
		}
	}
	first := make([]uint8, 2)
	f.colours(first, 0, p.Rect.Dy())
	if green := slices.Index(first, 1); green >= 0 && unlike[1-green] < clearly*unlike[green] {
		f.upwards = !f.upwards
	}
	return f
}

// demosaic keeps each measured value, and gives a pixel's other colours the mean of its neighbours that have them. That is
// bilinear for Bayer's pattern, so it keeps the light of each colour and draws no rings around stars.
func (f colourFilter) demosaic(p *picture.Picture) *picture.Picture {
	const none = 3 // the colour of what lies outside, or holds no data
	d, size, missing := p.Description, p.Size(), p.Missing()
	d.Colour = true
	out, row, covered := d.New(p.Rect), make([]float64, 3*size.X), make([]bool, size.X)
	var values [3][]float64 // the rows above, at and below y, with a pixel more on each side
	var colours [3][]uint8
	for k := range values {
		values[k], colours[k] = make([]float64, size.X+2), slices.Repeat([]uint8{none}, size.X+2)
	}
	for y := -1; y < size.Y; y++ {
		values, colours = [3][]float64{values[1], values[2], values[0]}, [3][]uint8{colours[1], colours[2], colours[0]}
		if y+1 < size.Y {
			picture.Read(p, y+1, values[2][1:])
			f.colours(colours[2][1:size.X+1], y+1, size.Y)
		}
		for x := range size.X {
			if y+1 == size.Y || missing != nil && missing[(y+1)*size.X+x] {
				colours[2][x+1] = none
			}
		}
		for x := 0; y >= 0 && x < size.X; x++ {
			covered[x] = interpolate(row[3*x:][:3], &values, &colours, x)
		}
		if y >= 0 {
			picture.WriteCovered(out, y, row, covered)
		}
	}
	return out
}

// interpolate sets a pixel from the 3 × 3 that start at a column, and reports whether it has all its colours.
func interpolate(pixel []float64, values *[3][]float64, colours *[3][]uint8, x int) bool {
	var sum, count [4]float64
	for k := range values {
		for i, c := range colours[k][x : x+3] {
			sum[c&3] += values[k][x+i]
			count[c&3]++
		}
	}
	own := colours[1][x+1]
	sum[own], count[own] = values[1][x+1], 1
	for c := range pixel {
		pixel[c] = sum[c] / count[c]
	}
	return own < 3 && count[0]*count[1]*count[2] > 0
}
