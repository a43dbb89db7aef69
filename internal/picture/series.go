package picture

import (
	"context"
	"image"
)

// Series is planes that are drawn when they are asked for, so that none need fit in memory.
type Series struct {
	// Description has Alpha only if the sources had transparency of their own, which a writer must then keep or tell of.
	Description
	Size image.Point
	// Main is the plane for a format that holds only one.
	Main Index
	// Open prepares a plane. It is not called twice at once, and a sheet holds memory until it is dropped.
	Open func(ctx context.Context, at Index) (Sheet, error)
}

// Sheet is one plane of a series.
type Sheet struct {
	// Form is the series', and has Alpha also if some pixels may be uncovered. Their samples are void, so that such an alpha can be left out.
	// If the pictures have a Palette, it is that of their indexes.
	Form
	// Range is that of the values, for the formats that cannot hold them as they are.
	Range Range
	// Draw returns the picture whose Rect is r, in the sheet's form and with the series' no-data value. The caller only reads it. It
	// is safe for concurrent use.
	Draw func(ctx context.Context, r image.Rectangle) (*Picture, error)
}

// Sheet returns a picture as a plane of a series.
func (p *Picture) Sheet() Sheet {
	whole := p.From(image.Point{})
	return Sheet{p.Form, p.Range(), func(_ context.Context, r image.Rectangle) (*Picture, error) { return whole.Part(r), nil }}
}

// Series returns a picture as a series of one plane.
func (p *Picture) Series() Series {
	d := p.Description
	d.Form, d.Stack = FormOf(p), Stack{}
	return Series{Description: d, Size: p.Size(), Open: func(context.Context, Index) (Sheet, error) { return p.Sheet(), nil }}
}
