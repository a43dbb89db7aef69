package bundle

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// A lens is tried on trialImages neighbours, and then estimated from lensImages.
const trialImages, lensImages = 10, 48

// distortionTerms are the parameters of a lens that a flat set shows.
var distortionTerms = []int{radial1, radial2, centreX, centreY}

// distorted returns the hypothesis of a flat scene behind one unknown lens, if there can be one. The lens is estimated under
// the start's model, and is tried against none on a few images first.
func (p *plane) distorted(kind camera.Kind, start rig, penalty penalty) []hypothesis {
	ends := endsOf(p.inliers())
	if p.bare || p.lenses != nil || ends == nil || slices.ContainsFunc(ends, func(i int) bool { return p.images[i].body() != p.images[ends[0]].body() }) {
		return nil
	}
	ratio := p.lensRatio()
	penalty.ratio += ratio
	// A link's own homography takes up much of a lens, so that the lens is not expected to leave under a third of its error.
	least := p.cost(func(e *edge) float64 { return e.own / 3 }, penalty)
	return []hypothesis{{cost: least, refine: func(ctx context.Context) ([]hypothesis, error) {
		few := p.around(ends[0], trialImages)
		without, err := few.attempt(ctx, start)
		start.poses, start.lenses = without.poses, lists.Map(p.images, func(im Image) camera.Lens { return camera.Centred(kind, im.radius(), im.Width, im.Height) })
		with, withErr := few.attemptLens(ctx, start)
		rare := rarity(with.lenses[ends[0]])
		if err = cmp.Or(err, withErr); err != nil || !(with.cost(penalty)+few.lensRatio()+rare < without.cost(penalty)) {
			return nil, err
		}
		behind := func(ctx context.Context) ([]hypothesis, error) { return p.behind(ctx, with, ends, ratio+rare) }
		return []hypothesis{{cost: with.cost(penalty) + rare, refine: behind}}, nil
	}}}
}

func (n *network) lensRatio() float64 { return lensRatio + lensShare/float64(len(n.inliers())) }

// rarity returns the penalty for a flat set's lens, whose focal length is the image's radius. A barrel has none.
func rarity(lens camera.Lens) float64 {
	bow := max(lens.K[0]+lens.K[1], 0)
	if lens.Kind == camera.Scanner {
		bow = math.Hypot(lens.K[0], lens.K[1])
	}
	return rareRatio * math.Log1p(bow*bow/(mildBow*mildBow))
}

func (n *network) attemptLens(ctx context.Context, start rig) (candidate, error) {
	return n.attempt(ctx, start.freeing(n.inliers(), false, distortionTerms...))
}

// behind returns the hypotheses of a plane behind the lens that a trial leads to. A simpler model may now do.
func (p *plane) behind(ctx context.Context, trial candidate, ends []int, ratio float64) ([]hypothesis, error) {
	share := func(lenses []camera.Lens) []camera.Lens {
		lenses = slices.Clone(lenses)
		for i, im := range p.images {
			if like := p.images[ends[0]]; im.body() == like.body() && im.Width == like.Width {
				lenses[i] = lenses[ends[0]]
			}
		}
		return lenses
	}
	if len(ends) > trialImages {
		plain, err := p.fit(ctx, trial.family.(modelOrder))
		if plain.lenses = share(trial.lenses); err == nil {
			trial, err = plain.net.around(ends[0], lensImages).attemptLens(ctx, plain.rig)
		}
		if err != nil {
			return nil, err
		}
	}
	open, err := p.straightened(ctx, share(trial.lenses), p.asked, len(distortionTerms), ratio)
	if errors.Is(err, errNoPlane) {
		return nil, nil
	}
	return open, err
}

// straightened returns the hypotheses of a plane on which the images lie once their lenses are undone.
func (n *network) straightened(ctx context.Context, lenses []camera.Lens, asked geom.Model, ofLenses int, ratio float64) ([]hypothesis, error) {
	first := slices.Index(n.largest(), true)
	zoom, images := keepingZoom(n.images[first], lenses[first]), slices.Clone(n.images)
	for i := range images {
		var ok bool
		if images[i].straight, ok = straightBox(images[i], lenses[i], zoom); !ok {
			return nil, errNoPlane
		}
	}
	straight, err := newNetwork(ctx, images, lists.Map(n.edges, func(e *edge) Link { return e.straightened(lenses, zoom) }))
	if err != nil {
		return nil, err
	}
	p, err := straight.newPlane(ctx, asked)
	p.lenses, p.zoom = lenses, zoom
	return p.hypotheses(ofLenses, ratio), err
}

// givenLens returns the calibration, or else a lens without distortion. On a plane its focal length is only a unit.
func (im Image) givenLens() camera.Lens {
	if im.Calibrated {
		return im.Lens
	}
	return camera.Centred(camera.Pinhole, im.radius(), im.Width, im.Height)
}

var errNoPlane = fail.NoAnswer(errors.New("the lens has no place on a plane for the corners of the images; " +
	"check the calibration or, if the camera turned on the spot, choose a curved --projection"))

// straightened returns the link as it is between the straightened images. Its arc grows to hold the angle there.
func (e *edge) straightened(lenses []camera.Lens, zoom float64) Link {
	l := e.Link
	l.Matches = lists.Map(e.all, func(m geom.Match) geom.Match {
		a, seenA := projection.Undistort(&lenses[e.From], zoom, m.A)
		if b, seenB := projection.Undistort(&lenses[e.To], zoom, m.B); seenA && seenB {
			return geom.Match{A: a, B: b}
		}
		return m // It lies outside the images, which the lenses see whole.
	})
	if t, ok := geom.Fit(geom.Similarity, lists.Pick(l.Matches, lists.Others(len(e.all), e.flagged)), nil); ok && l.Arc.Width() < 180 {
		change := geom.Wrap(geom.AngleAt(t, e.centre) - l.Arc.Angle)
		l.Arc = geom.Sum(l.Arc, geom.Arc{Angle: change, Lo: min(change, 0), Hi: max(change, 0)})
	}
	return l
}

// keepingZoom returns the enlargement that brings the straightened image nearest to the image, by least squares.
func keepingZoom(im Image, lens camera.Lens) float64 {
	const side = 16
	axis, along, squares := geom.Point{X: lens.Cx, Y: lens.Cy}, 0.0, 0.0
	for k := range side * side {
		p := geom.Point{X: (float64(k%side) + 0.5) * float64(im.Width) / side, Y: (float64(k/side) + 0.5) * float64(im.Height) / side}
		if q, ok := projection.Undistort(&lens, 1, p); ok {
			along, squares = along+geom.Dot(p.Sub(axis), q.Sub(axis)), squares+geom.Dot(q.Sub(axis), q.Sub(axis))
		}
	}
	if !(along > 0) {
		return 1
	}
	return along / squares
}

// straightBox returns the box that holds the straightened image. It reports false if a part has no place.
func straightBox(im Image, lens camera.Lens, zoom float64) (*box, bool) {
	b := emptyBox()
	for _, p := range im.outline() {
		q, ok := projection.Undistort(&lens, zoom, p)
		if !ok {
			return nil, false
		}
		b = b.holding(q)
	}
	return &b, b.hi.Sub(b.lo).Norm() < maxStretch*im.radius()
}
