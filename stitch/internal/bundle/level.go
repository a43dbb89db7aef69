package bundle

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// The axes of a camera, which are the rows of its rotation.
const (
	across = iota
	downward
	ahead
)

func axis(r camera.Rotation, which int) camera.Ray {
	return camera.Ray{X: r[which][0], Y: r[which][1], Z: r[which][2]}
}

func meanAxis(rotations []camera.Rotation, which int) (mean camera.Ray) {
	for _, r := range rotations {
		mean = r3.Add(mean, r3.Scale(1/float64(len(rotations)), axis(r, which)))
	}
	return mean
}

// vertical returns the direction of gravity. People pan and tilt a camera but hardly roll it, so its x axes lie in
// the horizontal plane (Brown and Lowe, 2007). Where those are all alike, the views are taken to be near the horizon.
// A long sweep that is upright in the images was taken with the camera on its side, and is laid along the horizon.
func vertical(rotations []camera.Rotation) camera.Ray {
	const rolled = 0.1 // the least sine of the roll at which an image counts half
	// The weight of the views' elevation against that of their roll. Views that hardly differ show no vertical.
	leaning := max(0.002, 0.0006/(1.0001-r3.Norm2(meanAxis(rotations, ahead))))
	level := across
	if r3.Norm(meanAxis(rotations, across)) > 0.97 && r3.Norm(meanAxis(rotations, ahead)) < 0.75 {
		level = downward
	}
	var down camera.Ray
	rolls := ransac.Reweight(6, rolled/2, func(_ int, weights []float64) []float64 {
		moments := mat.NewSymDense(3, nil)
		for i, r := range rotations {
			moments.SymRankOne(moments, lists.WeightAt(weights, i), mat.NewVecDense(3, r[level][:]))
			moments.SymRankOne(moments, leaning, mat.NewVecDense(3, r[ahead][:]))
		}
		var eigen mat.EigenSym
		var vectors mat.Dense
		if !eigen.Factorize(moments, true) {
			return nil
		}
		eigen.VectorsTo(&vectors)
		down = camera.Ray{X: vectors.At(0, 0), Y: vectors.At(1, 0), Z: vectors.At(2, 0)}
		return lists.Map(rotations, func(r camera.Rotation) float64 { return math.Abs(r3.Dot(axis(r, level), down)) })
	})
	if rolls == nil {
		return axis(rotations[0], downward)
	}
	return r3.Scale(math.Copysign(1, r3.Dot(down, meanAxis(rotations, across+downward-level))), down)
}

// facing returns the rotation to a camera that looks exactly along forward, with its y axis nearest to down.
func facing(forward, down camera.Ray) camera.Rotation {
	z := r3.Unit(forward)
	x := r3.Cross(down, z)
	if r3.Norm(x) < 1e-6 {
		x = r3.Cross(camera.Ray{X: z.Y, Y: z.Z, Z: -z.X - 0.5}, z)
	}
	x = r3.Unit(x)
	y := r3.Cross(z, x)
	return camera.Rotation{{x.X, x.Y, x.Z}, {y.X, y.Y, y.Z}, {z.X, z.Y, z.Z}}
}

// levelled returns the rotation to a camera whose y axis is exactly down, and which looks nearest to forward.
func levelled(forward, down camera.Ray) camera.Rotation {
	r := facing(down, r3.Scale(-1, forward))
	return camera.Rotation{r[0], r[2], {-r[1][0], -r[1][1], -r[1][2]}}
}
