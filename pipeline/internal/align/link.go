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
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of linking.
const (
	// A further link of a frame must lie within agreeing of the frame's radius of where its first one leads. Otherwise it follows something else.
	agreeing = 0.02
	// mostSkipped is the most frames for which a search rests that keeps failing.
	mostSkipped = 31
	// From longSeries frames on, a link keeps keptMatches, so that the adjustment's memory stays small.
	longSeries, keptMatches = 200, 48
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
func (s *Series[Note]) partners(own *key) (partners [roles]*key) {
	for r, number := range [roles]int{s.reference.number, own.number - own.number&-own.number, s.lastLinked(), own.number - 1} {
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

// Found is what relates a frame to a key, or why nothing does.
type Found struct {
	from    *key
	motion  geom.Transform
	matches []geom.Match
	// relation is nil if they tell no angle.
	relation *twoview.Relation
	refusal  error
}

func foundOf(from *key, r *twoview.Relation) Found {
	return Found{from: from, motion: r.Seen().Motion, matches: r.Seen().Matches, relation: r}
}

// Search relates a frame to the reference by all means. It is safe for concurrent use.
func (s *Series[Note]) Search(ctx context.Context, f *frame.Frame) *Found {
	return new(s.search(ctx, s.reference, f, false))
}

func (s *Series[Note]) search(ctx context.Context, from *key, f *frame.Frame, hasty bool) Found {
	e, err := s.Estimator(from.Frame, f)
	if err != nil {
		return Found{refusal: err}
	}
	e.Hasty = hasty
	r, err := e.Frames(ctx, from.Frame, f)
	if err == nil {
		err = r.Refusal(e)
	}
	if err != nil {
		return Found{refusal: err}
	}
	return foundOf(from, r)
}

// linker finds the links of one frame. The first gives its step, which predicts the others.
type linker[Note any] struct {
	*Series[Note]
	own *key
	// direct is nil unless the reference has been searched in it.
	direct *Found
	// partners are the keys that it has no link with yet.
	partners [roles]*key
	step     geom.Transform
	found    []Found
}

// relate returns a frame's links.
func (s *Series[Note]) relate(ctx context.Context, own *key, direct *Found) ([]Found, error) {
	l := &linker[Note]{Series: s, own: own, direct: direct, partners: s.partners(own), step: geom.Identity()}
	proposers := []func(context.Context, role) Found{l.along, l.searched, l.shifted, l.searchedClosely}
	if direct != nil {
		proposers = proposers[1:]
	}
	for _, propose := range proposers { // cheapest first
		if err := l.try(ctx, propose); err != nil || len(l.found) > 0 {
			return l.found, err
		}
	}
	return nil, nil
}

// try offers each partner to a proposer. Once patches have linked one, they are the way to the others.
func (l *linker[Note]) try(ctx context.Context, propose func(context.Context, role) Found) error {
	for r, from := range l.partners {
		if from == nil {
			continue
		}
		f := propose(ctx, role(r))
		if f.refusal != nil && !errors.Is(f.refusal, fail.ErrNoAnswer) {
			return f.refusal
		}
		l.refusals[l.own.number] = cmp.Or(l.refusals[l.own.number], f.refusal)
		if f.matches == nil || len(l.found) > 0 && lists.Median(geom.Residuals(l.expected(role(r)), f.matches)) > agreeing*l.own.Centre().Norm() {
			continue
		}
		if l.found, l.partners[r] = append(l.found, f), nil; len(l.found) > 1 {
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
func (l *linker[Note]) along(ctx context.Context, r role) Found {
	from := l.partners[r]
	e, err := l.Estimator(from.Frame, l.own.Frame)
	if err != nil || e.Query.Moving || e.Query.Symmetry > 1 {
		return Found{refusal: err}
	}
	e.Hasty = true
	relation, err := e.Near(ctx, from.Frame, l.own.Frame, twoview.Prediction{Motion: l.expected(r)})
	if relation == nil || err != nil || relation.Refusal(e) != nil {
		return Found{refusal: err}
	}
	return foundOf(from, relation)
}

// searched searches in haste, unless that has kept failing for this role.
func (l *linker[Note]) searched(ctx context.Context, r role) Found {
	if r == theReference && l.direct != nil {
		return *l.direct
	}
	if !l.searches[r].due() {
		return Found{}
	}
	f := l.search(ctx, l.partners[r], l.own.Frame, true)
	l.searches[r].note(f.matches != nil)
	return f
}

// searchedClosely spares nothing on the last frame that was linked, before this one is given up. It too rests while it keeps failing.
func (l *linker[Note]) searchedClosely(ctx context.Context, r role) Found {
	if l.partners[r].number != cmp.Or(max(l.lastLinked(), 0), l.reference.number) || r == theReference && l.direct != nil || !l.closely.due() {
		return Found{}
	}
	f := l.search(ctx, l.partners[r], l.own.Frame, false)
	l.closely.note(f.matches != nil)
	return f
}

// shifted finds a shift alone.
func (l *linker[Note]) shifted(_ context.Context, r role) Found {
	from := l.partners[r]
	if e, err := l.Estimator(from.Frame, l.own.Frame); err != nil || e.Query.Moving || e.Method.Tolerance > 0 || e.Method.MaxWrong != nil {
		return Found{refusal: err} // What the user states or asks for may be why there is no angle.
	}
	motion, matches, err := twoview.Shift(from.Frame, l.own.Frame, l.expected(r))
	return Found{from: from, motion: motion, matches: lists.Evenly(matches, keptMatches), refusal: err}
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

// link is evidence for the adjustment.
type link[Note any] struct {
	stitch.Link
	note Note
}

func (s *Series[Note]) newLink(f Found, own *key) (l link[Note], err error) {
	// Only a turn in the plane adds to others. A camera's roll does not.
	angle := geom.AngleAt(f.motion, f.from.Centre())
	l.Link = stitch.Link{From: f.from.number, To: own.number, Matches: f.matches, Arc: geom.FullCircle(angle), Tolerance: 1}
	if f.relation == nil {
		return l, nil
	}
	seen := f.relation.Seen()
	if len(seen.Sigmas) == len(l.Matches) {
		l.Sigmas = seen.Sigmas
	}
	if m := f.relation.Planar; m != nil {
		if l.Arc, l.Tolerance = m.Arc, m.Tolerance; seen.Evidence == matcher.Outline {
			l.Matches, l.Sigmas = standIns(seen.Matches, m.Motion, m.Arc), nil
		}
	}
	if own.number >= longSeries {
		l.Matches, l.Sigmas = lists.Evenly(l.Matches, keptMatches), lists.Evenly(l.Sigmas, keptMatches)
	}
	l.note, err = s.Describe(own.Frame, f.relation)
	return l, err
}

// standIns returns matches for points on edges, which say nothing of the motion along those. They follow the motion that was bounded, but
// without its turn if that cannot be told from none.
func standIns(edges []geom.Match, motion geom.Transform, turn geom.Arc) []geom.Match {
	if middle := geom.Centroid(edges).A; turn.Contains(0) {
		motion = geom.Turn(0, geom.ScaleAt(motion, middle), middle, motion.Apply(middle))
	}
	return lists.Map(lists.Evenly(edges, keptMatches), func(m geom.Match) geom.Match { return geom.Match{A: m.A, B: motion.Apply(m.A)} })
}
