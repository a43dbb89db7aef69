package pose

import (
	"cmp"
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Turning bounds the rotation of a camera that turns about its centre. Its lenses are pinholes or fisheyes.
func Turning(ctx context.Context, a Assumption, estimate motion.Turning) (Bounds, error) {
	h, err := solveTurning(ctx, a, estimate)
	if err != nil {
		return Bounds{}, err
	}
	// The outermost matches alone bound the roll more narrowly, as the others only add to the allowance.
	if count := 8 * (a.MaxWrong + 1); 2*count <= len(a.Matches) {
		a.Matches = outermost(a.Matches, count)
		rim, err := solveTurning(ctx, a, estimate)
		if h = h.meet(rim); err != nil || h.empty() {
			return Bounds{}, cmp.Or(err, ErrRefuted)
		}
	}
	return h.bounds(estimate.Rotation)
}

// outermost returns the matches that lie farthest out in the second frame, half of them on each side of the middle.
func outermost(matches []geom.Match, count int) []geom.Match {
	centre, sorted := geom.Centroid(matches).B, slices.Clone(matches)
	slices.SortStableFunc(sorted, func(p, q geom.Match) int { return cmp.Compare(q.B.Sub(centre).Norm(), p.B.Sub(centre).Norm()) })
	var sides [2][]geom.Match
	for _, m := range sorted {
		side := &sides[0]
		if geom.Dot(m.B.Sub(centre), sorted[0].B.Sub(centre)) < 0 {
			side = &sides[1]
		}
		if len(*side) < count/2 {
			*side = append(*side, m)
		}
	}
	return append(sides[0], sides[1]...)
}

func solveTurning(ctx context.Context, a Assumption, estimate motion.Turning) (hull, error) {
	k := turning{estimate.Rotation.Quaternion()}
	p := problem{kindFor: func([]int, int) kind { return k }, Assumption: a, estimate: estimate.Rotation, steering: []goal{roll, pan, tilt}}
	all := spreadOf(a.Matches)
	for _, s := range sightsOf(a, estimate.A, estimate.B, k.estimate) {
		// For a quaternion p and rays u and b, |p·u − b·p| is |p| times the distance from b to u once p has turned it.
		w := 1 / s.reach
		dx, dy, dz := w*(s.from.X-s.to.X), w*(s.from.Y-s.to.Y), w*(s.from.Z-s.to.Z)
		sx, sy, sz := w*(s.from.X+s.to.X), w*(s.from.Y+s.to.Y), w*(s.from.Z+s.to.Z)
		p.add(equations{[][]float64{{0, dx, dy, dz}, {dx, 0, sz, -sy}, {dy, -sz, 0, sx}, {dz, sy, -sx, 0}}, wholeQuaternion}, s.at, all)
	}
	return p.solve(ctx)
}

var wholeQuaternion = [][]float64{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}

// turning has as its features the quaternion of the rotation that follows the estimate. A chart is a face of the cube.
type turning struct{ estimate camera.Quaternion }

var whole = span{-1, 1}

func (turning) charts(*ellipsoid) []box {
	return []box{boxOf(0, whole, whole, whole), boxOf(1, whole, whole, whole), boxOf(2, whole, whole, whole), boxOf(3, whole, whole, whole)}
}

func (turning) features(b *box, out []affine.Form) float64 {
	b.onCube(b.chart, 0, out)
	return 1
}

func (turning) alone(*box, []affine.Form) bool { return true }

func (k turning) quaternion(b *box) quaternion {
	var p quaternion
	b.onCube(b.chart, 0, p[:])
	return p.times(k.estimate)
}
