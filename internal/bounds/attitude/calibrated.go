package attitude

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// calibrated chooses between turning and travelling. A little travel looks like a little more pan or tilt, so a
// turning camera's bounds are made to cover all the parallax that the matches could be hiding.
func (d Data) calibrated(o Optics, rough motion.Model) Fit {
	straight, plain, originals := d.straightened(*o.Lenses)
	f := straight.fitOf(Turning, ransac.Refit(motion.Turning{Rotation: RotationOf(rough), A: plain[0], B: plain[1]}, straight.Matches))
	if o.Kind != Turning {
		f = straight.orTravelling(f, plain, o.Kind)
	}
	if plain == *o.Lenses {
		return f
	}
	before := f.largest(f.Model)
	for i, m := range f.Matches {
		f.Matches[i] = originals[m]
	}
	f.Model = withLenses(f.Model, *o.Lenses)
	f.Shape, f.Tolerance = f.Model, max(d.Floor, f.Tolerance+caution*(f.largest(f.Model)-before))
	return f
}

// orTravelling returns the turning fit with room for travel, or the travelling one if that is clearly better.
func (d Data) orTravelling(turning Fit, lenses [2]camera.Lens, stated Kind) Fit {
	turning.allowForTravel(lenses[1])
	if stated == "" && turning.doubt() < 2.5*d.Floor && 10*turning.Members > 9*len(d.Matches) {
		return turning
	}
	travelling, ok := d.travelling(lenses)
	if !ok {
		if stated == Travelling { // any direction of travel will do, since the bounds cover all
			turning.Kind, turning.Model = Travelling, motion.Travelling{Rotation: RotationOf(turning.Model), Epipole: camera.Ray{Z: 1}, A: lenses[0], B: lenses[1]}
		}
		return turning
	}
	others := travelling.Members - turning.Members // at other depths, or on their epipolar lines by chance
	// Noise alone can hide parallax of some five deviations.
	noise := ransac.Deviation(travelling.Model, motion.Distances(travelling.Model, travelling.members))
	hides := 10 * noise
	if ransac.Deviation(turning.Model, motion.Distances(turning.Model, turning.members)) < 1.3*noise {
		hides *= 2 // and more in a small overlap, if nothing shows depth
	}
	if stated == Travelling || turning.doubt() > max(4*travelling.Tolerance, hides) || others > 4+turning.Members/8 && travelling.Tolerance < 1.5*turning.doubt() && d.scattered(turning, travelling) {
		return travelling
	}
	return turning
}

// scattered reports whether a tenth of the matches that travel explains lie far from where turning puts them.
// Patches on wires or other parallel lines slide along those as if towards an epipole, so such a step counts for little.
func (d Data) scattered(turning, travelling Fit) bool {
	distances := make([]float64, len(travelling.Matches))
	for i, m := range travelling.Matches {
		r, edge := turning.Model.Residual(m), d.Edges[m]
		if distances[i] = r.Norm(); geom.Dot(edge, edge) > 0.8 {
			distances[i] = math.Hypot(geom.Dot(r, edge), geom.Cross(r, edge)*math.Sqrt(5*max(1-geom.Dot(edge, edge), 0)))
		}
		if math.IsNaN(distances[i]) {
			distances[i] = math.Inf(1)
		}
	}
	return lists.Quantile(distances, 0.9) > 3*max(travelling.Noise, d.Floor)
}

// straightened returns the data as lenses without distortion would show them, where fitting is much quicker, with
// those lenses and what each match was before.
func (d Data) straightened(lenses [2]camera.Lens) (Data, [2]camera.Lens, map[geom.Match]geom.Match) {
	plain, out, originals := lenses, d, map[geom.Match]geom.Match{}
	if plain[0].K, plain[1].K = [8]float64{}, [8]float64{}; plain == lenses {
		return d, plain, nil
	}
	out.Matches, out.Sigmas, out.Edges = nil, nil, make(map[geom.Match]geom.Point, len(d.Edges))
	for i, m := range d.Matches {
		from, okA := lenses[0].Unproject(m.A)
		to, okB := lenses[1].Unproject(m.B)
		if okA && okB {
			a, _ := plain[0].Project(from)
			b, _ := plain[1].Project(to)
			straight := geom.Match{A: a, B: b}
			out.Matches, out.Edges[straight], originals[straight] = append(out.Matches, straight), d.Edges[m], m
			if d.Sigmas != nil {
				out.Sigmas = append(out.Sigmas, d.Sigmas[i])
			}
		}
	}
	return out, plain, originals
}

func withLenses(model motion.Model, lenses [2]camera.Lens) motion.Model {
	if t, ok := model.(motion.Travelling); ok {
		t.A, t.B = lenses[0], lenses[1]
		return t
	}
	return motion.Turning{Rotation: RotationOf(model), A: lenses[0], B: lenses[1]}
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
