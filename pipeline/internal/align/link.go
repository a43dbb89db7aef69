package align

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// The tuned numbers of linking.
const (
	// A further link of a frame must lie within agreeing of the frame's radius of where its first one leads. Otherwise it follows something else.
	agreeing = 0.02
	// mostSkipped is the most frames for which a search rests that keeps failing.
	mostSkipped = 31
)

// role is what a key is to a new frame. What lasts longest is the scene, so the oldest key has the first word.
type role int

const (
	theReference role = iota
	furtherOff
	lastLinked
	neighbour
	roles
)

// partners returns the key in each role, or nil.
func (s *series[Note]) partners(own *key) (partners [roles]*key) {
	for r, number := range [roles]int{s.reference.number, own.number - own.number&-own.number, s.lastLinked, own.number - 1} {
		k := slices.IndexFunc(s.keys, func(k *key) bool { return k.number == number })
		switch {
		case number == own.number || slices.ContainsFunc(partners[:], func(k *key) bool { return k != nil && k.number == number }):
		case role(r) == theReference:
			partners[r] = s.reference
		case k >= 0 && (role(r) != furtherOff || number < own.number-1):
			partners[r] = s.keys[k]
		}
	}
	return partners
}

// found is what relates a frame to a key, or why nothing does.
type found struct {
	from    *key
	motion  geom.Transform
	matches []geom.Match
	// relation is nil if they tell no angle.
	relation *twoview.Relation
	refusal  error
}

func foundOf(from *key, r *twoview.Relation) found {
	return found{from: from, motion: r.Seen().Motion, matches: r.Seen().Matches, relation: r}
}

// search relates a frame to a key with no prediction. It is safe for concurrent use.
func (s *series[Note]) search(ctx context.Context, from *key, f *frame.Frame, hasty bool) found {
	e, err := s.Estimator(from.Frame, f)
	if err != nil {
		return found{refusal: err}
	}
	e.Hasty = hasty
	r, err := e.Frames(ctx, from.Frame, f)
	if err == nil {
		err = r.Refusal(e)
	}
	if err != nil {
		return found{refusal: err}
	}
	return foundOf(from, r)
}

// linker finds the links of one frame. The first gives its step, which predicts the others.
type linker[Note any] struct {
	*series[Note]
	own *key
	// direct is nil unless the reference has been searched in it.
	direct *found
	// partners are the keys that it has no link with yet.
	partners [roles]*key
	step     geom.Transform
	links    []found
}

// relate returns a frame's links.
func (s *series[Note]) relate(ctx context.Context, own *key, direct *found) ([]found, error) {
	l := &linker[Note]{series: s, own: own, direct: direct, partners: s.partners(own), step: geom.Identity()}
	proposers := []func(context.Context, role) found{l.along, l.searched, l.shifted, l.searchedClosely}
	if direct != nil {
		proposers = proposers[1:]
	}
	for _, propose := range proposers { // cheapest first
		if err := l.try(ctx, propose); err != nil || len(l.links) > 0 {
			return l.links, err
		}
	}
	return nil, nil
}

// try offers each partner to a proposer. Once patches have linked one, they are the way to the others.
func (l *linker[Note]) try(ctx context.Context, propose func(context.Context, role) found) error {
	for r, from := range l.partners {
		if from == nil {
			continue
		}
		f := propose(ctx, role(r))
		if f.refusal != nil && !errors.Is(f.refusal, fail.ErrNoAnswer) {
			return f.refusal
		}
		l.refusals[l.own.number] = cmp.Or(l.refusals[l.own.number], f.refusal)
		if f.matches == nil || len(l.links) > 0 && lists.Median(geom.Residuals(l.expected(role(r)), f.matches)) > agreeing*l.own.Centre().Norm() {
			continue
		}
		if l.links, l.partners[r] = append(l.links, f), nil; len(l.links) > 1 {
			continue
		}
		if l.step = f.motion.Mul(from.toLast.Inverse()); f.relation != nil && f.relation.Seen().Evidence == matcher.Texture {
			return l.try(ctx, l.along)
		}
	}
	return nil
}

func (l *linker[Note]) expected(r role) geom.Transform { return l.step.Mul(l.partners[r].toLast) }

// along follows patches where they are expected.
func (l *linker[Note]) along(ctx context.Context, r role) found {
	from := l.partners[r]
	e, err := l.Estimator(from.Frame, l.own.Frame)
	if err != nil || e.Query.Moving || e.Query.Symmetry > 1 {
		return found{refusal: err}
	}
	e.Hasty = true
	relation, err := e.Near(ctx, from.Frame, l.own.Frame, twoview.Prediction{Motion: l.expected(r)})
	if relation == nil || err != nil || relation.Refusal(e) != nil {
		return found{refusal: err}
	}
	return foundOf(from, relation)
}

// searched searches in haste, unless that has kept failing for this role.
func (l *linker[Note]) searched(ctx context.Context, r role) found {
	if r == theReference && l.direct != nil {
		return *l.direct
	}
	if !l.searches[r].due() {
		return found{}
	}
	f := l.search(ctx, l.partners[r], l.own.Frame, true)
	l.searches[r].note(f.matches != nil)
	return f
}

// searchedClosely spares nothing on the last frame that was linked, before this one is given up. It too rests while it keeps failing.
func (l *linker[Note]) searchedClosely(ctx context.Context, r role) found {
	if l.partners[r].number != cmp.Or(max(l.lastLinked, 0), l.reference.number) || r == theReference && l.direct != nil || !l.closely.due() {
		return found{}
	}
	f := l.search(ctx, l.partners[r], l.own.Frame, false)
	l.closely.note(f.matches != nil)
	return f
}

// shifted finds a shift alone.
func (l *linker[Note]) shifted(_ context.Context, r role) found {
	from := l.partners[r]
	if e, err := l.Estimator(from.Frame, l.own.Frame); err != nil || !mayShift(e) {
		return found{refusal: err}
	}
	motion, matches, err := twoview.Shift(from.Frame, l.own.Frame, l.expected(r))
	if matches == nil {
		return found{refusal: err}
	}
	return found{from: from, motion: motion, matches: lists.Evenly(matches, keptMatches)}
}

// mayShift reports whether a shift alone will do. What the user states or asks for may be why there is no angle.
func mayShift(e twoview.Estimator) bool {
	return !e.Query.Moving && e.Method.Tolerance == 0 && e.Method.MaxWrong == nil
}

// backoff lets what keeps failing rest for longer and longer.
type backoff struct{ rest, left int }

func (b *backoff) due() bool {
	b.left--
	return b.left < 0
}

func (b *backoff) note(succeeded bool) {
	if b.rest = min(2*b.rest+1, mostSkipped); succeeded {
		b.rest = 0
	}
	b.left = b.rest / 2
}
