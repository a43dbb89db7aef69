package track

import (
	"cmp"
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

// challenger returns an earlier frame that may give the next one a shorter path than the present key does, and the course
// from it to the last frame. It returns nil if none is worth a try.
func (t *Tracker) challenger() (*key, course) {
	if k, c := t.returned(); k != nil {
		return k, c
	}
	// A link costs at least what the best of late has.
	return t.bestRecent(worthwhile*min(t.last.total.cost(), t.before) - t.least)
}

// bestRecent takes the candidate that has come furthest for its error, among those whose totals cost less than a limit.
func (t *Tracker) bestRecent(limit float64) (*key, course) {
	rate, best, merit := min(t.last.total.cost(), t.before)/float64(max(t.last.number-t.keys[0].number, 1)), -1, 0.0
	for i, c := range t.recent {
		if own := rate*float64(c.number) - c.total.cost(); c.total.cost() < limit && (best < 0 || own > merit) {
			best, merit = i, own
		}
	}
	if best < 0 {
		return nil, course{}
	}
	c := t.recent[best]
	return c.key, t.last.since(c.course)
}

// returned finds the key with the tightest total, among those that the view has come back to.
func (t *Tracker) returned() (best *key, along course) {
	now := t.last
	if now.key.fence.stands() || now.found.Background != nil {
		return nil, course{}
	}
	for _, k := range t.keys {
		if k.total.cost() >= cmp.Or(best, now.key).total.cost() || k.rested > t.count || k.frame.Size != now.frame.Size {
			continue
		}
		c := course{motion: similarityAt(now.motion, now.key.frame.Centre()).Mul(now.key.place).Mul(k.place.Inverse())}
		if now.total.spatial() && (k.total.spatial() || k.total.none) {
			c = t.turned(k, now.total.Camera)
		}
		if zoom := geom.ScaleAt(c.motion, k.frame.Centre()); c.inView(k.frame, now.frame) > returnCover && zoom < mostZoom {
			best, along = k, c
		}
	}
	if best != nil { // The wait grows with the time since it was left, so that keys which are out of reach cost little.
		best.rested = t.count + max(leastRest, (now.number-best.number)/leastRest)
	}
	return best, along
}

// turned returns the course of far things from a key to a frame with a given total.
func (t *Tracker) turned(k *key, total *attitude.Rotation) course {
	optics := t.Estimator.Optics
	optics.Likely = total.Focal
	lenses := optics.Assumed()
	turn := motion.Turning{Rotation: total.Estimate, A: lenses[0], B: lenses[1]}
	if k.total.Camera != nil {
		turn.Rotation = total.Estimate.Mul(k.total.Camera.Estimate.Inverse())
	}
	c := course{deep: t.last.deep}
	const side = 8
	for i := range side * side {
		a := geom.Point{X: float64(i % side * k.frame.Size.X / (side - 1)), Y: float64(i / side * k.frame.Size.Y / (side - 1))}
		if b := turn.Apply(a); k.frame.Room(b) >= 0 {
			c.seeds = append(c.seeds, geom.Match{A: a, B: b})
		}
	}
	if len(c.seeds) > side*side/3 {
		c.motion, _ = geom.Fit(geom.Homography, c.seeds, nil)
	}
	return c
}

// closer bounds a sighting again with more care, since its error will stay in later totals.
func (t *Tracker) closer(ctx context.Context, s sighting) (sighting, error) {
	if s.relation.Camera == nil {
		return s, nil
	}
	r := *s.relation
	if err := t.Estimator.Closer(ctx, &r); err != nil {
		return s, err
	}
	careful, err := t.sight(s.key, s.frame, &r)
	if careful.number, careful.toLast = s.number, s.toLast; err != nil || careful.total.cost() > s.total.cost() {
		return s, err
	}
	return careful, nil
}

// worn reports whether the key frame has done its time, so that the frame should take over. One that measures badly does
// so only when the overlap is running out, since its width would stay in every later total.
func (t *Tracker) worn(s sighting) bool {
	k, found, poor := s.key, s.found, false
	if m := s.relation.Planar; m != nil {
		t.usual = cmp.Or(t.usual, m.Width())
		poor = m.Width() > poorWidth*t.usual && !s.total.spatial()
		t.usual += (min(m.Width(), poorWidth*t.usual) - t.usual) / usualFrames
	}
	if found.Background != nil {
		return found.Share < leastSubject*k.share || found.Evidence == matcher.Texture && skewed(s.motion, found.Matches[0].A)
	}
	if found.Evidence != matcher.Texture {
		return float64(len(found.Matches)) < leastSubject*float64(k.matches)
	}
	scale := geom.ScaleAt(s.motion, geom.Centroid(found.Matches).A)
	cover := found.Overlap / k.view.Area() * min(scale*scale*float64(k.frame.Size.X*k.frame.Size.Y)/float64(s.frame.Size.X*s.frame.Size.Y), 1)
	if s.total.spatial() { // Challengers take over as its bounds grow.
		return cover < leastCover/2
	}
	return (cover < leastCover || scale > mostZoom || found.Share < leastShare*k.share) && !poor || cover < leastCover/2
}

// skewed reports whether a motion shears the patches so much that they will soon no longer be followed.
func skewed(t geom.Transform, at geom.Point) bool {
	j := geom.Jacobian(t, at)
	return math.Hypot(j[0][0]-j[1][1], j[0][1]+j[1][0]) > mostShear*math.Hypot(j[0][0]+j[1][1], j[0][1]-j[1][0])
}

// smeared reports whether a frame measures worse than usual for being blurred. Patches can lock on to either end
// of a streak, so its planar bounds are not to be trusted. A camera's are kept, as its tolerance shows the blur.
func (t *Tracker) smeared(s sighting) bool {
	m := s.relation.Planar
	if m == nil || s.relation.Camera != nil || s.found.Background != nil || m.Width() <= poorWidth*t.usual && s.found.Share >= leastShare {
		return false
	}
	// A little blur takes fine detail and leaves the coarse. Much blur takes both, and does so at once.
	sharpness := func(f *frame.Frame) float64 { return f.Detail(1) / f.Detail(3) }
	return sharpness(s.frame) < softer*sharpness(s.key.frame) || s.found.Correlation < sharpCorrelation && s.frame.Detail(1) < suddenlySofter*t.last.frame.Detail(1)
}
