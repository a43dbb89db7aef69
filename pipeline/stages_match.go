package pipeline

import (
	"cmp"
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
	// Outliners trace the edges of things without texture.
	Outliners = newRegistry[matcher.Outliner]("outline", 45)
)

// autoDetector names the default, under which a job tries several detectors. Asked for by itself, it is SIFT.
const autoDetector = "auto"

func init() {
	builtIn(
		Detectors.Register(autoDetector, "dog; then sift and akaze if that finds too little, and stars on a star field", matcher.SIFT()),
		Detectors.Register("dog", "a plainer SIFT, several times as quick", matcher.DoG()),
		Detectors.Register("sift", "copes best with zoom and blur", matcher.SIFT()),
		Detectors.Register("orb", "the quickest", matcher.ORB()),
		Detectors.Register("akaze", "good on smooth shapes", matcher.AKAZE()),
		Detectors.Register("stars", "centroids of point sources, matched by their patterns", matcher.Stars()),
		Outliners.Register("devernay", "maxima of the gradient, to a fraction of a pixel", matcher.Devernay()),
		Matchers.Register("mutual", "mutual nearest neighbours that pass a ratio test", matcher.Mutual()),
		Screeners.Register("ransac", "rotation, zoom and shift, with no threshold to set", matcher.RANSAC()),
		Refiners.Register("lucas-kanade", "follows patches whatever their brightness, contrast and sharpness", matcher.LucasKanade()),
	)
}

// matching looks up the stages that the options choose.
func matching(o Options) (matcher.Stages, error) {
	var (
		m pairMatcher
		s screener
		r refiner
		e outliner
	)
	errs := []error{Matchers.choose(o.Matcher, &m.chosen), Screeners.choose(o.Screener, &s.chosen), Refiners.choose(o.Refiner, &r.chosen), Outliners.choose(o.Subject.Outliner, &e.chosen)}
	named := func(name string) (d detector) {
		errs = append(errs, Detectors.choose(name, &d.chosen))
		return d
	}
	stages := matcher.Stages{Detector: named(cmp.Or(o.Detector, "sift")), Matcher: m, Screener: s, Refiner: r, Outliner: e}
	if o.Detector == "" {
		if stages.Quick, stages.Spare = named("dog"), named("akaze"); o.Matcher == "" { // Another's matcher may need descriptors.
			stages.Stars = named("stars")
		}
	}
	return stages, errors.Join(errs...)
}

type detector struct{ chosen[matcher.Detector] }

func (d detector) Detect(ctx context.Context, img, mask *image.Gray, limit int) (_ matcher.Features, err error) {
	defer d.blame(&err)
	return d.plugin.Detect(ctx, img, mask, limit)
}

type pairMatcher struct{ chosen[matcher.Matcher] }

func (m pairMatcher) Match(ctx context.Context, a, b matcher.Features) (_ []Match, err error) {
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

type outliner struct{ chosen[matcher.Outliner] }

func (o outliner) Outline(ctx context.Context, img, mask *image.Gray) (_ []matcher.Edge, err error) {
	defer o.blame(&err)
	return o.plugin.Outline(ctx, img, mask)
}
