package pose

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Heading returns the direction from the first camera to the second, in the first one's axes, and the most degrees between it and the
// true one. That is 180 if the matches do not tell. turnError is the error that [Travelling] gave about the same estimate.
//
// A search bounds the line of travel. If the second camera sees a point X of the first at RX + t, a good match has
// (Ru × b)·(b × t) ≥ 0, which tells the way along that line, and that the camera has moved at all.
func Heading(ctx context.Context, a Assumption, estimate motion.Travelling, turnError float64) (camera.Ray, float64, error) {
	sights, e := sightsOf(a, estimate.A, estimate.B, estimate.Rotation.Quaternion()), r3.Unit(estimate.Epipole)
	way := func(veer float64) float64 { return wayOf(sights, e, a.MaxWrong, geom.Radians(turnError), veer) }
	if way(0) == 0 {
		return camera.Ray{}, 180, nil
	}
	a.Hasty = true
	p := travellingProblem(a, sights, estimate.Rotation, e)
	p.steering = []goal{veer}
	h, err := p.solve(ctx)
	if errors.Is(err, ErrRefuted) { // The search for the rotation had kept boxes that this one has split.
		return camera.Ray{}, 180, nil
	}
	off := math.Asin(math.Sqrt(min(h.spans[veer].hi+0x1p-44, 1))) * (1 + 0x1p-40)
	if err != nil || way(off) == 0 {
		return camera.Ray{}, 180, err
	}
	return r3.Scale(-way(off), estimate.Rotation.Inverse().Apply(e)), min(geom.Degrees(off)+turnError+matrixRounding, 180), nil
}

// ShowsWay reports whether the matches tell the way along an estimate's line of travel, if its rotation errs by at most some degrees.
func ShowsWay(a Assumption, estimate motion.Travelling, turnError float64) bool {
	sights := sightsOf(a, estimate.A, estimate.B, estimate.Rotation.Quaternion())
	return wayOf(sights, r3.Unit(estimate.Epipole), a.MaxWrong, geom.Radians(turnError), 0) != 0
}

// wayOf returns the sign that more matches are sure to have than may be wrong, or 0.
func wayOf(sights []sight, e camera.Ray, wrong int, turn, veer float64) float64 {
	switch signs := ways(sights, camera.Still(), e, turn, veer); {
	case signs[0] > wrong:
		return 1
	case signs[1] > wrong:
		return -1
	}
	return 0
}

// veer encloses that goal over a box.
func (k *travelling) veer(b *box) affine.Form {
	_, e := k.parts(b)
	var across, length affine.Form
	known := [3]float64{k.epipole.X, k.epipole.Y, k.epipole.Z}
	for i := range e {
		next, last := (i+1)%3, (i+2)%3
		cross := mix(known[last], &e[next], -known[next], &e[last])
		part, whole := affine.Square(&cross), affine.Square(&e[i])
		across, length = mix(1, &across, 1, &part), mix(1, &length, 1, &whole)
	}
	return quotient(&across, &length)
}
