package pairing

import (
	"context"

	"github.com/mosaic/mosaic/matcher"
)

// stars is the round of keypoints that are stars, if the first frame that is not blank is a star field.
type stars struct{}

func (stars) propose(ctx context.Context, s *set) error {
	const mostBlank = 4
	if s.Stages.Stars == nil || s.joined() || 4*len(s.shifts()) >= len(s.Frames) { // The last are speckles or cells on a stage.
		return nil
	}
	scale := matcher.DetectionScale{Stars: true, Limit: fullScale.Limit}
	for i := range min(len(s.Frames), mostBlank) {
		features, err := s.featuresOf(ctx, i, scale)
		if len(features.Keypoints) > 0 {
			return keypoints(scale).propose(ctx, s)
		} else if err != nil || s.Frames[i].Problem == "" {
			return err
		}
	}
	return nil
}
