package pose

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
)

// search covers all the motions of a kind with boxes. A box is dropped only if it is proved to hold no true motion,
// and what the others allow goes into the hull. So how boxes are split and when they are kept affects only the width.
type search struct {
	reference
	steering []goal
	hull     hull
	// core is the hull of the boxes that were tight. Others are measured against it, so that slack cannot add up.
	core hull
	// reach is as in problem.
	reach float64

	kind    kind
	judge   *judge
	visited int
	style
}

// style is how a search trades width for time.
type style struct {
	slack     float64 // the share of its width by which a box may stick out of the core
	slopeCost float64 // as in judge
}

var (
	thorough = style{0.012, 100}
	hasty    = style{0.08, 25}
)

const (
	// patience is the number of boxes after which the hull may be twice as loose, and maxBoxes where nothing is claimed.
	patience = 8000
	maxBoxes = 100_000
)

// round is how many boxes each of two workers visits before they pool what they have found. Their number is fixed, so
// that the result does not depend on the cores.
const round = 128

func (s *search) run(ctx context.Context, k kind, e *ellipsoid) error {
	stack := k.charts(e)
	slices.Reverse(stack)
	s.kind = k
	if stack == nil {
		s.hull = fullHull()
	}
	judges := [2]*judge{newJudge(e, s.slopeCost), newJudge(e, s.slopeCost)}
	for piles := [2][]box{stack}; len(piles[0])+len(piles[1]) > 0; {
		if len(piles[0]) == 0 || len(piles[1]) == 0 {
			piles = deal(append(piles[0], piles[1]...))
		}
		workers := [2]search{*s, *s}
		if err := work.Each(ctx, 2, func(i int) error {
			w, pile := workers[i], piles[i] // copies, which share no line of the cache
			for w.judge = judges[i]; len(pile) > 0 && w.visited < s.visited+round; w.visited++ {
				pile = w.visit(pile[len(pile)-1], pile[:len(pile)-1])
			}
			workers[i], piles[i] = w, pile
			return nil
		}); err != nil {
			return err
		}
		s.hull, s.core = workers[0].hull.join(workers[1].hull), workers[0].core.join(workers[1].core)
		s.visited = workers[0].visited + workers[1].visited - s.visited
		if s.visited > maxBoxes || s.hull.off > s.reach {
			s.hull = fullHull()
			break
		}
	}
	return nil
}

func deal(stack []box) (piles [2][]box) {
	for i, b := range stack {
		piles[i%2] = append(piles[i%2], b)
	}
	return piles
}

// visit deals with one box, and adds to the stack what is left of it.
func (s *search) visit(b box, stack []box) []box {
	j := s.judge
	growth := s.kind.features(&b, j.features)
	if growth == 0 {
		return stack
	}
	if !j.prepare(growth) {
		return s.split(b, b, stack)
	}
	misfit := j.misfit()
	if zero := misfit.span(); zero.lo > 0 || zero.hi < 0 {
		return stack
	}
	narrowed, shrunk := b, 1.0
	for d, half := range b.half {
		if half == 0 {
			continue
		}
		part := j.variable(d)
		if part.empty() {
			return stack
		}
		narrowed.narrow(d, part)
		shrunk *= part.width() / 2
	}
	switch {
	case shrunk < 0.5:
		return append(stack, narrowed)
	case s.impossible(&b, misfit), s.keep(&b, misfit):
		return stack
	}
	return s.split(b, narrowed, stack)
}

// impossible reports whether the scene would lie partly behind the cameras. It is worth asking only of a box that fits.
func (s *search) impossible(b *box, misfit verdict) bool {
	k, ok := s.kind.(*travelling)
	return ok && misfit.fits() && k.mixed(b) && k.alone(b, s.judge.features)
}

// split halves the narrowed box along the variable that moves the features most.
func (s *search) split(b, narrowed box, stack []box) []box {
	widest, most := 0, 0.0
	for d, half := range b.half {
		smear := 0.0
		for k := range s.judge.features {
			smear += math.Abs(s.judge.features[k].Slope[d]) * (s.judge.weight[k] + s.judge.ridge[k])
		}
		if _, ok := s.kind.(*travelling); ok && d >= 3 {
			smear *= 4 // Once the direction of travel is narrow, the rotation shrinks without splitting.
		}
		if smear *= narrowed.half[d] / half; smear > most {
			widest, most = d, smear
		}
	}
	low, high := narrowed, narrowed
	low.narrow(widest, span{-1, 0})
	high.narrow(widest, span{0, 1})
	return append(stack, low, high)
}

// keep adds a box to the hull and reports true, unless splitting it could save much.
func (s *search) keep(b *box, misfit verdict) bool {
	fits := misfit.fits()
	if !fits && s.hull.empty() || !s.kind.alone(b, s.judge.features) {
		return false
	}
	q, loose := s.kind.quaternion(b), s.slack*(1+float64(s.visited)/patience)
	var spans [goals]span
	cores := emptyHull().spans
	for _, g := range s.steering {
		form := s.goal(g, &q, b)
		var slack float64
		if spans[g], slack = s.judge.bound(&form, misfit); spans[g].empty() {
			return true
		}
		known := s.core.spans[g]
		inside := spans[g].lo >= known.lo-loose*known.width() && spans[g].hi <= known.hi+loose*known.width()
		tight := fits && slack <= 3*loose
		if !tight && (known.empty() || !inside && spans[g].width() > loose*known.width()) {
			return false
		}
		if tight {
			cores[g] = spans[g]
		}
	}
	for g, core := range cores {
		s.core.spans[g] = s.core.spans[g].join(core)
	}
	for g := range goals {
		if !slices.Contains(s.steering, g) {
			form := s.goal(g, &q, b)
			if spans[g], _ = s.judge.bound(&form, misfit); spans[g].empty() {
				return true
			}
		}
	}
	s.hull.add(spans)
	return true
}
