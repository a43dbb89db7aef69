package cv

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnExceptionBecomesAnError(t *testing.T) {
	// OpenCV asserts that spectra are of one size.
	var s scope
	defer s.close()
	err := multiplyConjugate(s.plane(NewPlane(image.Pt(8, 8))), s.plane(NewPlane(image.Pt(4, 4))), s.empty())
	assert.ErrorContains(t, err, "OpenCV")
}

func TestImagesThatOpenCVWouldMisreadAreRefused(t *testing.T) {
	_, err := Halve(blob(40, 40).SubImage(image.Rect(0, 0, 30, 30)).(*image.Gray))
	assert.ErrorContains(t, err, "padded")
	_, err = Resize(blob(40, 40), image.Point{})
	assert.ErrorContains(t, err, "empty")
}

func blob(x, y float64) *image.Gray {
	img := image.NewGray(image.Rect(0, 0, 96, 96))
	for i := range img.Pix {
		img.Pix[i] = uint8(250 * math.Exp(-(math.Pow(float64(i%96)-x, 2)+math.Pow(float64(i/96)-y, 2))/32))
	}
	return img
}

func TestSIFTPositionsHaveNoBias(t *testing.T) {
	points, descriptors, err := Detect(SIFT, blob(47, 50), nil, 1)
	require.NoError(t, err)
	require.Len(t, descriptors, 128)
	assert.InDeltaSlice(t, []float32{47, 50}, []float32{points[0].X, points[0].Y}, 0.08)
}

func noise(size image.Point) *image.Gray {
	img, random := image.NewGray(image.Rectangle{Max: size}), rand.New(rand.NewPCG(1, 2))
	for i := range img.Pix {
		img.Pix[i] = uint8(random.Uint32())
	}
	return img
}

// gocv cannot catch, so a size that OpenCV rejects would end the test's process.
func TestNoSizeMakesOpenCVThrow(t *testing.T) {
	sizes := []image.Point{{0, 0}, {1, 1}, {1, 50}, {50, 1}, {3, 5}, {7, 9}, {8, 8}, {23, 24}, {24, 24}, {24, 900}, {900, 25}, {33_000, 24}}
	for _, size := range sizes {
		img := noise(size)
		var errs [6]error
		_, errs[0] = Halve(img)
		_, errs[1] = Resize(img, image.Pt(5, 70))
		_, errs[2] = Equalise(img)
		_, errs[3] = planeOf(img).Blur(3)
		_, errs[4] = planeOf(img).Mean(15)
		_, errs[5] = planeOf(img).Transform(0)
		for i, err := range errs {
			assert.Equal(t, size.X == 0, err != nil, "operation %d on %v: %v", i, size, err)
		}
		err := CountChanges(img, img, [3][3]float64{{math.NaN()}}, noise(size.Div(Cell)))
		assert.Equal(t, min(size.X, size.Y) < 2*Cell || size.X > maxWarp, err != nil, size)
		for _, d := range []Detector{SIFT, ORB, AKAZE, DoG} {
			for _, mask := range []*image.Gray{nil, img, image.NewGray(img.Rect)} {
				if size.X > maxWarp && mask != nil {
					continue
				}
				points, _, err := Detect(d, img, mask, 50)
				require.NoError(t, err)
				assert.LessOrEqual(t, len(points), 50)
			}
		}
	}
	for _, sigma := range []float64{-1, math.NaN(), 1e9} {
		_, err := NewPlane(image.Pt(4, 4)).Blur(sigma)
		assert.ErrorContains(t, err, "no filter", sigma)
	}
}

func TestKeypointsKeepToTheMask(t *testing.T) {
	img, err := Resize(noise(image.Pt(60, 60)), image.Pt(240, 240))
	require.NoError(t, err)
	mask := image.NewGray(img.Rect)
	for i := range len(mask.Pix) / 2 {
		mask.Pix[i] = 255
	}
	for _, d := range []Detector{SIFT, ORB, AKAZE, DoG} {
		points, descriptors, err := Detect(d, img, mask, 40)
		require.NoError(t, err)
		require.Len(t, points, 40, d)
		assert.Zero(t, len(descriptors)%40)
		for _, p := range points {
			assert.Less(t, p.Y, float32(120), d)
		}
	}
}

func TestOnlyWhatChangedIsCounted(t *testing.T) {
	a, err := Resize(noise(image.Pt(12, 12)), image.Pt(96, 96))
	require.NoError(t, err)
	b := image.NewGray(a.Rect)
	for i, v := range a.Pix { // darker, and with a white square
		if b.Pix[i] = v/2 + 20; image.Pt(i%96, i/96).In(image.Rect(40, 40, 48, 48)) {
			b.Pix[i] = 255
		}
	}
	cells := image.NewGray(image.Rect(0, 0, 24, 24))
	for i := range cells.Pix {
		cells.Pix[i] = 1
	}
	require.NoError(t, CountChanges(a, b, [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, cells))
	assert.Greater(t, cells.GrayAt(10, 10).Y, uint8(4))
	for i, count := range cells.Pix {
		if !image.Pt(i%24, i/24).In(image.Rect(9, 9, 13, 13)) {
			assert.Zero(t, count, i)
		}
	}
}

func TestCorrelationPeaksAtTheShift(t *testing.T) {
	a, errA := planeOf(blob(60, 30)).Transform(96)
	b, errB := planeOf(blob(45, 50)).Transform(96)
	sums, err := CrossCorrelate(a, b)
	require.NoError(t, errors.Join(errA, errB, err))
	assert.Equal(t, 20*96+96-15, slices.Index(sums.Pix, slices.Max(sums.Pix)))
}

// planeOf returns the pixels of img as floats.
func planeOf(img *image.Gray) Plane {
	p := NewPlane(img.Rect.Size())
	for y := range p.Size.Y {
		for x, v := range img.Pix[y*img.Stride:][:p.Size.X] {
			p.Pix[y*p.Size.X+x] = float32(v)
		}
	}
	return p
}
