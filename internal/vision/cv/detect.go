package cv

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"gocv.io/x/gocv"
)

// Detector is a keypoint detector.
type Detector int

// The detectors. All but DoG are gocv's.
const (
	SIFT Detector = iota
	ORB
	AKAZE
	DoG
)

// Keypoint lies in memory as OpenCV's does. Angle is in degrees, clockwise on screen.
type Keypoint struct {
	X, Y, Size, Angle float32

	response      float32
	octave, level int32
}

const (
	// leastSide is the smallest image on which every detector can build its scale space.
	leastSide = 24
	// maxPixels is the largest. SIFT takes some 240 bytes for each pixel, and throws if it cannot have them.
	maxPixels = 1 << 26

	// These thresholds are far below OpenCV's, so that dark and plain regions get keypoints too.
	siftContrast  = 0.012   // of the whole range of brightness
	akazeResponse = 0.00005 // determinant of the Hessian
	fastContrast  = 5       // grey levels
	// orbSurplus is how many corners ORB keeps for each one wanted. It keeps the strongest, which cluster.
	orbSurplus = 8
	// siftBias is by how many pixels SIFT's positions are too large. It doubles the image with centred pixels, but
	// halves positions as if they were not.
	siftBias = 0.25
)

// Detect returns up to limit keypoints, spread over the pixels where mask is not zero (all, if it is nil), and
// their descriptors one after another.
func Detect(d Detector, img, mask *image.Gray, limit int) ([]Keypoint, []byte, error) {
	size := img.Rect.Size()
	switch {
	case limit < 1 || min(size.X, size.Y) < leastSide:
		return nil, nil, nil
	case size.X*size.Y > maxPixels:
		return nil, nil, fmt.Errorf("a detector takes at most %d pixels, not %d × %d", maxPixels, size.X, size.Y)
	case mask != nil && mask.Rect.Size() != size:
		return nil, nil, errors.New("OpenCV: the mask and the image differ in size")
	}
	var s scope
	defer s.close()
	pixels, allowed, descriptors := s.grey(img), s.empty(), s.empty()
	if mask != nil {
		allowed = s.grey(mask)
	}
	if s.err != nil {
		return nil, nil, s.err
	}
	limit = min(limit, size.X*size.Y)
	points, f, done, err := d.find(pixels, allowed, limit)
	defer done()
	if points = spread(within(points, mask), size, limit); err != nil || len(points) == 0 {
		return nil, nil, err
	}
	if points, err = f.describe(pixels, points, descriptors); err != nil || len(points) == 0 {
		return nil, nil, err
	}
	if d == SIFT {
		for i := range points {
			points[i].X, points[i].Y = points[i].X-siftBias, points[i].Y-siftBias
		}
	}
	return points, descriptors.ToBytes(), nil
}

// find returns all keypoints, and the finder that can describe them until done is called.
func (d Detector) find(img, mask *gocv.Mat, limit int) (_ []Keypoint, _ finder, done func(), _ error) {
	switch d {
	case SIFT:
		sift := gocv.NewSIFT()
		f := tuneSIFT(&sift, siftContrast)
		return fromGocv(sift.Detect(*img)), f, func() { sift.Close() }, nil
	case AKAZE:
		akaze := gocv.NewAKAZE()
		f := tuneAKAZE(&akaze, akazeResponse)
		return fromGocv(akaze.Detect(*img)), f, func() { akaze.Close() }, nil
	case ORB:
		// It must know the mask before it keeps the strongest, and only this call takes one.
		orb := gocv.NewORBWithParams(orbSurplus*limit, 1.2, 8, 19, 0, 2, gocv.ORBScoreTypeHarris, 31, fastContrast)
		points, descriptors := orb.DetectAndCompute(*img, *mask)
		descriptors.Close()
		return fromGocv(points), finderOfORB(&orb), func() { orb.Close() }, nil
	}
	own := newDoG()
	points, err := own.detect(img)
	return points, own.finder, own.close, err
}

func fromGocv(points []gocv.KeyPoint) []Keypoint {
	out := make([]Keypoint, len(points))
	for i, p := range points {
		out[i] = Keypoint{float32(p.X), float32(p.Y), float32(p.Size), float32(p.Angle), float32(p.Response), int32(p.Octave), int32(p.ClassID)}
	}
	return out
}

func within(points []Keypoint, mask *image.Gray) []Keypoint {
	if mask == nil {
		return points
	}
	return slices.DeleteFunc(points, func(p Keypoint) bool {
		return mask.GrayAt(mask.Rect.Min.X+int(p.X+0.5), mask.Rect.Min.Y+int(p.Y+0.5)).Y == 0
	})
}

// spread keeps the strongest keypoint of every cell of a grid, then the second strongest, and so on.
func spread(points []Keypoint, size image.Point, limit int) []Keypoint {
	slices.SortFunc(points, func(p, q Keypoint) int {
		if p.response != q.response {
			return cmp.Compare(q.response, p.response)
		}
		return cmp.Or(cmp.Compare(q.X, p.X), cmp.Compare(q.Y, p.Y), cmp.Compare(q.Size, p.Size), cmp.Compare(q.Angle, p.Angle))
	})
	cell := float32(max(8, math.Sqrt(6*float64(size.X*size.Y)/float64(limit))))
	columns, rows := int(float32(size.X)/cell)+1, int(float32(size.Y)/cell)+1
	taken := make([]int, columns*rows)
	var ranks [][]Keypoint
	for _, p := range points {
		rank := &taken[min(max(int(p.Y/cell), 0), rows-1)*columns+min(max(int(p.X/cell), 0), columns-1)]
		if *rank == len(ranks) {
			ranks = append(ranks, nil)
		}
		ranks[*rank] = append(ranks[*rank], p)
		*rank++
	}
	return slices.Concat(ranks...)[:min(limit, len(points))]
}
