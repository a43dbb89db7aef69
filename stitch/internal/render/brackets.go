package render

import (
	"context"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// fusionBytes is the memory that fusing takes for each pixel of a colour image.
const fusionBytes = 80

// hideBrackets leaves each bracket to its reference, which the others are drawn through.
func (s Scene) hideBrackets() {
	for _, img := range s.Images {
		for _, i := range img.Others {
			other := &s.Images[i]
			other.Marks, other.Stamps = []image.Rectangle{{Max: other.Size}}, nil
			other.Hidden = other.Marks
		}
	}
}

// hidden reports whether an image is only drawn through its bracket's reference.
func (img *Image) hidden() bool {
	return len(img.Hidden) == 1 && img.Hidden[0] == image.Rectangle{Max: img.Size}
}

// fuses reports whether an image is drawn with the other exposures of its bracket, or as a bracket of one.
func (c *Canvas) fuses(index int) bool {
	return c.options.Radiance || c.options.Fuse && c.options.Form.Sample.Tonal() && len(c.scene.Images[index].Others) > 0
}

// joiner joins the exposures of a bracket.
type joiner interface {
	Add(exposure pixel.Planes, runs []pixel.Run)
	Result() pixel.Planes
}

// fuse returns a copy of an image's picture, with the other exposures of its bracket in it.
func (c *Canvas) fuse(ctx context.Context, index int, p *picture.Picture) (*picture.Picture, error) {
	reference, r := &c.scene.Images[index], image.Rectangle{Max: p.Size()}
	p = p.From(image.Point{}).In(picture.Form{Sample: p.Sample, Colour: c.options.Form.Colour, Alpha: p.Alpha}).Clone()
	planes, exposure, white := new(pixel.Arena).Planes(r, p.Colours()), new(pixel.Arena).Planes(r, p.Colours()), float32(p.Sample.Opaque())
	eachSample(p, planes, func(sample, value *float32) { *value = *sample / white })
	var fusion joiner
	if c.options.Radiance {
		fusion, white, p = blend.NewMerge(planes), 1, p.In(picture.Form{Sample: c.options.Form.Sample, Colour: p.Colour, Alpha: p.Alpha})
	} else {
		fusion = blend.NewFusion(planes)
	}
	for _, i := range reference.Others {
		member, err := c.read(ctx, i)
		if err != nil {
			return nil, err
		}
		other, grid := c.scene.Images[i], warp.NewGrid(r.Max, r.Max, 1, false)
		laid := warp.Image{Size: other.Size, Circle: other.Circle, Mapping: onto{other.Mapping, reference.Mapping}}
		if err := laid.Place(grid); err != nil {
			return nil, fmt.Errorf("%s: %w", other.Path, err)
		}
		var runs []pixel.Run
		v := laid.On(grid)
		v.EachRun(r, func(run pixel.Run) { runs = append(runs, run) })
		src := warp.NewSource(member, !c.options.Form.Colour).Shrunk(v.Size, warp.Lanczos)
		runs = v.Opaque(runs, src)
		v.Sample(exposure, src, warp.Tone{}, runs)
		fusion.Add(exposure, runs)
	}
	eachSample(p, fusion.Result(), func(sample, value *float32) { *sample = *value * white })
	return p, nil
}

// eachSample visits the colours of a picture beside the values of some planes, and keeps what is changed in either.
func eachSample(p *picture.Picture, planes pixel.Planes, visit func(sample, value *float32)) {
	var row []float32
	for y := range p.Rect.Dy() {
		row = picture.Read(p, y, row)
		for c, channel := range planes.Pix {
			for x, bands, first := 0, p.Bands(), planes.Offset(0, y); x < p.Rect.Dx(); x++ {
				visit(&row[x*bands+c], &channel[first+x])
			}
		}
		picture.Write(p, y, row)
	}
}

// onto lays one image on another, as if that were the mosaic.
type onto projection.Between

func (m onto) ToMosaic(p geom.Point) (geom.Point, bool) { return through(m[0], m[1], p) }
func (m onto) ToImage(p geom.Point) (geom.Point, bool)  { return through(m[1], m[0], p) }

func through(from, to projection.Mapping, p geom.Point) (geom.Point, bool) {
	at, ok := from.ToMosaic(p)
	if !ok {
		return at, false
	}
	return to.ToImage(at)
}
