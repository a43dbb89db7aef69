package bundle

import (
	"context"
	"iter"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

const (
	maxSteps = 60
	// independent is how many independent matches a typical link is taken to be worth, against the priors. The
	// errors of neighbouring matches are alike, so it is fewer than a link has.
	independent = 12
)

// term is a link's part in the cost.
type term struct {
	*edge
	sample []geom.Match
	// precisions, unless nil, multiplies the squared distance of each match of the sample.
	precisions []float64
	weight     float64
	// slack is the least scale of its robust cost.
	slack float64
	// travel, unless nil, discounts the distances along the epipolar lines.
	travel *travel
}

// weighted gives each link the inverse square of its width as its weight, times its bulk. The weights
// are held near the typical one: no link rules, and none counts for nothing.
func weighted(links []*edge, width func(*edge) float64) []term {
	typical, bulk := lists.Median(lists.Map(links, width)), lists.Median(lists.Map(links, (*edge).bulk))
	return lists.Map(links, func(e *edge) term {
		ratio := width(e) / typical
		return term{edge: e, sample: e.Matches, precisions: e.weights, weight: min(max(1.25/(0.25+ratio*ratio)*e.bulk()/bulk, 0.04), 8)}
	})
}

// solver minimises, by Gauss-Newton steps, a robust cost of the distances between matches. Each distance is taken
// in the pixels of both images and never in the mosaic's, where shrinking everything would pay.
type solver struct {
	terms   []term
	anchors []int // one image of each group, which holds it still
	system  *system
	// stride is 2 if the matches take turns to be measured in either image. That halves the work of a lens.
	stride int
	noise  float64 // the typical error of a match, by the links' own fits
	scale  float64 // the distance at which a match's weight is halved
	// priorWeight strengthens the priors of the lenses while the model misfits, so that they do not bend to parallax.
	priorWeight float64
	// keen lets the scale fall below the typical error, as far as each link's uncorrelated noise. Where a lens or parallax keeps
	// any model from fitting, most of an overlap then aligns well, rather than all of it badly.
	keen bool
	// firm keeps the cost from giving up on a whole link, which would let a ring spring open.
	firm bool
}

func newSolver(n *network, r rig, terms []term) *solver {
	s := &solver{
		terms: terms, system: newSystem(r, n.pattern()), stride: 1,
		anchors: lists.Map(n.members(), func(list []int) int { return list[0] }),
		noise:   max(leastNoise, lists.Median(lists.Map(terms, func(t term) float64 { return t.own }))),
	}
	if r.lenses != nil {
		s.stride = 2
	}
	return s
}

// run improves the rig until a step changes no link's error by more than the share precision.
// The scale starts at the worst link's error, so that the start is not favoured, and falls step by step.
func (s *solver) run(ctx context.Context, r rig, precision float64) (rig, error) {
	s.scale = math.Inf(1)
	links := lists.Map(s.terms, func(t term) *edge {
		return &edge{Link: Link{From: t.From, To: t.To, Matches: t.sample}, toMean: t.toMean}
	})
	errs := r.errors(links)
	for range maxSteps {
		typical := max(lists.Median(errs), leastNoise)
		least := 2.5 * typical
		if s.keen {
			least = typical / 2
		}
		s.scale, s.priorWeight = max(least, min(s.scale/2, lists.Quantile(errs, 1))), max(1, typical*typical/(s.noise*s.noise))
		for k := 0; s.firm && k < len(errs); k++ {
			s.terms[k].slack = errs[k] / 4
		}
		next, err := s.step(ctx, r)
		if err != nil {
			return r, err
		}
		before, change := errs, 0.0
		r, errs = next, next.errors(links)
		for k := range errs {
			change = max(change, math.Abs(errs[k]-before[k])/max(typical, errs[k]))
		}
		if change < precision && s.scale <= least {
			break
		}
	}
	return r, ctx.Err()
}

// step returns a rig of lower cost, or the same if it finds none.
func (s *solver) step(ctx context.Context, r rig) (rig, error) {
	cost, ok, err := s.linearise(ctx, r)
	if !ok {
		return r, err
	}
	direction := slices.Clone(s.system.gradient)
	s.system.solve(direction)
	for length := 1.0; length > 1e-3; length /= 3 {
		next := r.stepped(direction, -length)
		if after, err := s.cost(ctx, next); err != nil || after < cost {
			return next, err
		}
	}
	return r, nil
}

// weigh returns the weight of each squared distance of a term, and the scale of its robust cost.
func (s *solver) weigh(t term) (weight, scale float64) {
	return t.weight * independent * float64(s.stride) / (float64(len(t.sample)) * s.noise * s.noise), max(s.scale, 2.5*t.uncorrelated, t.slack)
}

// ends returns the images of a link, the source first: From on side 0, and To on side 1.
func (e *edge) ends(side int) (source, target int) {
	if side == 0 {
		return e.From, e.To
	}
	return e.To, e.From
}

// measured returns the matches that are carried from one side of a term to the other, with A in the source, and their precisions.
func (s *solver) measured(t term, side int) iter.Seq2[geom.Match, float64] {
	return func(yield func(geom.Match, float64) bool) {
		for at := side % s.stride; at < len(t.sample); at += s.stride {
			m := t.sample[at]
			if side == 1 {
				m.A, m.B = m.B, m.A
			}
			if !yield(m, lists.WeightAt(t.precisions, at)) {
				return
			}
		}
	}
}

// loss sums Cauchy's loss of squared distances. It takes one logarithm for many of them, which is its whole cost.
type loss struct{ scale, logarithm, product float64 }

func newLoss(scale float64) loss { return loss{scale: scale, product: 1} }

func (l *loss) add(squared float64) {
	if l.product *= 1 + squared/(l.scale*l.scale); l.product > 1e200 {
		l.logarithm, l.product = l.logarithm+math.Log(l.product), 1
	}
}

func (l *loss) sum() float64 { return l.scale * l.scale * (l.logarithm + math.Log(l.product)) }

func (s *solver) cost(ctx context.Context, r rig) (float64, error) {
	costs := make([]float64, len(s.terms))
	err := work.Each(ctx, len(costs), func(k int) error {
		weight, scale := s.weigh(s.terms[k])
		l := newLoss(scale)
		for side := range 2 {
			m := r.motion(s.terms[k].ends(side))
			for match, precision := range s.measured(s.terms[k], side) {
				l.add(precision * squared(m.Residual(match)))
			}
		}
		costs[k] = weight * l.sum()
		return nil
	})
	return floats.Sum(costs) + s.priors(r), err
}

func (s *solver) priors(r rig) (cost float64) {
	for i := range r.images {
		cost += r.prior(r.view(i), nil)
	}
	for _, u := range r.unknowns {
		cost += s.priorWeight * r.offset(u) * r.offset(u)
	}
	return cost
}

// share is what one link adds to the normal equations and to the cost, and the sum of its matches' weights.
type share struct {
	normals
	cost, mass float64
}

// linearise fills and factors the system, and returns the cost. It reports false if the system has no minimum.
func (s *solver) linearise(ctx context.Context, r rig) (cost float64, ok bool, err error) {
	s.system.clear()
	shares := make([]share, min(len(s.terms), 64))
	for batch := range slices.Chunk(s.terms, max(1, len(shares))) {
		if err := work.Each(ctx, len(batch), func(at int) error {
			s.share(r, batch[at], &shares[at])
			return nil
		}); err != nil {
			return 0, false, err
		}
		for at, t := range batch {
			s.system.addLink(r, t.edge, &shares[at].normals)
			cost += shares[at].cost
		}
	}
	s.addPriors(r)
	ok, err = s.system.factor(ctx)
	return cost + s.priors(r), ok, err
}

func (s *solver) addPriors(r rig) {
	var own normals
	for i := range r.images {
		if own.reset(r.dof()); r.prior(r.view(i), &own) != 0 || own.matrix[own.size-1][own.size-1] != 0 {
			s.system.addPose(i, &own, 0)
		}
	}
	for _, i := range s.anchors {
		own.reset(r.dof())
		for c := range min(r.dof(), similarity.dof()) {
			own.matrix[c][c] = math.Pow(r.images[i].radius()/s.noise, 2)
		}
		s.system.addPose(i, &own, 0)
	}
	for k, u := range r.unknowns {
		at := s.system.firstLens() + k
		s.system.border[k][at] += s.priorWeight / (u.deviation * u.deviation)
		s.system.gradient[at] += s.priorWeight * r.offset(u) / u.deviation
	}
}

// bench is the scratch memory of one link.
type bench struct {
	sum    normals
	causes [len(row{})]row
}

var benches = sync.Pool{New: func() any { return new(bench) }}

// share sums a link's matches for a step of the motion between its images, and converts that sum to their poses.
func (s *solver) share(r rig, t term, out *share) {
	k, lens := r.dof(), min(len(r.unknowns), 1)*camera.LensDOF
	out.reset(2 * (k + lens))
	out.cost, out.mass = 0, 0
	w := benches.Get().(*bench)
	defer benches.Put(w)
	sum, causes := &w.sum, &w.causes
	for side := range 2 {
		sum.reset(k + 2*lens)
		s.sumMatches(r, t, side, sum, out)
		from, to := t.ends(side)
		source, target := r.carried(r.view(from), r.view(to))
		for c := range k {
			causes[side*k+c], causes[(1-side)*k+c] = row{}, row{}
			copy(causes[side*k+c][:k], source[c][:])
			copy(causes[(1-side)*k+c][:k], target[c][:])
		}
		for c := range 2 * lens {
			causes[2*k+c] = row{}
			causes[2*k+c][k+(c+side*lens)%(2*lens)] = 1
		}
		out.absorb(sum, causes[:])
	}
}

// sumMatches adds up the equations for a step of the motion from one side and, if they vary, of the two lenses.
func (s *solver) sumMatches(r rig, t term, side int, sum *normals, out *share) {
	from, to := t.ends(side)
	k, m := r.dof(), r.motion(from, to)
	weight, scale := s.weigh(t)
	var x, y row
	l := newLoss(scale)
	for match, precision := range s.measured(t, side) {
		residual, jacobian := m.Jacobian(match)
		distance, seen := squared(residual), true
		l.add(precision * distance)
		*(*motion.Step)(x[:]), *(*motion.Step)(y[:]) = jacobian.X, jacobian.Y
		if sum.size > k {
			var both [2][camera.LensDOF]geom.Point
			both[0], both[1], seen = lensJacobian(m, &r.lenses[from], &r.lenses[to], geom.Match{A: match.A, B: match.B.Sub(residual)})
			for c := range 2 * camera.LensDOF {
				slope := both[c/camera.LensDOF][c%camera.LensDOF]
				x[k+c], y[k+c] = slope.X, slope.Y
			}
		}
		t.travel.discount(side, match, &x, &y, &residual)
		if w := weight * precision * ransac.Cauchy(precision*distance, scale); seen && distance < lost {
			sum.add(&x, &y, residual, w)
			out.mass += w
		}
	}
	out.cost += weight * l.sum()
}
