package imagefile

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
)

var fitsOutput = output{
	name:       "FITS",
	extensions: []string{".fits", ".fit", ".fts"},
	maxSide:    maxBandedSide,
	science:    true,
	widest:     picture.Float64,
	planes:     allPlanes,
	header:     true,
	write:      writeFITS,
}

// fitsZeros are the values of BZERO. FITS has unsigned bytes and signed words, and shifts the other integers to those.
var fitsZeros = map[picture.Sample]int{picture.Int8: -1 << 7, picture.Uint16: 1 << 15, picture.Uint32: 1 << 31}

// writeFITS writes one array: colours along its third axis, and planes along the next. The rows keep the order of the source's.
func writeFITS(ctx context.Context, out *outfile.File, d *drawing) error {
	array := fitsArray{order: rowOrder(picture.CardsOf(d.Header.Text))}
	file, head := out.Temporary(), fitsCards(d, array).String()
	head += strings.Repeat(" ", padding(len(head)))
	if _, err := file.WriteString(head); err != nil {
		return err
	}
	stride := d.Size.X * d.Sample.Bytes()
	for i, plane := range d.Planes() {
		c, err := d.open(ctx, plane)
		if err != nil {
			return err
		}
		if err := c.bands(ctx, func(band *picture.Picture) (err error) {
			for k := 0; k < c.Colours() && err == nil; k++ {
				data, first := array.rows(band.Band(k), d.Size.Y)
				_, err = file.WriteAt(data, int64(len(head)+((i*c.Colours()+k)*d.Size.Y+first)*stride))
			}
			return err
		}); err != nil {
			return err
		}
	}
	end := len(head) + d.Count()*d.Colours()*d.Size.Y*stride
	return file.Truncate(int64(end + padding(end)))
}

func padding(length int) int { return (fitsBlock - length%fitsBlock) % fitsBlock }

// rows returns whole rows of a grey picture of some height as they are stored, and the number of the first in the array.
func (a fitsArray) rows(p *picture.Picture, height int) (data []byte, first int) {
	for i := range p.Rect.Dy() {
		y := p.Rect.Max.Y - 1 - i
		if first = height - p.Rect.Max.Y; a.topDown() {
			y, first = p.Rect.Min.Y+i, p.Rect.Min.Y
		}
		data = append(slices.Grow(data, (p.Rect.Dy()-i)*len(p.Row(y))), p.Row(y)...)
	}
	size := p.Sample.Bytes()
	picture.SwapBytes(data, size)
	for i, shifted := 0, fitsZeros[p.Sample] != 0; shifted && i < len(data); i += size {
		data[i] ^= 0x80
	}
	return data, first
}

// isFurtherAxisKey tells the keys of the axes beyond the picture's two.
var isFurtherAxisKey = picture.Keys(`C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA)[3-9][A-Z]?|(CD|PC)([3-9]_\d|\d_[3-9])[A-Z]?`)

func fitsCards(d *drawing, array fitsArray) picture.Cards {
	number := func(key string, v int) string { return picture.Card(key, strconv.Itoa(v)) }
	bits, axes, carried := 8*d.Sample.Bytes(), []int{d.Size.X, d.Size.Y}, d.Header.For(array.toArray(d.Size.Y))
	if d.Sample.Float() {
		bits = -bits
	}
	if d.Colour || d.Count() == 1 && d.Header.Cube { // The source's third axis is gone.
		carried = carried.Without(func(key string) bool { return isFurtherAxisKey(key) || key == "WCSAXES" && carried.Number(key, 0) > 2 })
	}
	if d.Colour {
		axes, carried = append(axes, 3), append(carried, picture.Card("CTYPE3", "'"+fitsColour+"'"))
	}
	if d.Count() > 1 {
		axes = append(axes, d.Count())
	}
	if d.Count() == 3 && !carried.Has("CTYPE3") {
		carried = append(carried, picture.Card("CTYPE3", "'FRAME'"))
	}
	cards := picture.Cards{picture.Card("SIMPLE", "T"), number("BITPIX", bits), number("NAXIS", len(axes))}
	for i, n := range axes {
		cards = append(cards, number(fmt.Sprint("NAXIS", i+1), n))
	}
	zero := fitsZeros[d.Sample]
	if zero != 0 {
		cards = append(cards, number("BSCALE", 1), number("BZERO", zero))
	}
	if d.NoData.Stated && !d.Sample.Float() {
		cards = append(cards, number("BLANK", int(d.NoData.Value)-zero))
	}
	if picture.IsSize(d.PixelSize) && len(carried.Without(isStepKey).Without(isGridKey)) == len(carried) {
		for i, side := range []float64{d.PixelSize.X, d.PixelSize.Y} {
			cards = append(cards, picture.Card(fmt.Sprint("CDELT", i+1), strconv.FormatFloat(side, 'E', -1, 64)), picture.Card(fmt.Sprint("CUNIT", i+1), "'um'"))
		}
	}
	if d.Capture.Time != "" && !carried.Has("DATE-OBS") {
		cards = append(cards, picture.Card("DATE-OBS", "'"+d.Capture.Time+"'"))
	}
	if cards = append(cards, carried...); d.own {
		cards = append(cards, fmt.Sprintf("%-*s", picture.CardLength, fitsOwnMark))
	}
	return append(cards, fmt.Sprintf("%-*s", picture.CardLength, "END"))
}
