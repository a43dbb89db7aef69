package pipeline

import (
	"context"
	"errors"
	"image"

	"github.com/mosaic/mosaic/matcher"
)

// The registries of the stages that go from images to matches.
var (
	Detectors = newRegistry[matcher.Detector]("detect", 10)
	Matchers  = newRegistry[matcher.Matcher]("match", 20)
	Screeners = newRegistry[matcher.Screener]("screen", 30)
	Refiners  = newRegistry[matcher.Refiner]("refine", 40)
)

func init() {
	builtIn(
		Detectors.Register("sift", "copes best with zoom and blur", matcher.SIFT()),
		Detectors.Register("orb", "the quickest", matcher.ORB()),
		Detectors.Register("akaze", "good on smooth shapes", matcher.AKAZE()),
		Matchers.Register("mutual", "mutual nearest neighbours that pass a ratio test", matcher.Mutual()),
		Screeners.Register("ransac", "rotation, zoom and shift, with no threshold to set", matcher.RANSAC()),
		Refiners.Register("lucas-kanade", "follows patches whatever their brightness, contrast and sharpness", matcher.LucasKanade()),
	)
}

// matching looks up the stages that the options choose.
func matching(o Options) (matcher.Stages, error) {
	var (
		d detector
		m pairing
		s screener
		r refiner
	)
	err := errors.Join(Detectors.choose(o.Detector, &d.chosen), Matchers.choose(o.Matcher, &m.chosen), Screeners.choose(o.Screener, &s.chosen), Refiners.choose(o.Refiner, &r.chosen))
	stages := matcher.Stages{Detector: d, Matcher: m, Screener: s, Refiner: r}
	if o.Detector == "" {
		stages.Spare = matcher.AKAZE()
	}
	return stages, err
}

type detector struct{ chosen[matcher.Detector] }

func (d detector) Detect(ctx context.Context, img, mask *image.Gray, limit int) (_ matcher.Features, err error) {
	defer d.blame(&err)
	return d.plugin.Detect(ctx, img, mask, limit)
}

type pairing struct{ chosen[matcher.Matcher] }

func (m pairing) Match(ctx context.Context, a, b matcher.Features) (_ []Match, err error) {
	defer m.blame(&err)
	return m.plugin.Match(ctx, a, b)
}

type screener struct{ chosen[matcher.Screener] }

func (s screener) Screen(ctx context.Context, matches []Match) (_ [][]int, err error) {
	defer s.blame(&err)
	return s.plugin.Screen(ctx, matches)
}

type refiner struct{ chosen[matcher.Refiner] }

func (r refiner) Refine(a, b *image.Gray, patches []matcher.Patch, precision float64) (err error) {
	defer r.blame(&err)
	return r.plugin.Refine(a, b, patches, precision)
}
