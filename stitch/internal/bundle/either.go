package bundle

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// mustTurn reports whether the options leave no other model than a turning camera.
func (n *network) mustTurn(o Options) bool {
	fisheye := slices.ContainsFunc(n.images, func(im Image) bool { return im.Lens.Kind == camera.Fisheye })
	return o.Model == geom.Camera || curved(o.Projection) || fisheye && o.Model == geom.Auto && !n.staged() && len(n.edges) > 0
}

func curved(p projection.Projection) bool { return p != nil && p != projection.Planar{} }

func (n *network) staged() bool {
	return slices.ContainsFunc(n.images, func(im Image) bool { return im.Position != nil })
}

// mayTurn reports whether a turning camera is worth trying.
func (n *network) mayTurn(o Options) bool {
	links := n.sound()
	return o.Model == geom.Auto && !n.staged() && 5*lists.Count(links, func(e *edge) bool { return e.bend() > 0 }) > len(links)
}

const (
	// convincing is the share of the errors of a flat scene behind a lens that a turning camera must stay under.
	convincing = 0.75
	// bearable is the typical error, as a share of an image's radius, beyond which the camera did not just turn.
	bearable = 0.02
	// Visible is the error that shows at a seam, as a share of an image's diagonal.
	Visible = 0.003
	// simpler is the ratio by which a turn may leave more error than a plane, whose homographies have more freedom.
	simpler = 1.15
)

// onEither decides between a flat scene and a turning camera. A homography also fits the second, and absorbs some
// parallax, so it is kept for a narrow sweep where it fits clearly better.
func (n *network) onEither(ctx context.Context, o Options) (Result, error) {
	s, err := n.newSweep(ctx)
	if err != nil {
		return Result{}, err
	}
	turns, err := s.turns(ctx)
	if err != nil {
		return Result{}, err
	}
	sphere := sync.OnceValues(func() (Result, error) { return s.layOut(ctx, o) })
	if turns {
		if r, err := sphere(); err == nil && s.bears(r) && curved(r.Surface.Projection) {
			return r, nil
		}
	}
	plane, planeErr := n.onPlane(ctx, geom.Auto)
	if !turns && !errors.Is(planeErr, errTooWide) && plane.dropped() == 0 {
		return plane, planeErr
	}
	r, err := sphere()
	// If the pairs look flat, a turn has to close what the plane could not, and fit better too: a long lens closes any strip.
	// A plane whose own error shows is no flat scene, and has no such claim.
	unflat := plane.Used.Error > Visible*2*lists.Median(collect(n.images, Image.radius))
	likely := turns || r.dropped() < plane.dropped() && (r.Used.Error < plane.Used.Error || unflat)
	if err == nil && s.bears(r) && (planeErr != nil || likely && n.cost(r) <= n.cost(plane)+math.Log(simpler)) {
		plane, planeErr = r, nil
	}
	return plane, cmp.Or(ctx.Err(), planeErr)
}

// bears reports whether the layout of a turning camera fits well enough to be believed.
func (s *sweep) bears(r Result) bool {
	return 3*r.dropped() <= len(r.Verdicts) && r.Used.Error < bearable*lists.Median(collect(s.images, Image.radius))
}

// turns reports whether the pairs fit a turning camera clearly better than a flat scene behind a distorting lens.
// Along a strip the two look much alike. A scanner mimics a turn closely and is rare, so it has to win clearly.
func (s *sweep) turns(ctx context.Context) (bool, error) {
	apart := &network{images: s.pairs.images, edges: s.pairs.links}
	start := rig{family: similarity, images: apart.images, poses: apart.chain(similarity)}
	radial, err := apart.attemptLens(ctx, start, camera.Pinhole)
	if err != nil || s.pairs.typical() > convincing*radial.typical() {
		return false, err
	}
	scanner, err := apart.attemptLens(ctx, start, camera.Scanner)
	return scanner.typical() > convincing*s.pairs.typical(), err
}
