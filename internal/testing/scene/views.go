package scene

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Views are two 640 × 480 views of points in space, through one lens.
type Views struct {
	Lens     camera.Lens
	Rotation camera.Rotation
	// Travel is added to each point in the second camera's axes. The points lie from 1 to 1 + Depth ahead of the first.
	Travel camera.Ray
	Depth  float64
	// Noise is the deviation of each coordinate in the second view, in pixels.
	Noise float64
}

// Matches returns points that both views show.
func (v Views) Matches(random *rand.Rand, count int) []geom.Match {
	var matches []geom.Match
	for len(matches) < count {
		a := geom.Point{X: 639 * random.Float64(), Y: 479 * random.Float64()}
		ray, _ := v.Lens.Unproject(a)
		b, ok := v.Lens.Project(r3.Add(v.Rotation.Apply(r3.Scale((1+v.Depth*random.Float64())/ray.Z, ray)), v.Travel))
		if ok && b.X >= 0 && b.Y >= 0 && b.X <= 639 && b.Y <= 479 {
			matches = append(matches, geom.Match{A: a, B: b.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(v.Noise))})
		}
	}
	return matches
}
