//go:build peers

package turn

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"testing"
	"time"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/require"
	"gocv.io/x/gocv"
)

// BenchmarkPeers rotates 12 megapixels onto a new canvas that fits them, on all cores. Our time includes the
// exact arc. The targets are imaging/ours ≥ 3 and ours/opencv ≤ 1.5; each side counts its best time.
func BenchmarkPeers(b *testing.B) {
	bounds := image.Rect(0, 0, 4000, 3000)
	for _, kind := range []struct {
		img image.Image
		mat gocv.MatType
	}{{image.NewNRGBA(bounds), gocv.MatTypeCV8UC4}, {image.NewGray(bounds), gocv.MatTypeCV8UC1}} {
		pix := view(kind.img).pix
		noise(pix)
		src, err := gocv.NewMatFromBytes(bounds.Dy(), bounds.Dx(), kind.mat, pix)
		require.NoError(b, err)
		for _, deg := range []float64{2, 33.3} {
			b.Run(fmt.Sprintf("%T/%g", kind.img, deg), func(b *testing.B) {
				ours, soft, opencv := math.Inf(1), math.Inf(1), math.Inf(1)
				var size image.Point
				for b.Loop() {
					ours = min(ours, milliseconds(func() { size = rotated(b, kind.img, Options{Degrees: deg}).Image.Bounds().Size() }))
					opencv = min(opencv, milliseconds(func() { warp(src, deg, size) }))
					soft = min(soft, milliseconds(func() { imaging.Rotate(kind.img, deg, color.Transparent) }))
				}
				b.ReportMetric(ours, "ours-ms")
				b.ReportMetric(opencv, "opencv-ms")
				b.ReportMetric(soft/ours, "imaging/ours")
				b.ReportMetric(ours/opencv, "ours/opencv")
			})
		}
		src.Close()
	}
}

func warp(src gocv.Mat, deg float64, size image.Point) {
	m, dst := gocv.GetRotationMatrix2D(image.Pt(src.Cols()/2, src.Rows()/2), deg, 1), gocv.NewMat()
	defer m.Close()
	defer dst.Close()
	m.SetDoubleAt(0, 2, m.GetDoubleAt(0, 2)+float64(size.X-src.Cols())/2)
	m.SetDoubleAt(1, 2, m.GetDoubleAt(1, 2)+float64(size.Y-src.Rows())/2)
	gocv.WarpAffineWithParams(src, &dst, m, size, gocv.InterpolationNearestNeighbor, gocv.BorderConstant, color.RGBA{})
}

func milliseconds(do func()) float64 {
	start := time.Now()
	do()
	return time.Since(start).Seconds() * 1000
}
