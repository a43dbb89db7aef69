package certify

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/resolution"
)

const (
	// linkPivots is how many pivots judge a link's matches, of which a mosaic may have millions. They lie 45° apart.
	linkPivots = 4
	// noisePerMedian is how many times the median distance from the geometry a right match may lie.
	noisePerMedian = 5
)

// Screen judges the matches of a link by their ARA widths, as [Flag] does. Most of them follow shape, and tell its noise,
// which is at least floor pixels. A link that shows no angle has no reliable match.
func Screen(matches []geom.Match, shape motion.Model, floor float64) []Verdict {
	verdicts := make([]Verdict, len(matches))
	near, ok := geom.Fit(geom.Similarity, matches, nil)
	if !ok {
		return verdicts
	}
	s := Standard{Shape: shape, Motion: near, Trusted: matches}
	// A fit hides the share of the errors that its parameters can follow.
	shown := math.Sqrt(max(1-float64(shape.DOF())/float64(2*len(matches)), 0.25))
	s.Noise = max(floor, noisePerMedian*lists.Median(motion.Distances(shape, matches))/shown)
	// The pivots lie on the geometry and far outside the overlap, so that even along a thin one they see every direction.
	f, centre := newFlagger(s, 0, resolution.Resolve), geom.Centroid(matches).A
	for k := range linkPivots {
		sin, cos := math.Sincos((float64(k) + 0.5) * math.Pi / linkPivots)
		p := centre.Add(geom.Point{X: cos, Y: sin}.Mul((4*Extent(matches) + 16*f.Noise) / f.scale))
		f.pivots = append(f.pivots, geom.Match{A: p, B: near.Apply(p)})
	}
	for i, m := range matches {
		verdicts[i], _ = f.judge(m) // One that is out of the pyramid's range is not reliable.
	}
	return verdicts
}

// Smooth returns the plane map that most of the matches follow: a similarity, or as rich a one as they can check.
func Smooth(matches []geom.Match) motion.Model {
	families := []geom.Model{geom.Similarity, geom.Similarity, geom.Similarity, geom.Similarity, geom.Affine, geom.Homography, geom.Homography}
	var shape motion.Model = motion.Of(geom.Similarity)
	ransac.Reweight(len(families), 0.02, func(round int, weights []float64) []float64 {
		family := motion.Of(families[round])
		if family.Family != geom.Similarity && len(matches) < family.DOF()+2 {
			return nil
		}
		fit, ok := family.Fit(matches, weights)
		if !ok {
			return nil
		}
		shape = fit
		return motion.Distances(shape, matches)
	})
	return shape
}
