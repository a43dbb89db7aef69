package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/classic"
	"github.com/mosaic/mosaic/resolution"
)

// bounding looks up the stages that the options choose. Other people's are checked, since the promise rests on them.
func bounding(o Options) (Resolver, certify.Method, error) {
	var (
		r resolver
		b bounder
	)
	if err := errors.Join(Resolvers.choose(o.Resolver, &r.chosen), Bounders.choose(o.Method, &b.chosen)); err != nil {
		return nil, certify.Method{}, err
	}
	guaranteed, err := b.guaranteed()
	if err == nil && !guaranteed && (o.Tolerance > 0 || o.MaxWrong != nil) {
		err = fail.Usage(fmt.Errorf("the %s method takes no tolerance and no count of wrong matches", b.Name))
	}
	method := certify.Method{Guaranteed: guaranteed, Tolerance: o.Tolerance, MaxWrong: o.MaxWrong, Model: o.Model}
	method.Bound = func(ctx context.Context, matches []Match, tolerance float64, maxWrong int) (ara.Arc, error) {
		return b.bound(ctx, Evidence{matches, tolerance, maxWrong, r}, guaranteed)
	}
	switch b.plugin.(type) {
	case certified:
		method.Levels = func(matches []Match) ([]int, error) { return certify.Levels(matches, r.Resolve) }
	case degrading:
		method.Levels = func(matches []Match) ([]int, error) { return classic.Levels(matches, r.Resolve) }
	}
	return r, method, err
}

type resolver struct{ chosen[Resolver] }

// Resolve returns an arc that holds the angle from u to v, whatever the plug-in does.
func (r resolver) Resolve(u, v resolution.Vector, finest int) (_ resolution.Result, err error) {
	defer r.blame(&err)
	result, err := r.plugin.Resolve(u, v, finest)
	if _, ours := r.plugin.(pyramid); ours || err != nil {
		return result, err
	}
	exact, err := certify.Turn(u, v)
	if err != nil {
		return result, err
	}
	if common, _ := ara.Intersect(result.Arc, exact); common.IsEmpty() {
		return result, r.fault("returned an arc that misses the angle from %v to %v", u, v)
	}
	if !exact.IsFull() {
		result.Arc = ara.Hull([]ara.Arc{result.Arc, exact})
	}
	return result, nil
}

type bounder struct{ chosen[Bounder] }

func (b bounder) guaranteed() (_ bool, err error) {
	defer b.blame(&err)
	return b.plugin.Guaranteed(), nil
}

// bound refuses an arc that claims a guarantee although it is proved to hold no possible angle.
func (b bounder) bound(ctx context.Context, e Evidence, guaranteed bool) (_ ara.Arc, err error) {
	defer b.blame(&err)
	arc, err := b.plugin.Bound(ctx, e)
	if _, ours := b.plugin.(certified); ours || err != nil || !guaranteed || arc.IsEmpty() {
		return arc, err
	}
	proved, err := certified{}.Bound(ctx, Evidence{Matches: e.Matches, Tolerance: e.Tolerance, MaxWrong: e.MaxWrong})
	if common, _ := ara.Intersect(arc, proved); err == nil && common.IsEmpty() && !proved.IsEmpty() {
		return arc, b.fault("claims a guarantee, but returned an arc that the matches rule out")
	}
	return arc, err
}
