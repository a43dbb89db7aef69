package matcher

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/vision/stars"
)

// Stars returns the detector of point sources. It gives their centroids, and passes over hot pixels.
func Stars() Detector { return pointSources{} }

type pointSources struct{}

func (pointSources) Detect(ctx context.Context, img, mask *image.Gray, limit int) (Features, error) {
	plain, mask, err := unpadded(ctx, img, mask)
	if err != nil {
		return Features{}, err
	}
	found, f := stars.Detect(plain, mask), Features{Points: true}
	for _, s := range found[:max(min(len(found), limit), 0)] {
		f.Keypoints = append(f.Keypoints, Keypoint{At: s.At.Add(originOf(img)), Size: s.Size})
	}
	return f, nil
}

// fieldPixels is the most pixels on which a frame is judged to be a star field.
const fieldPixels = 1_600_000

// starry reports whether a frame shows little but stars.
func starry(f *Frame) (bool, error) {
	view, err := f.Reduce(1 / float64(int(1)<<f.LevelWithin(fieldPixels)))
	return err == nil && stars.Field(view.Image, view.Mask), err
}

// StarsOf returns two sets of point sources, ready to be matched and verified.
func StarsOf(a, b Features) stars.Pair { return stars.NewPair(placesOf(a), placesOf(b)) }

func placesOf(f Features) []Point {
	points := make([]Point, 0, len(f.Keypoints))
	for _, k := range f.Keypoints {
		if k.At.Norm() < math.Inf(1) {
			points = append(points, k.At)
		}
	}
	return points
}

// centroidFloor allows for the bias that the centroids of a frame may share, in its pixels.
const centroidFloor = 0.1

const (
	// LeastStars is the number of stars below which no pattern is distinct.
	LeastStars = stars.Least
	// MostStars is how many of the brightest are matched.
	MostStars = stars.Most
)

// AlignStars matches and screens two sets of point sources. It returns an alignment for each group, and all their pairs. The
// matches are the centroids, which need no refining.
func (s Stages) AlignStars(ctx context.Context, a, b Features) (found []Alignment, matches []Match, err error) {
	matches, groups, err := s.groups(ctx, a, b)
	for _, group := range groups {
		members := lists.Pick(matches, group)
		motion, ok := ransac.BestFit(members, nil)
		if !ok || len(members) < stars.Least-1 {
			continue
		}
		al := Alignment{
			Matches: members, Motion: motion, Outline: hull.Of(StarsOf(a, b).Shared(motion)), Covered: hull.Area(hull.Around(members)),
			Share: 1, Correlation: 1, Pixel: 1, Floor: centroidFloor * math.Hypot(1, geom.ScaleAt(motion, members[0].A)),
		}
		al.Overlap = max(hull.Area(al.Outline), al.Covered)
		found = append(found, al)
	}
	return found, matches, err
}
