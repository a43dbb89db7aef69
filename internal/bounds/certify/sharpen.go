package certify

import (
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// sharpened refits a rigid motion or a similarity by generalised least squares. A match on an edge is vague along it,
// but it may be among the best across it. The motion must be close already, as one step is taken.
func sharpened(motion geom.Transform, model geom.Model, matches []geom.Match, sigmas []float64, edges map[geom.Match]geom.Point) geom.Transform {
	unknowns := 4 // the shift, the turn and the zoom
	if model == geom.Rigid {
		unknowns = 3
	}
	centre, typical := geom.Centroid(matches).B, lists.Median(sigmas)
	system := lsq.New(unknowns, 0)
	for i, m := range matches {
		at, edge, own := motion.Apply(m.A), edges[m], sigmas[i]*sigmas[i]/(typical*typical)
		add := func(towards geom.Point, weight float64) {
			row := [4]float64{towards.X, towards.Y, geom.Cross(towards, at.Sub(centre)), geom.Dot(towards, at.Sub(centre))}
			system.Add(row[:], geom.Dot(towards, m.B.Sub(at)), weight)
		}
		// The inverse of the covariance (shared + own)·I − own·edge·edgeᵀ.
		add(geom.Point{X: 1}, 1/(noise.Shared+own))
		add(geom.Point{Y: 1}, 1/(noise.Shared+own))
		add(edge, own/(noise.Shared+own)/(noise.Shared+own*max(1-geom.Dot(edge, edge), 0)))
	}
	var step [4]float64
	solution, ok := system.Solve()
	if copy(step[:], solution); !ok {
		return motion
	}
	if better := geom.Turn(geom.Degrees(step[2]), 1+step[3], centre, centre.Add(geom.Point{X: step[0], Y: step[1]})).Mul(motion); geom.Finite(better) {
		return better
	}
	return motion
}
