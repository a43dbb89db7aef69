package bundle

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// givenLens returns the calibration, or else a lens without distortion. On a plane its focal length is only a unit.
func (im Image) givenLens() camera.Lens {
	if im.Calibrated {
		return im.Lens
	}
	return camera.Centred(camera.Pinhole, im.radius(), im.Width, im.Height)
}

const (
	// plainError is the typical error, in pixels, under which a lens is not worth the trouble.
	plainError = 0.15
	// lensLinks is the fewest links from which a flat set's lens is believed.
	lensLinks = 4
	// lensImages is how many neighbouring images are enough to estimate it.
	lensImages = 48
)

// flatKinds are the lenses that a flat set is tried with.
var flatKinds = []camera.Kind{camera.Pinhole, camera.Scanner}

// findLens returns the images' lenses if they have one camera whose distortion explains a fair part of the errors.
func (f flat) findLens(ctx context.Context) ([]camera.Lens, error) {
	l := f.ladder
	ends := endsOf(l.links)
	if len(l.links) < lensLinks || l.trials[min(f.best, similarity)].typical() < plainError || !mostlyBent(l.links) ||
		slices.ContainsFunc(ends, func(i int) bool { return f.images[i].body() != f.images[ends[0]].body() }) {
		return nil, nil
	}
	part := l.around(ends[0], lensImages)
	links := part.sound()
	var lenses []camera.Lens
	least, grain := floats.Sum(l.trials[f.best].rig.errors(links)), floats.Sum(collect(links, func(e *edge) float64 { return e.grain }))
	gain := max(0.04, min(0.1, 2/float64(len(links))))
	// A richer model mimics a lens in part. So a simpler one that does as well with the lens is believed.
	for _, r := range slices.Compact([]rung{min(f.best, similarity), f.best}) {
		for _, kind := range flatKinds {
			if least < 1.5*grain || !f.worthTrying(r, kind) {
				continue
			}
			t, err := part.attemptLens(ctx, l.trials[r].rig, kind)
			if err != nil {
				return nil, err
			}
			if sum := floats.Sum(t.errors); sum < (1-gain)*least && t.seesAll(ends[:1]) {
				lenses, least = t.lenses, sum
			}
		}
	}
	return f.shareLens(lenses, ends), nil
}

// worthTrying reports whether a lens of that kind could make a model fit. Scanners hold their subject square, and no
// lens stands in for much perspective.
func (f flat) worthTrying(r rung, kind camera.Kind) bool {
	if r > similarity {
		return kind != camera.Scanner
	}
	left, radius := f.ladder.trials[r].typical(), f.images[f.ladder.links[0].From].radius()
	return left <= 4*f.ladder.trials[f.best].typical() || left <= bearable*radius/2
}

func (n *network) attemptLens(ctx context.Context, start rig, kind camera.Kind) (*trial, error) {
	start.lenses = collect(n.images, func(im Image) camera.Lens { return camera.Centred(kind, im.radius(), im.Width, im.Height) })
	return n.attempt(ctx, start.freeing(n.sound(), func(int, int) int { return 0 }, radial1, radial2, centreX, centreY))
}

// shareLens gives the images that no link holds the lens of those that are like them.
func (f flat) shareLens(lenses []camera.Lens, linked []int) []camera.Lens {
	for i := range lenses {
		if im, like := f.images[i], f.images[linked[0]]; im.body() == like.body() && im.Width == like.Width {
			lenses[i] = lenses[linked[0]]
		}
	}
	return lenses
}

// mostlyBent reports whether enough links depart from a similarity for a lens or perspective to be the cause.
func mostlyBent(links []*edge) bool {
	return 5*lists.Count(links, func(e *edge) bool { return e.bend() > 0 || e.own > 1.5*e.grain }) > len(links)
}

// seesAll reports whether the lenses of the listed images give a direction to every pixel.
func (r rig) seesAll(list []int) bool {
	for _, i := range list {
		for _, p := range r.images[i].corners() {
			if _, ok := r.lenses[i].Unproject(p); !ok {
				return false
			}
		}
	}
	return true
}

// throughLenses straightens the matches, and lays the images out afresh: a simpler model may now do.
func (n *network) throughLenses(ctx context.Context, model geom.Model, lenses []camera.Lens) (Result, error) {
	most := n.largest()
	first := slices.Index(most, true)
	zoom, images := keepingZoom(n.images[first], lenses[first]), slices.Clone(n.images)
	for i := range images {
		var ok bool
		if images[i].straight, ok = straightBox(images[i], lenses[i], zoom); !ok {
			return Result{}, errNoPlane
		}
	}
	straight, err := newNetwork(ctx, images, collect(n.edges, func(e *edge) Link { return e.straightened(lenses, zoom) }))
	if err != nil {
		return Result{}, err
	}
	f, err := straight.flat(ctx)
	if err != nil {
		return Result{}, err
	}
	r, err := f.layOut(ctx, model)
	for i := range r.Poses {
		r.Poses[i].Lens, r.Poses[i].Zoom = &lenses[i], zoom
	}
	return r, err
}

var errNoPlane = fail.NoAnswer(errors.New("the lens has no place on a plane for the corners of the images; " +
	"check the calibration or, if the camera turned on the spot, choose a curved --projection"))

// straightened returns the link as it is between the straightened images. Its arc grows to hold the angle there.
func (e *edge) straightened(lenses []camera.Lens, zoom float64) Link {
	l := e.Link
	l.Matches = collect(e.all, func(m geom.Match) geom.Match {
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
