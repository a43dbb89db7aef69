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

// DetectionScale says at which size keypoints are detected, and how.
type DetectionScale struct {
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

// factor returns that by which a frame is resized. Only small frames are enlarged, and a masked one
// counts by what it shows.
func (l DetectionScale) factor(f *Frame) float64 {
	if l.Stars {
		return 1
	}
	area := float64(f.Bounds().Dx() * f.Bounds().Dy())
	if float64(l.Pixels) == area {
		return 1
	}
	return min(math.Sqrt(float64(l.Pixels)/area), min(max(math.Sqrt(60_000/area), 1), 2))
}

// factor is the scale's, or for the quick detector the power of two that is nearest to twice that. The pyramid has
// those sizes ready.
func (s Stages) factor(f *Frame, scale DetectionScale) float64 {
	if !scale.Quick || s.Quick == nil {
		return scale.factor(f)
	}
	return math.Exp2(math.Round(math.Log2(2*scale.factor(f)) - 0.1))
}

// Slack returns how far a keypoint may be off for having been detected at the scale's size, in pixels.
func (l DetectionScale) Slack(f *Frame) float64 { return 2 / min(l.factor(f), 1) }

// Fresh reports whether a detection scale can show of two frames anything that some earlier ones have not.
func (s Stages) Fresh(a, b *Frame, scale DetectionScale, earlier []DetectionScale) bool {
	return (!scale.Spare || s.Spare != nil) && !slices.ContainsFunc(earlier, func(l DetectionScale) bool {
		return s.factor(a, l) == s.factor(a, scale) && s.factor(b, l) == s.factor(b, scale) && l.Equalise == scale.Equalise && l.Spare == scale.Spare
	})
}

// Detect returns the frame's features, in its full-size pixels.
func (s Stages) Detect(ctx context.Context, f *Frame, scale DetectionScale) (Features, error) {
	detector, err := s.detector(ctx, f, scale)
	if detector == nil || err != nil {
		return Features{}, err
	}
	view, err := f.Reduce(s.factor(f, scale))
	if err == nil && scale.Equalise {
		view.Image, err = cv.Equalise(view.Image)
	}
	if err != nil {
		return Features{}, err
	}
	found, err := detector.Detect(ctx, view.Image, view.Mask, scale.Limit)
	if err != nil {
		return Features{}, fmt.Errorf("%s: detecting keypoints: %w", f.Name, err)
	}
	if found.Points && !scale.Stars && (s.factor(f, scale) != 1 || scale.Equalise) { // Centroids need the pixels as they are.
		return s.Detect(ctx, f, DetectionScale{Pixels: f.Bounds().Dx() * f.Bounds().Dy(), Limit: scale.Limit, Spare: scale.Spare})
	}
	points := make([]Keypoint, len(found.Keypoints))
	for i, k := range found.Keypoints {
		points[i] = Keypoint{At: view.ToFrame.Apply(k.At), Size: k.Size * view.ToFrame[0][0], Angle: k.Angle}
	}
	found.Keypoints = points
	return found, nil
}

// detector returns the scale's detector, or nil if the scale is not for this frame.
func (s Stages) detector(ctx context.Context, f *Frame, scale DetectionScale) (Detector, error) {
	switch err := cmp.Or(ctx.Err(), frame.Check(f)); {
	case err != nil || scale.Stars && s.Stars == nil:
		return nil, err
	case scale.Stars:
		if field, err := starry(f); !field {
			return nil, err
		}
		return s.Stars, nil
	case scale.Quick && s.Quick != nil:
		return s.Quick, nil
	case scale.Spare:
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

// Hypotheses matches two sets of features, and returns the matches and the motion of each group among them.
func (s Stages) Hypotheses(ctx context.Context, a, b Features) ([]Match, []Hypothesis, error) {
	matches, groups, err := s.groups(ctx, a, b)
	var proposals []Hypothesis
	for _, group := range groups {
		members := lists.Pick(matches, group)
		if motion, ok := ransac.BestFit(members, nil); ok {
			slack := max(8, 4*lists.Quantile(geom.Residuals(motion, members), 0.9))
			proposals = append(proposals, Hypothesis{Motion: motion, Slack: slack})
		}
	}
	return matches, proposals, err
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
