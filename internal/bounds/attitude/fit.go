package attitude

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Data are the correspondences that are taken to be right.
type Data struct {
	Matches []geom.Match
	// Sigmas, if not nil, estimates the error of each.
	Sigmas []float64
	// Floor is the least tolerance to believe in, and Pixel the size of the pixels that were compared.
	Floor, Pixel float64
	// Followed is set for patches.
	Followed bool
	// Hasty and Widest are as in pose.Assumption.
	Hasty  bool
	Widest float64
	// Provisional says that the bounds will not be reported, so one lens may stand for all that fit.
	Provisional bool
	// Lone says that no other frames will tell more. It asks for the direction of travel, and for pan and tilt whatever the lens.
	Lone bool
}

// Fit is a camera motion, with the assumption that the matches suggest.
type Fit struct {
	Kind  Kind
	Model motion.Model
	// Preferred, unless nil, takes the place of Model as the estimate if it lies near the bounds. They hold it either way.
	Preferred motion.Model
	pose.Assumption

	free              *motion.SelfCalibrating // the fit that found a travelling camera's lens, or nil
	lone, provisional bool
	right             int // how many matches there were
	members           []geom.Match
	weights           []float64 // of the members, or nil
	hidden            float64   // the most pixels of a turning camera's pan and tilt that could be travel
	travelled         float64   // how certain it is, from 0 to 1, that some of them are
	focused           bool      // the matches seem to tell the focal length
}

// FitTurning estimates the assumption for a turning camera, whose model is nearly right. A little travel looks like
// a little more pan or tilt, so the fit is made to cover all the parallax that the matches could be hiding.
func FitTurning(d Data, o Optics, model motion.Model) (Fit, bool) {
	if len(d.Matches) < leastMatches {
		return Fit{}, false
	}
	if u, ok := model.(motion.Uncalibrated); ok {
		return d.uncalibrated(o, u).usable()
	}
	f := d.fitOf(Turning, ransac.Settled(model, d.Matches, lists.All(len(d.Matches))))
	if o.Kind != Turning {
		f.allowForTravel(o.Lenses[1])
	}
	return f.usable()
}

// FitTravelling does the same for a camera that travels. Its lens is a calibration's, or else the one that free has found.
func FitTravelling(d Data, model motion.Travelling, free *motion.SelfCalibrating) (Fit, bool) {
	if len(d.Matches) < 2*model.Sample()+2 || free != nil && len(d.Matches) < 2*free.Sample()+2 {
		return Fit{}, false
	}
	if d.Followed {
		d.Floor = max(d.Floor, depthFloor*d.Pixel)
	}
	g := ransac.Settled(model, d.Matches, lists.All(len(d.Matches)))
	if !d.Followed {
		g.Members = withoutLevers(g, d.Matches)
	}
	f := d.fitOf(Travelling, g)
	f.free = free
	return f.usable()
}

// withoutLevers returns the members of a group but for those that pull the fit to themselves. A wrong one among them
// leaves no residual, and a few that are wrong alike would decide the rotation.
func withoutLevers(g ransac.Group, matches []geom.Match) []int {
	members := slices.Clone(g.Members)
	for range leverRounds {
		normals, most := motion.Linearise(g.Model, lists.Pick(matches, members), nil), lever*float64(g.Model.DOF())/float64(len(members))
		members = slices.DeleteFunc(members, func(i int) bool { return normals.Leverage(g.Model, matches[i]) > most })
	}
	return members
}

func (f Fit) usable() (Fit, bool) {
	return f, len(f.Matches) >= leastMatches && f.Tolerance < math.Inf(1)
}

// core returns how many deviations from the model a match may be for the bounds to rest on it. Of many matches that
// keeps about half; the estimate uses them all.
func core(model motion.Model, matches int) float64 {
	switch {
	case matches < few:
		return math.Inf(1)
	case matches < 2*few:
		return 2 * coreDeviations * math.Sqrt(float64(motion.Equations(model)))
	}
	return coreDeviations * float64(motion.Equations(model))
}

// fitOf refits a group's model to its best matches, and estimates how well they follow it.
func (d Data) fitOf(kind Kind, g ransac.Group) Fit {
	members, sigmas := lists.Pick(d.Matches, g.Members), d.sigmasOf(g.Members)
	f := Fit{Kind: kind, Model: g.Model, right: len(d.Matches), members: members, weights: d.weightsOf(sigmas)}
	if fit, ok := g.Model.Fit(members, f.weights); ok {
		f.Model = fit
	}
	f.Hasty, f.Widest, f.lone, f.provisional = d.Hasty, d.Widest, d.Lone, d.Provisional
	residuals := motion.Distances(f.Model, members)
	spread, usual := motion.Spread(f.Model, residuals, 0), lists.Median(sigmas)
	for i, m := range members {
		if !(residuals[i] > max(core(f.Model, len(members))*spread.Deviation, d.Floor/noise.Caution)) && (sigmas == nil || sigmas[i] <= vague*usual) {
			f.Matches = append(f.Matches, m)
		}
	}
	if len(f.Matches) >= few/2 {
		f.MaxWrong = 1 + len(f.Matches)/matchesPerWrong
	}
	largest := f.largest(f.Model)
	f.Tolerance = max(d.Floor, noise.Caution*largest, largest+fitDeviations*spread.Deviation*math.Sqrt(float64(f.Model.DOF())/float64(len(members))))
	if len(members) < few {
		f.Tolerance = max(f.Tolerance, spread.Radius(noise.StrayChance))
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
	return noise.NthLargest(motion.Distances(model, f.Matches), f.MaxWrong)
}

// RotationOf returns that of a camera model.
func RotationOf(model motion.Model) camera.Rotation {
	switch m := model.(type) {
	case motion.Turning:
		return m.Rotation
	case motion.Travelling:
		return m.Rotation
	case motion.Uncalibrated:
		return m.Rotation()
	}
	return camera.Still()
}
