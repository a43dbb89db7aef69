// Package flatfield corrects the uneven light and the offset that a microscope adds to every tile. The correction comes
// from reference images, or is estimated from the tiles themselves.
package flatfield

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
)

// Field corrects tiles of one size by (tile − Dark) / Flat. A nil Field corrects nothing.
type Field struct {
	Size image.Point
	// Nodes is how many values there are across and down, from the first pixel to the last. Those between are interpolated.
	Nodes image.Point
	// Flat and Dark hold the nodes row by row, for each of one or three colours. Flat has a mean of 1.
	Flat, Dark [][]float32
}

// leastFlat is the share of the mean light under which a pixel counts as dead, and is not amplified.
const leastFlat = 0.01

// Given returns the field of a picture of an even specimen and of one without light, of one size. Either may be nil.
// A flat of floats whose mean is 1 is a gain, from which the dark has been taken already.
func Given(flat, dark *picture.Picture) (*Field, error) {
	f, colours := &Field{}, 1
	var planes [2][][]float32
	for k, img := range []*picture.Picture{flat, dark} {
		if img != nil {
			planes[k], f.Size = planesOf(picture.Of(img)), img.Size()
			colours = max(colours, len(planes[k]))
		}
	}
	f.Nodes = f.Size
	for c := range colours {
		light, offset := colourOf(planes[0], c, f.Size, 1), colourOf(planes[1], c, f.Size, 0)
		if flat != nil && (!flat.Sample.Float() || math.Abs(mean(light)-1) >= 0.02) {
			for i := range light {
				light[i] -= offset[i]
			}
		}
		if err := normalise(light); err != nil {
			return nil, err
		}
		f.Flat, f.Dark = append(f.Flat, light), append(f.Dark, offset)
	}
	return f, nil
}

// planesOf returns each colour of a picture, with 0 for no data.
func planesOf(p *picture.Picture) [][]float32 {
	planes := make([][]float32, p.Colours())
	var row []float32
	for y := p.Rect.Min.Y; y < p.Rect.Max.Y; y++ {
		row = picture.Read(p, y, row)
		for pixel := range slices.Chunk(row, p.Bands()) {
			if !picture.Holds(p, pixel) {
				clear(pixel)
			}
			for c := range planes {
				planes[c] = append(planes[c], pixel[c])
			}
		}
	}
	return planes
}

// colourOf returns a copy of one colour. Grey stands for every colour, and no image for a constant.
func colourOf(planes [][]float32, c int, size image.Point, constant float32) []float32 {
	out := make([]float32, size.X*size.Y)
	for i := range out {
		if out[i] = constant; planes != nil {
			out[i] = planes[min(c, len(planes)-1)][i]
		}
	}
	return out
}

func normalise(light []float32) error {
	level, dead := float32(mean(light)), 0
	if !(level > 0) {
		return errors.New("the flat field is no brighter than the dark field")
	}
	for i := range light {
		if light[i] /= level; light[i] < leastFlat {
			light[i], dead = 1, dead+1
		}
	}
	if 2*dead > len(light) {
		return fmt.Errorf("%d%% of the flat field is black, so it is no picture of an even specimen", 100*dead/len(light))
	}
	return nil
}

func mean(values []float32) (sum float64) {
	for _, v := range values {
		sum += float64(v)
	}
	return sum / float64(len(values))
}

// Correct returns the tile corrected, with the same kind of samples. One of another size is returned as it is.
// Saturated samples stay so, since their true values are unknown.
func (f *Field) Correct(tile *picture.Picture) *picture.Picture {
	if f == nil || tile.Size() != f.Size {
		return tile
	}
	var row []float64
	out, rows, n := tile.New(tile.Rect), f.newRows(), tile.Bands()
	_, white := tile.Sample.Limits()
	covered := slices.Repeat([]bool{true}, f.Size.X)
	for y := range f.Size.Y {
		row = picture.Read(tile, tile.Rect.Min.Y+y, row)
		for x := 0; tile.MayLackData() && x < f.Size.X; x++ {
			covered[x] = picture.Holds(tile, row[n*x:])
		}
		for c := range tile.Colours() {
			flat, dark := rows.at(y, c)
			for x := range f.Size.X {
				if v := &row[n*x+c]; *v < white {
					*v = (*v - float64(dark[x])) / float64(flat[x])
				}
			}
		}
		picture.WriteCovered(out, tile.Rect.Min.Y+y, row, covered)
	}
	return out
}

// Images returns Flat and Dark at full size. Given makes the same correction of them.
func (f *Field) Images() (flat, dark *picture.Picture) {
	colours, rows := len(f.Flat), f.newRows()
	form := picture.Form{Sample: picture.Float32, Colour: colours > 1}
	flat, dark = picture.New(image.Rectangle{Max: f.Size}, form), picture.New(image.Rectangle{Max: f.Size}, form)
	flatRow, darkRow := make([]float32, f.Size.X*colours), make([]float32, f.Size.X*colours)
	for y := range f.Size.Y {
		for c := range colours {
			light, offset := rows.at(y, c)
			for x := range f.Size.X {
				flatRow[x*colours+c], darkRow[x*colours+c] = light[x], offset[x]
			}
		}
		picture.Write(flat, y, flatRow)
		picture.Write(dark, y, darkRow)
	}
	return flat, dark
}

// Even returns the field that changes nothing.
func Even(size image.Point, grey bool) *Field {
	f, colours := &Field{Size: size, Nodes: image.Pt(2, 2)}, 3
	if grey {
		colours = 1
	}
	for range colours {
		f.Flat, f.Dark = append(f.Flat, []float32{1, 1, 1, 1}), append(f.Dark, make([]float32, 4))
	}
	return f
}

// rows interpolates a field a row at a time.
type rows struct {
	*Field
	across     []between
	flat, dark []float32
}

// between is a place among nodes: the one before it, and the share of the way to the next.
type between struct {
	node  int
	share float32
}

func locate(pixel, pixels, nodes int) between {
	at := float64(pixel) * float64(nodes-1) / float64(max(pixels-1, 1))
	node := min(int(at), nodes-2)
	return between{node, float32(at - float64(node))}
}

func (f *Field) newRows() rows {
	r := rows{Field: f, flat: make([]float32, f.Size.X), dark: make([]float32, f.Size.X)}
	for x := range f.Size.X {
		r.across = append(r.across, locate(x, f.Size.X, f.Nodes.X))
	}
	return r
}

// at returns a row of one colour. It is good until the next call.
func (r rows) at(y, colour int) (flat, dark []float32) {
	colour = min(colour, len(r.Flat)-1)
	return r.interpolate(r.Flat[colour], y, r.flat), r.interpolate(r.Dark[colour], y, r.dark)
}

func (r rows) interpolate(nodes []float32, y int, into []float32) []float32 {
	if r.Nodes == r.Size {
		return nodes[y*r.Size.X:][:r.Size.X]
	}
	down := locate(y, r.Size.Y, r.Nodes.Y)
	above, below := nodes[down.node*r.Nodes.X:], nodes[(down.node+1)*r.Nodes.X:]
	for x, p := range r.across {
		left, right := mix(above[p.node], below[p.node], down.share), mix(above[p.node+1], below[p.node+1], down.share)
		into[x] = mix(left, right, p.share)
	}
	return into
}

func mix(a, b, share float32) float32 { return a + (b-a)*share }
