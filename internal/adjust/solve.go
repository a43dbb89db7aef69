package adjust

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/sparse"
	"github.com/mosaic/mosaic/internal/work"
)

const (
	maxSteps = 60
	// independent is how many independent matches a typical link is taken to be worth, against the prior on
	// distortion. The errors of neighbouring matches are alike, so it is fewer than a link has.
	independent = 12
	// plainWarp is the distortion, as a share of the radius, up to which the prior holds an image firmly. Its pull
	// fades beyond, so it settles what thin overlaps leave open and hardly resists real perspective.
	plainWarp = 0.002
	// wildWarp is where the prior lets go. It would otherwise bar the horizon, and hide a sweep that crosses it.
	wildWarp = 1
)

// term is a link's part in the cost.
type term struct {
	*edge
	sample []geom.Match
	weight float64
}

// solver minimises, by Gauss-Newton steps, a robust cost of the distances between matches. Each distance is taken
// in the pixels of both images and never in the mosaic's, where shrinking everything would pay.
type solver struct {
	images  []Image
	terms   []term
	rung    rung
	anchors []int // one image of each group, which holds it still
	matrix  *sparse.Matrix
	noise   float64 // the typical error of a match, by the links' own fits
	scale   float64 // the distance at which a match's weight is halved
	// keen lets the scale fall below the typical error, as far as each link's grain. Where a lens or parallax keeps
	// any model from fitting, most of an overlap then aligns well, rather than all of it badly.
	keen bool
}

func newSolver(n *network, r rung, terms []term) *solver {
	pairs := collect(terms, func(t term) [2]int { return [2]int{t.From, t.To} })
	return &solver{
		images: n.images, terms: terms, rung: r,
		anchors: collect(n.members(), func(list []int) int { return list[0] }),
		noise:   max(leastNoise, consensus.Median(collect(terms, func(t term) float64 { return t.noise[homography] }))),
		matrix:  sparse.NewMatrix(sparse.NewPattern(len(n.images), pairs), r.freedom()),
	}
}

// run improves the poses until a step changes no link's error by more than the share precision.
// The scale starts at the worst link's error, so that the start is not favoured, and falls step by step.
func (s *solver) run(ctx context.Context, poses []geom.Transform, precision float64) ([]geom.Transform, error) {
	s.scale = math.Inf(1)
	errs := s.errors(poses)
	for range maxSteps {
		typical := max(consensus.Median(errs), leastNoise)
		least := 2.5 * typical
		if s.keen {
			least = typical / 2
		}
		s.scale = max(least, min(s.scale/2, consensus.Quantile(errs, 1)))
		next, err := s.step(ctx, poses)
		if err != nil {
			return nil, err
		}
		before, change := errs, 0.0
		poses, errs = next, s.errors(next)
		for k := range errs {
			change = max(change, math.Abs(errs[k]-before[k])/max(typical, errs[k]))
		}
		if change < precision && s.scale <= least {
			break
		}
	}
	return poses, ctx.Err()
}

func (s *solver) errors(poses []geom.Transform) []float64 {
	return collect(s.terms, func(t term) float64 { return t.errorIn(poses) })
}

// step returns poses of lower cost, or the same if it finds none.
func (s *solver) step(ctx context.Context, poses []geom.Transform) ([]geom.Transform, error) {
	direction, err := s.direction(ctx, poses)
	if err != nil || direction == nil {
		return poses, err
	}
	k, cost := s.rung.freedom(), s.cost(poses)
	for length := 1.0; length > 1e-3; length /= 3 {
		next := slices.Clone(poses)
		for i, im := range s.images {
			var m motion
			for c := range k {
				m[c] = length * direction[i*k+c]
			}
			next[i] = poses[i].Mul(im.fromUnit()).Mul(m.transform()).Mul(im.fromUnit().Inverse())
		}
		if s.cost(next) < cost {
			return next, nil
		}
	}
	return poses, nil
}

// weigh returns the weight of each squared distance of a term, and the scale of its robust cost.
func (s *solver) weigh(t term) (weight, scale float64) {
	return t.weight * independent / (float64(len(t.sample)) * s.noise * s.noise), max(s.scale, 2.5*t.grain)
}

func (s *solver) cost(poses []geom.Transform) float64 {
	sum := 0.0
	for _, t := range s.terms {
		weight, scale := s.weigh(t)
		there := poses[t.To].Inverse().Mul(poses[t.From])
		back := there.Inverse()
		for _, m := range t.sample {
			a, b := there.Apply(m.A).Sub(m.B), back.Apply(m.B).Sub(m.A)
			sum -= weight * scale * scale * math.Log(cauchy(geom.Dot(a, a), scale)*cauchy(geom.Dot(b, b), scale))
		}
	}
	for i, im := range s.images {
		warp := min(im.warp(poses[i])/im.radius(), wildWarp)
		sum -= math.Log(cauchy(warp*warp, plainWarp))
	}
	return sum
}

// block holds a k × k matrix by rows, at its start.
type block [64]float64

// normals are one link's share of the normal equations. Index 0 is its From and 1 its To.
type normals struct {
	own      [2]block
	cross    block // rows of From, columns of To
	gradient [2]motion
}

// direction returns the motions of all images that minimise the linearised cost, or nil if that has no minimum.
func (s *solver) direction(ctx context.Context, poses []geom.Transform) ([]float64, error) {
	k := s.rung.freedom()
	right := make([]float64, k*len(s.images))
	add := func(i int, own *block, gradient motion) {
		for c := range k {
			own[c*k+c] *= 1 + 1e-12 // keeps rounding from making a pivot negative
			right[i*k+c] -= gradient[c]
		}
		s.matrix.Add(i, i, own[:])
	}
	s.matrix.Clear()
	shares := make([]normals, min(len(s.terms), 512))
	for batch := range slices.Chunk(s.terms, max(1, len(shares))) {
		err := work.Each(ctx, len(batch), func(at int) error {
			shares[at] = normals{}
			s.linearise(batch[at], poses, 0, &shares[at])
			s.linearise(batch[at], poses, 1, &shares[at])
			return nil
		})
		if err != nil {
			return nil, err
		}
		for at, t := range batch {
			add(t.From, &shares[at].own[0], shares[at].gradient[0])
			add(t.To, &shares[at].own[1], shares[at].gradient[1])
			s.matrix.Add(t.From, t.To, shares[at].cross[:])
		}
	}
	for i := 0; i < len(s.images) && s.rung > similarity; i++ {
		own, gradient := prior(poses[i].Mul(s.images[i].fromUnit()), k)
		add(i, &own, gradient)
	}
	for _, i := range s.anchors {
		var own block
		for c := range min(k, similarity.freedom()) {
			own[c*k+c] = math.Pow(s.images[i].radius()/s.noise, 2)
		}
		add(i, &own, motion{})
	}
	if !s.matrix.Solve(right) {
		return nil, nil
	}
	return right, nil
}

// linearise adds the distances that arise when the matches are carried from one end of a link to the other.
//
// With h the map between the two, motions a of the source and b of the target move the carried points as the
// motion h·a·h⁻¹ − b does. So the matches are summed once, for a motion of the target, and that sum is converted.
func (s *solver) linearise(t term, poses []geom.Transform, source int, out *normals) {
	k, ends, target := s.rung.freedom(), [2]int{t.From, t.To}, 1-source
	carry := poses[ends[target]].Inverse().Mul(poses[ends[source]])
	sum, gradient := s.sumMatches(t, carry, s.images[ends[target]], source == 1)
	h := s.images[ends[target]].fromUnit().Inverse().Mul(carry).Mul(s.images[ends[source]].fromUnit())
	back := h.Inverse()
	var carried, product [8]motion // each unit motion of the source as one of the target, and sum times that
	for r := range k {
		var unit motion
		unit[r] = 1
		carried[r] = motionOf(h.Mul(unit.generator()).Mul(back))
		for c := range k {
			product[r][c] = carried[r].dot(&sum[c], k)
		}
	}
	for r := range k {
		out.gradient[source][r] += carried[r].dot(&gradient, k)
		out.gradient[target][r] -= gradient[r]
		for c := range k {
			out.own[source][r*k+c] += product[r].dot(&carried[c], k)
			out.own[target][r*k+c] += sum[r][c]
			out.cross[[2]int{r*k + c, c*k + r}[source]] -= product[r][c]
		}
	}
}

// sumMatches returns the normal matrix and the gradient for a motion of the points that carry brings into target.
func (s *solver) sumMatches(t term, carry geom.Transform, target Image, reversed bool) (sum [8]motion, gradient motion) {
	k, centre, radius := s.rung.freedom(), target.centre(), target.radius()
	weight, scale := s.weigh(t)
	for _, m := range t.sample {
		if reversed {
			m.A, m.B = m.B, m.A
		}
		p := carry.Apply(m.A)
		d := p.Sub(m.B)
		w := weight * radius * cauchy(geom.Dot(d, d), scale)
		x, y := flow(p.Sub(centre).Mul(1 / radius))
		for r := range k {
			wx, wy := w*radius*x[r], w*radius*y[r]
			gradient[r] += w * (x[r]*d.X + y[r]*d.Y)
			for c := range r + 1 {
				sum[r][c] += wx*x[c] + wy*y[c]
			}
		}
	}
	for r := range k {
		for c := range r {
			sum[c][r] = sum[r][c]
		}
	}
	return sum, gradient
}

// dot returns the scalar product of the first k parts.
func (m *motion) dot(other *motion, k int) float64 {
	sum := 0.0
	for c, v := range m[:k] {
		sum += v * other[c]
	}
	return sum
}

// prior returns the normal matrix and the gradient of the cost of distorting an image, by finite differences.
func prior(t geom.Transform, k int) (own block, gradient motion) {
	const h = 1e-6
	here := distortion(t)
	squared := here[0]*here[0] + here[1]*here[1] + here[2]*here[2] + here[3]*here[3]
	if !(squared < wildWarp*wildWarp) {
		return own, gradient
	}
	var slope [4]motion
	for c := range k {
		var m motion
		m[c] = h
		nudge := m.generator()
		for i := range 3 {
			nudge[i][i]++
		}
		for part, v := range distortion(t.Mul(nudge)) {
			slope[part][c] = (v - here[part]) / h
		}
	}
	w := 1 / (plainWarp*plainWarp + squared)
	for part, row := range slope {
		for r := range k {
			gradient[r] += w * row[r] * here[part]
			for c := range k {
				own[r*k+c] += w * row[r] * row[c]
			}
		}
	}
	return own, gradient
}
