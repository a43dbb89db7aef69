//go:build peers

package turn

import (
	"fmt"
	"image"
	"image/color"
	"runtime"
	"syscall"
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
				var ours, soft, opencv best
				var size image.Point
				for b.Loop() {
					ours.run(b, func() { size = rotated(b, kind.img, Options{Degrees: deg}).Image.Bounds().Size() })
					opencv.run(b, func() { warp(src, deg, size) })
					soft.run(b, func() { imaging.Rotate(kind.img, deg, color.Transparent) })
				}
				b.ReportMetric(ours.wall, "ours-ms")
				b.ReportMetric(ours.cpu, "ours-cpu-ms")
				b.ReportMetric(soft.wall/ours.wall, "imaging/ours")
				b.ReportMetric(soft.cpu/ours.cpu, "imaging/ours-cpu")
				b.ReportMetric(ours.wall/opencv.wall, "ours/opencv")
				b.ReportMetric(ours.cpu/opencv.cpu, "ours/opencv-cpu")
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

// best holds the least times of a function, in milliseconds. Other load on the machine disturbs the CPU time less.
type best struct{ wall, cpu float64 }

func (t *best) run(b *testing.B, do func()) {
	runtime.GC()
	start, used := time.Now(), cpuTime(b)
	do()
	took := best{time.Since(start).Seconds() * 1000, (cpuTime(b) - used).Seconds() * 1000}
	if t.wall == 0 {
		*t = took
	}
	*t = best{min(t.wall, took.wall), min(t.cpu, took.cpu)}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
