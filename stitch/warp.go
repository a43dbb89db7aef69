package stitch

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch/internal/bundle"
	"github.com/mosaic/mosaic/stitch/internal/elastic"
)

// Warp displaces an image's own pixels, before its lens and its transform or rotation apply. It is a uniform cubic B-spline:
// node (i, j) lies at ((i − 1)·width/(Columns − 3) − ½, (j − 1)·height/(Rows − 3) − ½), and the outermost nodes repeat.
// A layout takes only a warp whose nodes prove that it cannot fold.
type Warp struct {
	// Columns and Rows are at least 4.
	Columns int `json:"columns"`
	Rows    int `json:"rows"`
	// DX and DY hold the nodes' shifts in pixels, row by row.
	DX []float64 `json:"dx"`
	DY []float64 `json:"dy"`
}

// Warper bends the images of a layout so that things at every depth meet. It must be safe for concurrent use.
type Warper interface {
	// Warp returns a warp for each image, or nil for one that stays as it is. The layout has none yet, and its images have
	// their Edges. Of each of the links only From, To and Matches are set. A few of the matches may be wrong.
	Warp(ctx context.Context, layout Layout, links []Link) ([]*Warp, error)
}

// SmoothWarp adjusts a smooth field for each image over the whole set. It fades out beyond the overlaps.
func SmoothWarp() Warper { return smoothWarp{} }

type smoothWarp struct{}

func (smoothWarp) Warp(ctx context.Context, layout Layout, links []Link) ([]*Warp, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := layout.validateFields(); err != nil {
		return nil, fail.Usage(err)
	}
	images, ties := make([]elastic.Image, len(layout.Images)), make([]elastic.Link, len(links))
	for i, im := range layout.Images {
		images[i] = elastic.Image{Size: image.Pt(im.Width, im.Height), Mapping: im.circled(layout.rigid(im)), Edges: im.Edges}
		if slices.ContainsFunc(im.Edges, func(e [2]Point) bool { return !(e[0].Norm()+e[1].Norm() < 4*float64(im.Width+im.Height)) }) {
			return nil, fail.Usage(fmt.Errorf("image %d has an edge that lies outside it", i))
		}
	}
	for k, l := range links {
		if err := l.validate(len(images)); err != nil {
			return nil, fail.Usage(fmt.Errorf("link %d: %w", k, err))
		}
		ties[k] = elastic.Link{From: l.From, To: l.To, Matches: l.Matches}
		if slices.ContainsFunc(l.Matches, func(m Match) bool { return !(m.A.Norm()+m.B.Norm() < 4*bundle.MaxSide) }) {
			return nil, fail.Usage(fmt.Errorf("link %d has a match that lies in no image", k))
		}
	}
	fields, err := elastic.Solve(ctx, images, ties)
	warps := make([]*Warp, len(fields))
	for i, f := range fields {
		if f != nil {
			warps[i] = &Warp{Columns: f.Columns, Rows: f.Rows}
			for _, s := range f.Shifts {
				warps[i].DX, warps[i].DY = append(warps[i].DX, s.X), append(warps[i].DY, s.Y)
			}
		}
	}
	return warps, err
}

// field returns the image's warp, or an error if its numbers give none.
func (im Image) field() (*projection.Field, error) {
	w := im.Warp
	if min(w.Columns, w.Rows) < 4 || max(w.Columns, w.Rows) > len(w.DX) || len(w.DX) != w.Columns*w.Rows || len(w.DY) != len(w.DX) {
		return nil, errors.New("its warp needs at least 4 columns and 4 rows, and a shift for each node")
	}
	f := &projection.Field{Size: image.Pt(im.Width, im.Height), Columns: w.Columns, Rows: w.Rows, Shifts: make([]Point, len(w.DX))}
	for i := range f.Shifts {
		if f.Shifts[i] = (Point{X: w.DX[i], Y: w.DY[i]}); !(f.Shifts[i].Norm() < math.Hypot(float64(im.Width), float64(im.Height))) {
			return nil, errors.New("its warp shifts a node by more than the image is large")
		}
	}
	if !(f.LeastFirmness() > 0) {
		return nil, errors.New("its warp is so steep that it may fold")
	}
	return f, nil
}
