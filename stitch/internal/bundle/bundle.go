// Package bundle places images from the links between them.
//
// It screens the links against the stage positions and around loops, picks the layout of least penalised cost, adjusts all images together,
// and lays the result on a plane or, for a camera that turns, on a projection of the sphere. It knows images and links by their indexes, and leaves the wording to its caller.
package bundle

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// Image is what is known of an image before it is placed.
type Image struct {
	Width, Height int
	// Position is roughly where a stage put the top-left pixel, or nil.
	Position *geom.Point
	// Camera tells lenses apart: images of one Camera and one size share theirs, unless the matches show a zoom.
	Camera string
	// Lens holds what is known of the lens: its Kind, its focal length unless that is 0, and all if Calibrated.
	Lens       camera.Lens
	Calibrated bool
	Circle     geom.Circle

	straight *box // holds the image once it is straightened, or is nil
}

// Link is the evidence that two different images overlap. All its numbers are finite.
type Link struct {
	From, To  int
	Arc       geom.Arc
	Tolerance float64
	Matches   []geom.Match
	// Sigmas, unless nil, estimates the error of each match.
	Sigmas []float64
}

// Fault is a cause for dropping a link.
type Fault int

// The faults. The comments give the unit of Verdict.Gap.
const (
	Inlier     Fault = iota
	Degenerate       // the matches fix no transform
	OffStage         // it contradicts the stage positions; pixels
	OpenAngle        // the arcs around a loop hold no whole number of turns; degrees
	OpenShift        // a loop does not return to its start; pixels
	Misfit           // the adjustment leaves its matches apart; pixels
	OpenTurn         // the rotations around a loop miss one another by more than their bounds; degrees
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
	// Group is the lowest index among the images that inlier links join to this one.
	Group       int
	Placed      bool
	Transform   geom.Transform
	Orientation geom.Arc
	// Lens is nil if Transform alone places the image. Otherwise, on a plane, Transform applies to the image as
	// straightened and enlarged by Zoom.
	Lens *camera.Lens
	Zoom float64
	// Rotation is nil unless the camera turns. It is within Error degrees of the truth.
	Rotation *camera.Rotation
	Error    float64
}

// Fit is a model with the typical distance, in pixels, that it leaves between matches.
type Fit struct {
	Model geom.Model
	Error float64
	// Worst is that distance on the link where it is largest.
	Worst float64
}

// Visible is the error that shows at a seam, as a share of an image's diagonal.
const Visible = 0.003

// Result is a layout.
type Result struct {
	Poses    []Pose
	Verdicts []Verdict
	// Flagged lists for each link the matches that their ARA widths ruled out.
	Flagged       [][]int
	Width, Height int
	// Used is the model of the poses, and Best the simplest that fits.
	Used, Best Fit
	// TooSimple is set if the model that was asked for fits clearly worse than Best.
	TooSimple bool
	// Approximate is set if angles are local, so that orientations are not bounds.
	Approximate bool
	// StageRefitted is set if the positions fit the links only in other units or along other axes.
	StageRefitted bool
	// Surface is nil unless the camera turns.
	Surface *projection.Surface
	// Clipped is set if the projection has no room for all that the images show.
	Clipped bool
}

// Options say what the user asked for. Auto and nil leave the choice to the matches.
type Options struct {
	Model      geom.Model
	Projection projection.Projection
	// View, if not nil, turns a panorama once it is levelled.
	View *camera.Rotation
	// Maps lets only maps of the plane compete, with no lens.
	Maps bool
}

// Solve places the largest set of images that links and positions hold together. There must be an image.
func Solve(ctx context.Context, images []Image, links []Link, o Options) (Result, error) {
	n, err := newNetwork(ctx, images, links)
	if err != nil {
		return Result{}, err
	}
	// Images that are left out have no say in the model.
	own := n.within(n.largest())
	r, err := own.solve(ctx, o)
	if err != nil {
		return Result{}, err
	}
	return n.widened(r, own), nil
}

// widened returns the result of some of the links as that of all.
func (n *network) widened(r Result, own *network) Result {
	for k, e := range own.edges {
		e.Verdict, e.flagged = r.Verdicts[k], r.Flagged[k]
	}
	r.Verdicts, r.Flagged = n.verdicts()
	for i, group := range n.groups() {
		r.Poses[i].Group = group
	}
	return r
}

func newNetwork(ctx context.Context, images []Image, links []Link) (*network, error) {
	n := &network{images: images, edges: make([]*edge, len(links))}
	return n, work.Each(ctx, len(links), func(i int) error {
		n.edges[i] = newEdge(links[i], images)
		return nil
	})
}

// result completes r with the groups and the verdicts.
func (n *network) result(r Result, placed []bool) Result {
	r.Poses = make([]Pose, len(n.images))
	for i, group := range n.groups() {
		r.Poses[i] = Pose{Group: group, Placed: placed[i]}
	}
	r.Verdicts, r.Flagged = n.verdicts()
	return r
}

func (n *network) verdicts() (links []Verdict, flagged [][]int) {
	return lists.Map(n.edges, func(e *edge) Verdict { return e.Verdict }), lists.Map(n.edges, func(e *edge) []int { return e.flagged })
}

func (im Image) centre() geom.Point { return geom.Centre(im.Width, im.Height) }

// axis returns where the axis of the lens is expected: at the centre of its image circle, or else of the image.
func (im Image) axis() geom.Point {
	if im.Circle.Radius > 0 {
		return im.Circle.Centre()
	}
	return im.centre()
}

// radius is half the diagonal.
func (im Image) radius() float64 { return math.Hypot(float64(im.Width), float64(im.Height)) / 2 }

// frame returns the outer corners of the corner pixels.
func (im Image) frame() [4]geom.Point {
	return box{geom.Point{X: -0.5, Y: -0.5}, geom.Point{X: float64(im.Width) - 0.5, Y: float64(im.Height) - 0.5}}.corners()
}

// corners returns those of what a pose applies to.
func (im Image) corners() [4]geom.Point {
	if im.straight != nil {
		return im.straight.corners()
	}
	return im.frame()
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
		b = b.holding(t.Apply(corner))
	}
	return b
}

func (b box) holding(p geom.Point) box {
	return box{geom.Point{X: min(b.lo.X, p.X), Y: min(b.lo.Y, p.Y)}, geom.Point{X: max(b.hi.X, p.X), Y: max(b.hi.Y, p.Y)}}
}

func (b box) within(c box) box {
	return box{geom.Point{X: max(b.lo.X, c.lo.X), Y: max(b.lo.Y, c.lo.Y)}, geom.Point{X: min(b.hi.X, c.hi.X), Y: min(b.hi.Y, c.hi.Y)}}
}

func (b box) corners() [4]geom.Point {
	return [4]geom.Point{b.lo, {X: b.hi.X, Y: b.lo.Y}, b.hi, {X: b.lo.X, Y: b.hi.Y}}
}

// shared returns the width and height of what two boxes have in common.
func (b box) shared(c box) geom.Point {
	b = b.within(c)
	return geom.Point{X: max(0, b.hi.X-b.lo.X), Y: max(0, b.hi.Y-b.lo.Y)}
}

// overlap returns the width and height of the part of image to that the box of image from covers under t.
func overlap(from, to Image, t geom.Transform) geom.Point {
	return emptyBox().with(from, t).shared(emptyBox().with(to, geom.Identity()))
}

// outline returns points all round the edge of the image.
func (im Image) outline() []geom.Point {
	const steps = 32
	corners, points := im.frame(), make([]geom.Point, 0, 4*steps)
	for k, from := range corners {
		for step := range steps {
			points = append(points, im.Circle.Clamp(from.Add(corners[(k+1)%4].Sub(from).Mul(float64(step)/steps))))
		}
	}
	return points
}
