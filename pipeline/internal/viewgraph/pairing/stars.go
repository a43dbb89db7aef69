package pairing

import (
	"context"

	"github.com/mosaic/mosaic/matcher"
)

// byStars matches the frames by their patterns of stars, if the first that is not blank is a star field.
func (s *survey) byStars(ctx context.Context) error {
	const mostBlank = 4
	if s.Stages.Stars == nil || s.joined() || 4*len(s.shifts()) >= len(s.Frames) { // The last are speckles or cells on a stage.
		return nil
	}
	look := matcher.Look{Stars: true, Limit: looks[0].Limit}
	for i := range min(len(s.Frames), mostBlank) {
		f, err := s.frame(ctx, i)
		if err != nil {
			return err
		}
		if f == nil || f.Blank() {
			continue
		}
		features, err := s.Stages.Detect(ctx, f, look)
		if err != nil || len(features.Keypoints) == 0 {
			return err
		}
		return s.byKeypoints(ctx, look)
	}
	return nil
}

// linkStars links pairs by their centroids as they are. Patches would follow the hot pixels.
func (s *survey) linkStars(ctx context.Context, couples []couple, features []matcher.Features) (int, error) {
	return s.join(ctx, couples, func(c couple) (Outcome, error) {
		al, _, err := s.Stages.AlignStars(ctx, features[c[0]], features[c[1]])
		if err != nil || len(al.Matches) == 0 {
			return Outcome{}, err
		}
		link, err := s.measure(ctx, c, al.Data())
		return Outcome{link, al.Motion}, err
	})
}
