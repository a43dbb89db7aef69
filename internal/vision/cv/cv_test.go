package cv

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnExceptionBecomesAnError(t *testing.T) {
	// OpenCV asserts that the image fits into the array that it is padded to.
	_, err := correlate(blob(40, 40), blob(40, 40), 8, 8)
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

func TestNoDetectorThrowsOnSmallOrThinImages(t *testing.T) {
	for _, d := range []Detector{SIFT, ORB, AKAZE} {
		for _, size := range []image.Point{{1, 1}, {24, 24}, {24, 900}, {900, 24}} {
			points, _, err := Detect(d, image.NewGray(image.Rectangle{Max: size}), nil, 50)
			require.NoError(t, err)
			assert.Empty(t, points)
		}
	}
}

func TestCorrelationPeaksAtTheShift(t *testing.T) {
	c, err := Correlate(blob(60, 30), blob(45, 50))
	require.NoError(t, err)
	for _, d := range []image.Point{{-16, 20}, {-14, 20}, {-15, 21}, {15, -20}, {0, 0}} {
		assert.Greater(t, c.At(-15, 20), c.At(d.X, d.Y), d)
	}
}
