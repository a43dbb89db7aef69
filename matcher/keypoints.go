package matcher

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// Look is one way of looking for keypoints.
type Look struct {
	// Pixels is the size that the frame is reduced to, and Limit the most keypoints to keep.
	Pixels, Limit int
	// Equalise raises the local contrast first.
	Equalise bool
	// Quick uses the quick detector if there is one, on about four times the Pixels, as SIFT doubles its images
	// itself. Spare uses the spare one.
	Quick, Spare bool
	// Stars uses the detector of point sources, at full size. A frame that is no star field gets no keypoints.
	Stars bool
}

// scale returns the factor by which the look resizes a frame. Only small frames are enlarged, and a masked one
// counts by what it shows.
func (l Look) scale(f *Frame) float64 {
	if l.Stars {
		return 1
	}
	area := float64(f.Bounds().Dx() * f.Bounds().Dy())
	if float64(l.Pixels) == area {
		return 1
	}
	return min(math.Sqrt(float64(l.Pixels)/area), min(max(math.Sqrt(60_000/area), 1), 2))
}

// scale is the look's, or for the quick detector the power of two that is nearest to twice that. The pyramid has
// those sizes ready.
func (s Stages) scale(f *Frame, look Look) float64 {
	if !look.Quick || s.Quick == nil {
		return look.scale(f)
	}
	return math.Exp2(math.Round(math.Log2(2*look.scale(f)) - 0.1))
}

// Slack returns how far a keypoint may be off for having been detected at the look's size, in pixels.
func (l Look) Slack(f *Frame) float64 { return 2 / min(l.scale(f), 1) }

// Fresh reports whether a look at two frames can show anything that some earlier ones have not.
func (s Stages) Fresh(a, b *Frame, look Look, earlier []Look) bool {
	return (!look.Spare || s.Spare != nil) && !slices.ContainsFunc(earlier, func(l Look) bool {
		return s.scale(a, l) == s.scale(a, look) && s.scale(b, l) == s.scale(b, look) && l.Equalise == look.Equalise && l.Spare == look.Spare
	})
}

// Detect returns the frame's features, in its full-size pixels.
func (s Stages) Detect(ctx context.Context, f *Frame, look Look) (Features, error) {
	detector, err := s.detector(ctx, f, look)
	if detector == nil || err != nil {
		return Features{}, err
	}
	view, err := f.Reduce(s.scale(f, look))
	if err == nil && look.Equalise {
		view.Image, err = cv.Equalise(view.Image)
	}
	if err != nil {
		return Features{}, err
	}
	found, err := detector.Detect(ctx, view.Image, view.Mask, look.Limit)
	if err != nil {
		return Features{}, fmt.Errorf("%s: detecting keypoints: %w", f.Name, err)
	}
	if found.Points && !look.Stars && (s.scale(f, look) != 1 || look.Equalise) { // Centroids need the pixels as they are.
		return s.Detect(ctx, f, Look{Pixels: f.Bounds().Dx() * f.Bounds().Dy(), Limit: look.Limit, Spare: look.Spare})
	}
	points := make([]Keypoint, len(found.Keypoints))
	for i, k := range found.Keypoints {
		points[i] = Keypoint{At: view.ToFrame.Apply(k.At), Size: k.Size * view.ToFrame[0][0], Angle: k.Angle}
	}
	found.Keypoints = points
	return found, nil
}

// detector returns the look's detector, or nil if the look is not for this frame.
func (s Stages) detector(ctx context.Context, f *Frame, look Look) (Detector, error) {
	switch err := cmp.Or(ctx.Err(), frame.Check(f)); {
	case err != nil || look.Stars && s.Stars == nil:
		return nil, err
	case look.Stars:
		if field, err := starry(f); !field {
			return nil, err
		}
		return s.Stars, nil
	case look.Quick && s.Quick != nil:
		return s.Quick, nil
	case look.Spare:
		return s.Spare, nil
	case s.Detector == nil:
		return nil, missing("a detector")
	}
	return s.Detector, nil
}

// groups matches two sets of features, and screens the matches.
func (s Stages) groups(ctx context.Context, a, b Features) ([]Match, [][]int, error) {
	if s.Matcher == nil {
		return nil, nil, missing("a matcher")
	}
	matches, err := s.Matcher.Match(ctx, a, b)
	if err != nil {
		return nil, nil, fmt.Errorf("matching keypoints: %w", err)
	}
	groups, err := s.Screen(ctx, matches)
	return matches, groups, err
}

// Guesses matches two sets of features, and returns the matches and the motion of each group among them.
func (s Stages) Guesses(ctx context.Context, a, b Features) ([]Match, []Guess, error) {
	matches, groups, err := s.groups(ctx, a, b)
	var guesses []Guess
	for _, group := range groups {
		members := lists.Pick(matches, group)
		if motion, ok := ransac.BestFit(members, nil); ok {
			slack := max(8, 4*lists.Quantile(geom.Residuals(motion, members), 0.9))
			guesses = append(guesses, Guess{Motion: motion, Slack: slack})
		}
	}
	return matches, guesses, err
}

// Screen runs the screening stage, and checks what it returns.
func (s Stages) Screen(ctx context.Context, matches []Match) ([][]int, error) {
	if s.Screener == nil {
		return nil, missing("a screener")
	}
	groups, err := s.Screener.Screen(ctx, matches)
	if err != nil {
		return nil, fmt.Errorf("screening matches: %w", err)
	}
	for _, group := range groups {
		for _, i := range group {
			if i < 0 || i >= len(matches) {
				return nil, fmt.Errorf("screening matches: the screener names match %d of %d", i, len(matches))
			}
		}
	}
	return groups, nil
}
