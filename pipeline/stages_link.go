package pipeline

import (
	"context"
	"errors"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairers"
)

// Pairers is the registry of the stage that chooses the pairs of images to match.
var Pairers = newRegistry[Pairer]("pair", 70)

func init() {
	builtIn(
		Pairers.Register("index", "the images that share the most look-alike keypoints", pairFunc(pairers.ByIndex)),
		Pairers.Register("all", "every pair, in time that grows as the square", pairFunc(pairers.Exhaustive)),
		Pairers.Register("sequence", "each image with the next three, in the order of their names", pairFunc(pairers.InSequence)),
	)
}

// Pairer chooses the pairs of images whose keypoints are worth matching. It is called again, with more keypoints,
// while the images fall into several groups.
type Pairer interface {
	// Pair returns pairs of indexes into images, which are in the natural order of their names. An image that needs
	// no more partners has no keypoints. Pairs for which open is false are skipped: they are joined already, or
	// their positions rule an overlap out.
	Pair(ctx context.Context, images []matcher.Features, open func(i, j int) bool) ([][2]int, error)
}

type pairFunc pairers.Pairer

func (f pairFunc) Pair(ctx context.Context, images []matcher.Features, open func(i, j int) bool) ([][2]int, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if open == nil {
		return nil, fail.Usage(errors.New("pairing needs to know which pairs are open"))
	}
	return f(ctx, images, open)
}

// pairer looks up the stage. The index compares descriptors itself, so it does not stand in for a chosen matcher.
func (j *job) pairer() (p pairer, err error) {
	name := j.Pairer
	if name == "" && !isDefault(Matchers, j.Matcher) {
		name = "all"
	}
	err = Pairers.choose(name, &p.chosen)
	return p, err
}

// choosesKeypoints reports whether the options name a stage that only matching by keypoints runs.
func (j *job) choosesKeypoints() bool {
	return j.Detector != "" || j.Matcher != "" || j.Screener != "" || j.Pairer != ""
}

func isDefault[T any](r *Registry[T], name string) bool {
	var c chosen[T]
	return r.choose(name, &c) == nil && c.Default
}

type pairer struct{ chosen[Pairer] }

func (p pairer) Pair(ctx context.Context, images []matcher.Features, open func(i, j int) bool) (pairs [][2]int, err error) {
	defer p.blame(&err)
	pairs, err = p.plugin.Pair(ctx, images, open)
	for _, pair := range pairs {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= len(images) {
			return nil, p.fault("names the pair %v among %d images", pair, len(images))
		}
	}
	return pairs, err
}
