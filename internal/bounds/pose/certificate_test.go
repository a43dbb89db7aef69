package pose

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

func TestABoxEnclosesItsRotationsAndLittleElse(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		var b box
		for d := range 3 {
			b.centre[d], b.half[d] = random.NormFloat64()/2, math.Exp(-5*random.Float64())
		}
		var forms [3][3]affine.Form
		b.rotation(&forms)
		var used [3][3]float64 // of each remainder
		for n := range 27 {
			x := [3]float64{float64(n%3 - 1), float64(n/3%3 - 1), float64(n/9 - 1)}
			q := camera.Quaternion{W: 1, X: b.centre[0] + x[0]*b.half[0], Y: b.centre[1] + x[1]*b.half[1], Z: b.centre[2] + x[2]*b.half[2]}
			for i, row := range q.Rotation() {
				for j, entry := range row {
					f := &forms[i][j]
					used[i][j] = max(used[i][j], math.Abs(entry*(1+q.X*q.X+q.Y*q.Y+q.Z*q.Z)-f.Centre-dot(x[:], f.Slope[:]))/f.Rest)
				}
			}
		}
		for _, row := range used {
			for _, share := range row {
				require.LessOrEqual(t, share, 1.0)
				require.Greater(t, share, 0.999)
			}
		}
	}
}

func TestEveryLaneHoldsTheTermsOfItsCertificate(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, size := range []int{4, 9, maxFeatures} {
		e := &ellipsoid{size: size, axes: triangle(size)}
		for _, axis := range e.axes {
			for i := range axis {
				axis[i] = random.NormFloat64()
			}
		}
		j, slope := newJudge(e, 1), slopes{}
		for k := range size {
			j.features[k].Centre, j.rest[k], j.radius = random.NormFloat64(), random.Float64(), 2
			for lane := range j.weights[k] {
				d := lane % affine.Dimensions
				j.weights[k][lane], j.features[k].Slope[d], slope[k%affine.Dimensions][lane] = random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
			}
		}
		j.check(j.weights, &slope, &j.own)
		for lane := range len(lanes{}) {
			got, want := j.verdict(&j.own, lane, 0), plainVerdict(j, &slope, lane)
			assert.InDeltaSlice(t, []float64{want.centre, want.noise, want.rest, want.slack}, []float64{got.centre, got.noise, got.rest, got.slack}, 1e-11)
		}
	}
}

func plainVerdict(j *judge, t *slopes, lane int) (v verdict) {
	weights := make(vector, j.size)
	for k, f := range j.features {
		weights[k] = j.weights[k][lane]
		v.centre, v.rest = v.centre-weights[k]*f.Centre, v.rest+math.Abs(weights[k])*j.rest[k]
	}
	for d := range t {
		left := t[d][lane]
		for k, f := range j.features {
			left -= weights[k] * f.Slope[d]
		}
		v.slack += math.Abs(left)
	}
	v.noise = j.radius * j.support(weights)
	return v
}
