package matcher

import (
	"context"
	"errors"

	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// Matcher pairs the keypoints of two images. It must be safe for concurrent use.
type Matcher interface {
	// Match returns the likely correspondences. Many may be wrong.
	Match(ctx context.Context, a, b Features) ([]Match, error)
}

// Mutual returns the matcher that pairs keypoints which are each other's nearest, and clearly nearer than the
// next (Lowe's ratio test). It pairs point sources by the triangles that they form.
func Mutual() Matcher { return mutual{} }

type mutual struct{}

// ratio is the largest share of the second distance that the first may be. It is lax, as screening follows.
const ratio = 0.85

func (mutual) Match(ctx context.Context, a, b Features) ([]Match, error) {
	if err := ctx.Err(); err != nil || len(a.Keypoints) == 0 || len(b.Keypoints) == 0 {
		return nil, err
	}
	if a.Points && b.Points {
		return StarsOf(a, b).Matches(), nil
	}
	size := len(a.Descriptors) / len(a.Keypoints)
	if size < 1 || size > kernel.MaxDescriptor || a.Binary != b.Binary ||
		len(a.Descriptors) != size*len(a.Keypoints) || len(b.Descriptors) != size*len(b.Keypoints) {
		return nil, errors.New("matcher: the descriptors are not all of one kind and length")
	}
	ofA, ofB := kernel.Nearest(
		kernel.Descriptors{Data: a.Descriptors, Size: size, Binary: a.Binary},
		kernel.Descriptors{Data: b.Descriptors, Size: size, Binary: b.Binary})
	var matches []Match
	seenA, seenB := map[Point]bool{}, map[Point]bool{} // one place may have a keypoint for each of two directions
	for i, p := range a.Keypoints {
		first, second := ofA[2*i], ofA[2*i+1]
		q := b.Keypoints[first.Index]
		if int(ofB[2*first.Index].Index) != i || float64(first.Distance) >= ratio*ratio*float64(second.Distance) || seenA[p.At] || seenB[q.At] {
			continue
		}
		seenA[p.At], seenB[q.At] = true, true
		matches = append(matches, Match{A: p.At, B: q.At})
	}
	return matches, nil
}
