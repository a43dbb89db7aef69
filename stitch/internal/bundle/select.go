package bundle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// hypothesis is a layout that may be the best. While it can be refined, its cost is the least that it may come to.
type hypothesis struct {
	cost float64
	// refine does the next part of the fitting, and returns what the hypothesis then leads to. It is nil at the end.
	refine func(context.Context) ([]hypothesis, error)
	layOut func(context.Context) (Result, error)
}

// solve returns the layout of least cost. It always refines the hypothesis that may cost least, so most are never fitted.
func (n *network) solve(ctx context.Context, o Options) (Result, error) {
	open, err := n.hypotheses(ctx, o)
	for err == nil {
		slices.SortStableFunc(open, func(a, b hypothesis) int { return cmp.Compare(a.cost, b.cost) })
		if open[0].refine == nil {
			return open[0].layOut(ctx)
		}
		var next []hypothesis
		next, err = open[0].refine(ctx)
		open = append(next, open[1:]...)
	}
	return Result{}, err
}

// hypotheses returns those that the options allow. A set with stage positions is flat.
func (n *network) hypotheses(ctx context.Context, o Options) ([]hypothesis, error) {
	if o.Maps {
		p, err := n.clone().newPlane(ctx, o.Model)
		p.bare = true
		return p.hypotheses(0, 0), err
	}
	mayTurn := o.Model == geom.Auto && !n.staged() && len(n.inliers()) > 0
	fisheye := slices.ContainsFunc(n.images, func(im Image) bool { return im.Lens.Kind == camera.Fisheye })
	if o.Model == geom.Camera || curved(o.Projection) || mayTurn && fisheye {
		return n.turns(o)
	}
	open, err := n.planes(ctx, o.Model)
	if err != nil || !mayTurn {
		return open, err
	}
	turns, err := n.turns(o)
	return append(open, turns...), err
}

func curved(p projection.Projection) bool { return p != nil && p != projection.Planar{} }

// penalty is the price of a layout's complexity.
type penalty struct {
	// floor is the error, in pixels, that the layout is taken to add to each link, since its degrees of freedom let it drift.
	floor float64
	// ratio is the logarithm of the factor by which it must fit better than one that is not penalised.
	ratio float64
}

// The tuned numbers of the cost.
const (
	// Each degree of freedom of an image adds floorPerDOF pixels to the floor, and ratioPerDOF to the ratio. The
	// floor is stagedFloor times as high for tiles that have positions, since a stage only shifts.
	floorPerDOF, ratioPerDOF, stagedFloor = 0.1, 0.03, 4
	// A few matches are fitted by chance. The unknowns add overfitRatio times their number over that of the spare equations.
	overfitRatio = 1.5
	// A flat set's lens adds lensRatio, and lensShare over the number of links, which share it.
	lensRatio, lensShare = 0.02, 0.4
	// A scanner or a pincushion imitates a turning camera, but real ones are mild. They add rareRatio times the logarithm of
	// one plus the square of their bow over mildBow.
	rareRatio, mildBow = 0.25, 0.03
	// A turning camera adds turningRatio, and fieldRatio times the squared logarithm of its field over the usual one. With a
	// focal length near infinity it is only a flat set behind a lens.
	turningRatio, fieldRatio = 0.1, 0.03
	// These are added for a fisheye that nobody named, for a focal length in each image, and for another one than was stated.
	fisheyeRatio, zoomRatio, refutingRatio = 0.3, 0.35, 0.4
	// A plane adds stretchRatio times the fourth power of the logarithm of its worst stretch, up to mostStretchRatio. That is
	// little up to two to one, and a factor of e at three to one.
	stretchRatio, mostStretchRatio = 0.7, 2
	// worstShare is the say of the worst link that is used. It keeps one image that differs from being outvoted.
	worstShare = 0.25
)

// penaltyOf returns that of a family of poses, with so many parameters of lenses and a further ratio.
func (n *network) penaltyOf(f family, ofLenses int, ratio float64) penalty {
	unknowns, equations := f.dof()*min(len(n.edges), len(n.images)-1)+ofLenses, 0
	for _, e := range n.edges {
		equations += 2 * len(e.Matches)
	}
	ratio += overfitRatio * float64(unknowns) / float64(max(equations-unknowns, 0)+1)
	p := penalty{floorPerDOF * float64(f.dof()), ratio + ratioPerDOF*float64(f.dof())}
	if n.staged() {
		p.floor *= stagedFloor
	}
	return p
}

// cost is the one score by which layouts compete: the mean logarithm of the links' errors, penalised.
func (n *network) cost(errorOf func(*edge) float64, p penalty) float64 {
	mean, worst := n.misfit(errorOf, p)/float64(max(len(n.edges), 1)), lists.Quantile(lists.Map(n.inliers(), errorOf), 1)
	return (1-worstShare)*mean + worstShare*math.Log(math.Hypot(worst, p.floor)) + p.ratio
}

// misfit sums those logarithms. A link counts whether it is used or not, but as no more than a whole image off.
func (n *network) misfit(errorOf func(*edge) float64, p penalty) (sum float64) {
	for _, e := range n.edges {
		err := 2 * n.images[e.To].radius()
		if e.Fault == Inlier || e.blamed() {
			err = min(err, errorOf(e))
		}
		sum += math.Log(math.Hypot(err, p.floor))
	}
	return sum
}

// candidate is a rig that was fitted to a network's inlier links. Each has its own verdicts on them.
type candidate struct {
	net *network
	rig
	errors map[*edge]float64
}

func newCandidate(n *network, r rig) candidate {
	c := candidate{n, r, map[*edge]float64{}}
	for k, err := range r.errors(n.edges) {
		c.errors[n.edges[k]] = err
	}
	return c
}

// attempt fits a rig with one vote for each link, so that a narrow false link has no more say than any other.
func (n *network) attempt(ctx context.Context, start rig) (candidate, error) {
	terms := lists.Map(n.inliers(), func(e *edge) term { return term{edge: e, sample: lists.Evenly(e.Matches, sampleSize), weight: 1} })
	end, err := newSolver(n, start, terms).run(ctx, start, 0.05)
	return newCandidate(n, end), err
}

// sampleSize is how many matches of each link serve to fit a candidate. All serve to judge it.
const sampleSize = 24

func (c candidate) errorOf(e *edge) float64 { return c.errors[e] }

func (c candidate) cost(p penalty) float64 { return c.net.cost(c.errorOf, p) }

func (c candidate) typical() float64 { return lists.Median(lists.Map(c.net.inliers(), c.errorOf)) }

func (c candidate) fit(model geom.Model) Fit {
	return Fit{model, c.typical(), lists.Quantile(lists.Map(c.net.inliers(), c.errorOf), 1)}
}
