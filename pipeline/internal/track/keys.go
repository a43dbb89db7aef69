package track

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// offer puts a frame up for a key frame. It serves the better, the narrower its total is.
func (t *Tracker) offer(k *key) {
	t.keys.Offer(viewgraph.Key[*key]{Item: k, Number: k.number, Place: k.place, Size: k.frame.Size, Quality: 1 / t.graph.Total(k.number).Cost()})
}

// returned finds the key with the tightest total, among those that a frame has come back to, with the motion prior from it.
func (t *Tracker) returned(now observation) (best candidate, found bool) {
	if now.key.region.limited() || now.found.Background != nil || now.found.Evidence != matcher.Texture || t.symmetric || !t.returns.due() {
		return best, false
	}
	limit := t.graph.Total(t.last.key.number).Cost()
	for _, k := range t.keys.Held() {
		total := t.graph.Total(k.number)
		if total.Cost() >= limit || k == now.key || k.rested > t.count || k.frame.Size != now.frame.Size || slices.Contains(numbersOf(t.recent), k.number) {
			continue
		}
		c := prior{motion: now.place().Mul(k.place.Inverse())}
		if now.total.Spatial() && (total.Spatial() || k == t.start) {
			c = t.turned(k, now)
		}
		if zoom := geom.ScaleAt(c.motion, k.frame.Centre()); c.inView(k.frame, now.frame) > returnCover && zoom < mostZoom {
			best, found, limit = candidate{key: k, prior: c}, true, total.Cost()
		}
	}
	if found { // The wait grows with the time since it was left, so that keys which are out of reach cost little.
		best.rested = t.count + max(leastRest, (now.number-best.number)/leastRest)
	}
	return best, found
}

// turned returns the motion prior of far things from a key to a frame whose total is spatial.
func (t *Tracker) turned(k *key, now observation) prior {
	optics, total := t.Estimator.Optics, now.total.Camera
	optics.Likely = total.Focal
	lenses := optics.Assumed()
	turn := motion.Turning{Rotation: total.Estimate, A: lenses[0], B: lenses[1]}
	if earlier := t.graph.Total(k.number).Camera; earlier != nil {
		turn.Rotation = total.Estimate.Mul(earlier.Estimate.Inverse())
	}
	c := prior{parallax: now.parallax}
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

// worn reports whether the key frame has done its time, so that the frame should take over. One that measures badly does
// so only when the overlap is running out, since its width would stay in every later total.
func (t *Tracker) worn(s observation) bool {
	k, found, poor := s.key, s.found, false
	if m := s.relation.Planar; m != nil {
		t.usual = cmp.Or(t.usual, m.Width())
		poor = m.Width() > poorWidth*t.usual && !s.parallax // Parallax only grows.
		t.usual += (min(m.Width(), poorWidth*t.usual) - t.usual) / usualFrames
	}
	if s.total.Spatial() { // The next frame is linked to whichever serves it best.
		return false
	}
	if found.Background != nil {
		return found.Share < leastSubject*k.share || found.Evidence == matcher.Texture && skewed(s.motion, found.Matches[0].A)
	}
	if found.Evidence != matcher.Texture {
		return float64(len(found.Matches)) < leastSubject*float64(k.matches)
	}
	scale := geom.ScaleAt(s.motion, geom.Centroid(found.Matches).A)
	cover := found.Overlap / k.view.Area() * min(scale*scale*float64(k.frame.Size.X*k.frame.Size.Y)/float64(s.frame.Size.X*s.frame.Size.Y), 1)
	return (cover < leastCover || scale > mostZoom || found.Share < leastShare*k.share) && !poor || cover < leastCover/2
}

// skewed reports whether a motion shears the patches so much that they will soon no longer be followed.
func skewed(t geom.Transform, at geom.Point) bool {
	return geom.ShearAt(t, at) > mostShear
}

// smeared reports whether a frame measures worse than usual for being blurred. Patches can lock on to either end
// of a streak, so its planar bounds are not to be trusted. A camera's are kept, as its tolerance shows the blur.
func (t *Tracker) smeared(s observation) bool {
	m := s.relation.Planar
	if m == nil || s.relation.Camera != nil || s.found.Background != nil || m.Width() <= poorWidth*t.usual && s.found.Share >= leastShare {
		return false
	}
	// A little blur takes fine detail and leaves the coarse. Much blur takes both, and does so at once.
	sharpness := func(f *frame.Frame) float64 { return f.Detail(1) / f.Detail(3) }
	return sharpness(s.frame) < softer*sharpness(s.key.frame) || s.found.Correlation < sharpCorrelation && s.frame.Detail(1) < suddenlySofter*t.last.frame.Detail(1)
}
