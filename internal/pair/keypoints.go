// Package pair finds the motion between two frames, and makes sure that it is the only one.
package pair

import (
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/align"
	"github.com/mosaic/mosaic/internal/certify"
	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/cv"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/kernel"
	"github.com/mosaic/mosaic/matcher"
)

// Stages are the plug-ins that find matches.
type Stages struct {
	Detector matcher.Detector
	// Spare is tried when Detector finds too little. It may be nil.
	Spare    matcher.Detector
	Matcher  matcher.Matcher
	Screener matcher.Screener
}

// Look is one way of looking for keypoints.
type Look struct {
	// Pixels is the size that the frame is reduced to, and Limit the most keypoints to keep.
	Pixels, Limit int
	// Equalise raises the local contrast first.
	Equalise bool
	// Spare uses the spare detector.
	Spare bool
}

// Scale returns the factor by which the look resizes a frame. Only small frames are enlarged.
func (l Look) Scale(f *frame.Frame) float64 {
	area := float64(f.Size.X * f.Size.Y)
	return min(math.Sqrt(float64(l.Pixels)/area), min(max(math.Sqrt(60_000/area), 1), 2))
}

// Detect returns the frame's features, in its full-size pixels.
func (s Stages) Detect(ctx context.Context, f *frame.Frame, look Look) (matcher.Features, error) {
	view, err := f.Reduce(look.Scale(f))
	if err == nil && look.Equalise {
		view.Image, err = cv.Equalise(view.Image)
	}
	if err != nil {
		return matcher.Features{}, err
	}
	detector := s.Detector
	if look.Spare {
		detector = s.Spare
	}
	found, err := detector.Detect(ctx, view.Image, view.Mask, look.Limit)
	if err != nil {
		return matcher.Features{}, fmt.Errorf("%s: detecting keypoints: %w", f.Name, err)
	}
	points := make([]matcher.Keypoint, len(found.Keypoints))
	for i, k := range found.Keypoints {
		points[i] = matcher.Keypoint{At: view.ToFrame.Apply(k.At), Size: k.Size * view.ToFrame[0][0], Angle: k.Angle}
	}
	found.Keypoints = points
	return found, nil
}

// Descriptors returns the features' descriptors, or none if a plug-in has laid them out in a way of its own.
func Descriptors(f matcher.Features) kernel.Descriptors {
	size := len(f.Descriptors) / max(len(f.Keypoints), 1)
	if size == 0 || size > kernel.MaxDescriptor || size*len(f.Keypoints) != len(f.Descriptors) {
		return kernel.Descriptors{}
	}
	return kernel.Descriptors{Data: f.Descriptors, Size: size, Binary: f.Binary}
}

// Guesses matches two sets of features, and returns the matches and the motion of each group among them.
func (s Stages) Guesses(ctx context.Context, a, b matcher.Features) ([]geom.Match, []align.Guess, error) {
	matches, err := s.Matcher.Match(ctx, a, b)
	if err != nil {
		return nil, nil, fmt.Errorf("matching keypoints: %w", err)
	}
	groups, err := s.Screen(ctx, matches)
	var guesses []align.Guess
	for _, group := range groups {
		members := consensus.Pick(matches, group)
		if motion, ok := consensus.BestFit(members, nil); ok {
			slack := max(8, 4*consensus.Quantile(geom.Residuals(motion, members), 0.9))
			guesses = append(guesses, align.Guess{Motion: motion, Slack: slack})
		}
	}
	return matches, guesses, err
}

// Screen runs the screening stage, and checks what it returns.
func (s Stages) Screen(ctx context.Context, matches []geom.Match) ([][]int, error) {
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

// Data returns an alignment in the form that is measured.
func Data(al align.Alignment) certify.Data {
	return certify.Data{Matches: al.Matches, Members: consensus.All(len(al.Matches)), Sigmas: al.Sigmas, Floor: al.Floor, Outline: al.Outline}
}
