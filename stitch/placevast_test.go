package stitch_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// BenchmarkPlaceASlide places a square of tiles with positions. One link in 500 is false.
func BenchmarkPlaceASlide(b *testing.B) {
	for _, side := range []int{32, 100} {
		b.Run(fmt.Sprint(side*side), func(b *testing.B) {
			s := newSurvey(1)
			for k := range side * side {
				s.shoot(geom.Shift(geom.Point{X: float64(k%side)*0.88*shotWidth + s.within(3), Y: float64(k/side)*0.88*shotHeight + s.within(3)}))
				for _, other := range []int{k - 1, k - side} {
					if wrong := geom.Identity(); other >= 0 {
						if s.rng.IntN(500) == 0 {
							wrong = polarShift(9, s.within(3))
						}
						s.link(other, k, wrong.Mul(s.between(other, k)))
					}
				}
			}
			s.stage(geom.Identity(), 5)
			b.ReportAllocs()
			for b.Loop() {
				l := s.place(b, geom.Auto)
				require.Equal(b, geom.Translation, l.Model)
				b.ReportMetric(s.offTruth(l, geom.Translation), "px")
			}
		})
	}
}
