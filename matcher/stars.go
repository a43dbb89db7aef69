package matcher

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/matcher/internal/refine"
	"github.com/mosaic/mosaic/matcher/internal/stars"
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
	view, err := f.Reduce(1 / float64(int(1)<<levelWithin(f, fieldPixels)))
	return err == nil && stars.Field(view.Image, view.Mask), err
}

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

// AlignStars matches and screens two sets of point sources. The result is Sound or empty. Its matches are the
// centroids, which need no refining.
func (s Stages) AlignStars(ctx context.Context, a, b Features) (Alignment, error) {
	al, _, err := s.alignStars(ctx, a, b)
	return al, err
}

func (s Stages) alignStars(ctx context.Context, a, b Features) (Alignment, []Match, error) {
	matches, groups, err := s.groups(ctx, a, b)
	if err != nil || len(groups) == 0 || len(groups[0]) < stars.Least-1 {
		return Alignment{}, nil, err
	}
	members := lists.Pick(matches, groups[0])
	motion, ok := ransac.BestFit(members, nil)
	if !ok {
		return Alignment{}, nil, nil
	}
	shared := stars.Shared(placesOf(a), motion, placesOf(b))
	al := Alignment{
		Matches: members, Motion: motion, Outline: hull.Of(shared), Covered: hull.Area(hull.Around(members)),
		Share: 1, Correlation: 1, Pixel: 1, Floor: centroidFloor * math.Hypot(1, geom.ScaleAt(motion, members[0].A)),
	}
	al.Overlap = max(hull.Area(al.Outline), al.Covered)
	return refine.Verified(al), matches, nil
}

// byStars matches star fields. It reports false if the frames are none, or their stars do not match.
func (q *search) byStars(ctx context.Context) (Found, bool, error) {
	var err error
	both := q.features
	if !both[0].Points { // unless the chosen detector is of point sources
		both, err = q.detect(ctx, Look{Stars: true, Limit: stars.Most})
	}
	if q.starry = min(len(both[0].Keypoints), len(both[1].Keypoints)) >= stars.Least; err != nil || !q.starry {
		return Found{}, false, err
	}
	al, matches, err := q.alignStars(ctx, both[0], both[1])
	if err == nil && !al.Sound() && !q.SkipMirror {
		err = q.refuseMirroredStars(ctx, both)
	}
	return Found{Alignment: al, Evidence: Sources, Hull: hull.Around(al.Matches), Keypoints: matches}, al.Sound(), err
}

func (q *search) refuseMirroredStars(ctx context.Context, both [2]Features) error {
	flipped := Features{Points: true}
	for _, k := range both[1].Keypoints {
		flipped.Keypoints = append(flipped.Keypoints, Keypoint{At: Point{X: float64(q.b.Size.X) - k.At.X, Y: k.At.Y}})
	}
	al, err := q.AlignStars(ctx, both[0], flipped)
	if al.Sound() {
		return q.mirrored()
	}
	return err
}

func (q *search) mirrored() error {
	return fail.NoAnswer(fmt.Errorf("%s is a mirror image of %s, and no rotation gives that; flip one of them", q.b.Name, q.a.Name))
}
