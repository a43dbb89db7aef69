package attitude

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Data are correspondences of which most are right.
type Data struct {
	Matches []geom.Match
	// Sigmas, if not nil, estimates the error of each.
	Sigmas []float64
	// Edges is as in certify.Data.
	Edges map[geom.Match]geom.Point
	// Floor is the least tolerance to believe in, and Pixel the size of the pixels that were compared.
	Floor, Pixel float64
	// Followed is set for patches, of which even the wrong ones lie within a few pixels of the truth.
	Followed bool
	// Hasty is as in pose.Assumption.
	Hasty bool
}

// Fit is a camera motion, with the assumption that the matches suggest.
type Fit struct {
	Kind  Kind
	Model motion.Model
	pose.Assumption
	// Members is how many of the data follow the model, and Noise the distance from it within which a right match
	// is all but sure to lie.
	Members int
	Noise   float64
	// Shape is what to judge matches against. It is Model, unless that leaves parallax unexplained.
	Shape motion.Model
	// Parallax is set if the camera seems to have travelled, and there is no calibration. Unexplained is set if no
	// turn comes near the matches then, so that they bound nothing.
	Parallax, Unexplained bool

	members   []geom.Match
	weights   []float64 // of the members, or nil
	hidden    float64   // the most pixels of a turning camera's pan and tilt that could be travel
	travelled float64   // how certain it is, from 0 to 1, that some of them are
	focused   bool      // the matches seem to tell the focal length
}

const (
	// leastMatches is the fewest that a camera is fitted to.
	leastMatches = 8
	// few is the number of matches below which their residuals say little about their errors.
	few = 40
	// caution multiplies the residuals that were seen, since a fit always flatters its own points.
	caution = 1.25
)

// core returns how many deviations from the model a match may be for the bounds to rest on it. Of many matches that
// keeps about half; the estimate uses them all.
func core(model motion.Model, matches int) float64 {
	switch {
	case matches < few:
		return math.Inf(1)
	case matches < 2*few:
		return 1.3 * math.Sqrt(float64(motion.Equations(model)))
	}
	return 0.65 * float64(motion.Equations(model))
}

// Estimate fits the camera, starting from a rough turning one, which may be nil.
func Estimate(d Data, o Optics, rough motion.Model) (Fit, bool) {
	if len(d.Matches) < leastMatches || !o.Usable() {
		return Fit{}, false
	}
	if rough == nil {
		var ok bool
		if rough, ok = robustly(o.Turning(motion.Focal, motion.Radial), d.Matches); !ok {
			return Fit{}, false
		}
	}
	var f Fit
	if o.Lenses != nil {
		f = d.calibrated(o, rough)
	} else {
		f = d.uncalibrated(o, rough)
	}
	return f, len(f.Matches) >= leastMatches && f.Tolerance < math.Inf(1)
}

// robustly fits a model afresh a few times, each time trusting less the matches that it left far off.
func robustly(blank motion.Model, matches []geom.Match) (motion.Model, bool) {
	model, ok := blank.Fit(matches, nil)
	for round := 0; ok && round < 2; round++ {
		weights := motion.Distances(model, matches)
		scale := 2*lists.Median(weights) + 1e-9
		for i, r := range weights {
			weights[i] = math.Pow(1+r*r/(scale*scale), -2)
		}
		model, ok = blank.Fit(matches, weights)
	}
	return model, ok
}

// fitOf refits a group's model to its best matches, and estimates how well they follow it.
func (d Data) fitOf(kind Kind, g ransac.Group) Fit {
	members, sigmas := lists.Pick(d.Matches, g.Members), d.sigmasOf(g.Members)
	f := Fit{Kind: kind, Model: g.Model, Members: len(members), members: members, weights: d.weightsOf(sigmas)}
	if fit, ok := g.Model.Fit(members, f.weights); ok {
		f.Model = fit
	}
	f.Hasty = d.Hasty
	residuals := motion.Distances(f.Model, members)
	deviation, usual := ransac.Deviation(f.Model, residuals), lists.Median(sigmas)
	f.Shape, f.Noise = f.Model, max(d.Floor, g.Radius)
	for i, m := range members {
		if !(residuals[i] > max(core(f.Model, len(members))*deviation, d.Floor/caution)) && (sigmas == nil || sigmas[i] <= 3*usual) {
			f.Matches = append(f.Matches, m)
		}
	}
	if len(f.Matches) >= 20 {
		f.MaxWrong = 1 + len(f.Matches)/200
	}
	// The true motion is not quite the fitted one. This is three times the distance to expect between them.
	equations, largest := motion.Equations(f.Model)*len(members), f.largest(f.Model)
	f.Tolerance = max(d.Floor, caution*largest, largest+3*deviation*math.Sqrt(float64(f.Model.Freedom())/float64(len(members))))
	if len(members) < few {
		freedom := float64(equations - f.Model.Freedom())
		f.Tolerance = max(f.Tolerance, floats.Norm(residuals, 2)/math.Sqrt(freedom)*ransac.Reach(freedom, 0.002))
	}
	return f
}

// weightsOf allows each match an error that its texture does not show, of a quarter of the floor.
func (d Data) weightsOf(sigmas []float64) (weights []float64) {
	for _, s := range sigmas {
		weights = append(weights, 1/(s*s+d.Floor*d.Floor/16+1e-12))
	}
	return weights
}

func (d Data) sigmasOf(members []int) []float64 {
	if d.Sigmas == nil {
		return nil
	}
	return lists.Pick(d.Sigmas, members)
}

// largest returns the largest residual that a model leaves, the wrong matches aside.
func (f Fit) largest(model motion.Model) float64 {
	return certify.NthLargest(motion.Distances(model, f.Matches), f.MaxWrong)
}

func (f Fit) deviation() float64 {
	return ransac.Deviation(f.Model, motion.Distances(f.Model, f.Matches))
}

// Flat reports whether a similarity carries the matches about as well. The planar search knows such pictures best: if it
// refuses them, as it does rings and gears, a camera that seems to fit is one of many.
func (f Fit) Flat() bool {
	similarity, ok := geom.Fit(geom.Similarity, f.members, nil)
	return !ok || lists.Quantile(geom.Residuals(similarity, f.members), 0.8) < max(3*f.Tolerance, 0.5)
}
