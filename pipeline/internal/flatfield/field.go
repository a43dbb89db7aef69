// Package flatfield corrects the uneven light and the offset that a microscope adds to every tile. The correction comes
// from reference images, or is estimated from the tiles themselves.
package flatfield

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/vision/samples"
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
func Given(flat, dark image.Image) (*Field, error) {
	f, colours := &Field{}, 1
	var planes [2][][]float32
	for k, img := range []image.Image{flat, dark} {
		if img != nil {
			planes[k], f.Size = planesOf(samples.Of(img)), img.Bounds().Size()
			colours = max(colours, len(planes[k]))
		}
	}
	f.Nodes = f.Size
	for c := range colours {
		light, offset := colourOf(planes[0], c, f.Size, 1), colourOf(planes[1], c, f.Size, 0)
		if _, float := flat.(*imagefile.Float); flat != nil && !(float && math.Abs(mean(light)-1) < 0.02) {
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

func planesOf(r samples.Raster) [][]float32 {
	planes, row := make([][]float32, r.Colours()), r.NewRow()
	for y := range r.Size.Y {
		r.Read(y, row)
		for c := range planes {
			for x := range r.Size.X {
				planes[c] = append(planes[c], samples.Finite(row[x*r.Channels+c]))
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
func (f *Field) Correct(img image.Image) image.Image {
	if f == nil || img.Bounds().Size() != f.Size {
		return img
	}
	from := samples.Of(img)
	to, row, white := from.Blank(), from.NewRow(), from.White()
	rows := f.newRows()
	for y := range f.Size.Y {
		from.Read(y, row)
		for c := range from.Colours() {
			flat, dark := rows.at(y, c)
			for x := range f.Size.X {
				if v := &row[x*from.Channels+c]; *v < white {
					*v = (*v - dark[x]) / flat[x]
				}
			}
		}
		to.Write(y, row)
	}
	return to.Image
}

// Images returns Flat and Dark at full size. Given makes the same correction of them.
func (f *Field) Images() (flat, dark *imagefile.Float) {
	colours, rows := len(f.Flat), f.newRows()
	flat, dark = imagefile.NewFloat(image.Rectangle{Max: f.Size}, colours), imagefile.NewFloat(image.Rectangle{Max: f.Size}, colours)
	flatRow, darkRow := make([]float32, f.Size.X*colours), make([]float32, f.Size.X*colours)
	for y := range f.Size.Y {
		for c := range colours {
			light, offset := rows.at(y, c)
			for x := range f.Size.X {
				flatRow[x*colours+c], darkRow[x*colours+c] = light[x], offset[x]
			}
		}
		flat.SetRow(y, flatRow)
		dark.SetRow(y, darkRow)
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
