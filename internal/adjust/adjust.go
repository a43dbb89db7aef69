// Package adjust places images from the links between them.
//
// It screens the links against the stage positions and around loops, picks a model, adjusts all images together,
// and lays the result on a plane. It knows images and links by their indexes, and leaves the wording to its caller.
package adjust

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/work"
)

// Image is what is known of an image before it is placed.
type Image struct {
	Width, Height int
	// Position is roughly where a stage put the top-left pixel, or nil.
	Position *geom.Point
}

// Link is the evidence that two different images overlap. All its numbers are finite.
type Link struct {
	From, To  int
	Arc       geom.Arc
	Tolerance float64
	Matches   []geom.Match
}

// Fault is a cause for dropping a link.
type Fault int

// The faults. The comments give the unit of Verdict.Gap.
const (
	Sound      Fault = iota
	Degenerate       // the matches fix no transform
	OffStage         // it contradicts the stage positions; pixels
	OpenAngle        // the arcs around a loop hold no whole number of turns; degrees
	OpenShift        // a loop does not return to its start; pixels
	Misfit           // the adjustment leaves its matches apart; pixels
	Disputed         // no two links of one of its images agree
)

// Verdict says whether a link was dropped, and why.
type Verdict struct {
	Fault Fault
	Gap   float64
	// Loop is the number of links in the loop that did not close.
	Loop int
	// Doubtful is set if another link of that loop may as well be the false one.
	Doubtful bool
}

// Pose is what became of an image.
type Pose struct {
	// Group is the lowest index among the images that sound links join to this one.
	Group       int
	Placed      bool
	Transform   geom.Transform
	Orientation geom.Arc
}

// Fit is a model with the typical distance, in pixels, that it leaves between matches.
type Fit struct {
	Model geom.Model
	Error float64
	// Worst is that distance on the link where it is largest.
	Worst float64
}

// Result is a layout.
type Result struct {
	Poses         []Pose
	Verdicts      []Verdict
	Width, Height int
	// Used is the model of the poses, and Best the simplest that fits.
	Used, Best Fit
	// TooSimple is set if the model that was asked for fits clearly worse than Best.
	TooSimple bool
	// Approximate is set if angles are local, so that orientations are not bounds.
	Approximate bool
	// StageRefitted is set if the positions fit the links only in other units or along other axes.
	StageRefitted bool
}

// Solve places the largest set of images that links and positions hold together. There must be an image.
func Solve(ctx context.Context, images []Image, links []Link, model geom.Model) (Result, error) {
	n := &network{images: images, edges: make([]*edge, len(links))}
	err := work.Each(ctx, len(links), func(i int) error {
		n.edges[i] = newEdge(links[i], images)
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	stage := n.screenByStage()
	local, err := n.screenByLoops(ctx)
	if err != nil {
		return Result{}, err
	}
	placed := n.largest()
	r, poses, err := n.within(placed).fit(ctx, model)
	if err != nil {
		return Result{}, err
	}
	r.Approximate, r.StageRefitted = r.Approximate || local, stage.refitted
	r.Poses = make([]Pose, len(images))
	for i, group := range n.groups() {
		r.Poses[i] = Pose{Group: group, Placed: placed[i], Transform: poses[i]}
	}
	for _, e := range n.edges {
		r.Verdicts = append(r.Verdicts, e.Verdict)
	}
	return r, n.lay(&r, placed, stage)
}

func (im Image) centre() geom.Point { return geom.Centre(im.Width, im.Height) }

// radius is half the diagonal.
func (im Image) radius() float64 { return math.Hypot(float64(im.Width), float64(im.Height)) / 2 }

// corners returns the outer corners of the corner pixels.
func (im Image) corners() [4]geom.Point {
	right, bottom := float64(im.Width)-0.5, float64(im.Height)-0.5
	return [4]geom.Point{{X: -0.5, Y: -0.5}, {X: right, Y: -0.5}, {X: right, Y: bottom}, {X: -0.5, Y: bottom}}
}

// collect returns f of each item.
func collect[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

// excess returns what must be added to b in quadrature to reach a.
func excess(a, b float64) float64 { return math.Sqrt(max(0, a*a-b*b)) }

// box is a bounding box.
type box struct{ lo, hi geom.Point }

func emptyBox() box {
	far := geom.Point{X: math.Inf(1), Y: math.Inf(1)}
	return box{far, far.Mul(-1)}
}

// with returns b grown to hold the image under t.
func (b box) with(im Image, t geom.Transform) box {
	for _, corner := range im.corners() {
		p := t.Apply(corner)
		b = box{geom.Point{X: min(b.lo.X, p.X), Y: min(b.lo.Y, p.Y)}, geom.Point{X: max(b.hi.X, p.X), Y: max(b.hi.Y, p.Y)}}
	}
	return b
}

// shared returns the width and height of what two boxes have in common.
func (b box) shared(c box) geom.Point {
	return geom.Point{
		X: max(0, min(b.hi.X, c.hi.X)-max(b.lo.X, c.lo.X)),
		Y: max(0, min(b.hi.Y, c.hi.Y)-max(b.lo.Y, c.lo.Y)),
	}
}

// overlap returns the width and height of the part of image to that the box of image from covers under t.
func overlap(from, to Image, t geom.Transform) geom.Point {
	return emptyBox().with(from, t).shared(emptyBox().with(to, geom.Identity()))
}
