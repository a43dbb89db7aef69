package pairing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/strips"
)

// This file links the tiles of a scan that has no positions. A search of every shift is slow, and has so many chances
// that only strong overlaps stand out. But a stage repeats its steps: once a few links show them, any two tiles can be
// compared at those steps alone.

const (
	// maxCorrelated is the most pairs that are correlated with nothing to say where to look, and roundSize the most at a time.
	maxCorrelated, roundSize = 300, 64
	// maxSteps is how many different steps are tried: two for a raster, and more for one with backlash or staggered rows.
	maxSteps = 4
	// maxGap is how far apart in order two tiles may be and still be compared at a step.
	maxGap        = 256
	spectrumBytes = 48 << 20
)

// byScan correlates early, before keypoints are looked for at greater cost, if the frames look like those of a scan.
func (s *survey) byScan(ctx context.Context) error {
	if len(s.tiles.ids) < strips.LeastTiles || !s.onlyShifts() || len(s.links) == 0 && !s.Deep {
		return nil
	}
	return s.byCorrelation(ctx)
}

// byCorrelation looks for pure shifts between the frames that keypoints did not join.
func (s *survey) byCorrelation(ctx context.Context) error {
	if s.correlated || s.joined() && !s.Deep { // A microscope's tile may look blank, and still correlate.
		return nil
	}
	s.correlated = true
	probes, err := s.probes(ctx)
	if err != nil {
		return err
	}
	var followed []step
	tried := map[couple]bool{}
	for round := 0; ; round++ {
		if followed, err = s.followSteps(ctx, followed); err != nil {
			return err
		}
		if s.whole() || isRaster(s.steps()) || len(tried) >= maxCorrelated || round > len(probes) {
			s.staged = isRaster(s.steps()) && len(s.tiles.ids) == len(s.Frames) && s.unbounded > 0
			return s.closeLoops(ctx)
		}
		var trials []trial
		for _, c := range s.freePairs(round, probes) {
			if !tried[c] {
				trials, tried[c] = append(trials, trial{from: c[0], to: c[1]}), true
			}
		}
		shifts, err := s.findShifts(ctx, trials)
		if err == nil {
			err = s.linkShifts(ctx, shifts)
		}
		if err != nil {
			return err
		}
	}
}

// closeLoops correlates the tiles that the shifts so far bring together, if they are too faint for patches.
func (s *survey) closeLoops(ctx context.Context) error {
	if s.unbounded == 0 {
		return nil
	}
	corners := s.chain()
	prints := map[int][]footprint{}
	for i, corner := range corners {
		prints[s.groups.of(i)] = append(prints[s.groups.of(i)], footprint{i, s.size(i), geom.Shift(corner)})
	}
	var couples []couple
	for i := range s.Frames {
		couples = append(couples, overlapping(prints[i], 0)...)
	}
	s.settle(couples)
	return s.linkNear(ctx, couples, func(c couple) geom.Point { return corners[c[0]].Sub(corners[c[1]]) })
}

// chain returns where the links put the corner of each frame within its group, taking each for a shift.
func (s *survey) chain() []geom.Point {
	onward := make([][]shift, len(s.Frames))
	for k := range s.links {
		d, _ := s.shiftOf(k)
		onward[d.from], onward[d.to] = append(onward[d.from], d), append(onward[d.to], shift{d.to, d.from, d.by.Mul(-1)})
	}
	corners, seen := make([]geom.Point, len(s.Frames)), make([]bool, len(s.Frames))
	for root := range s.Frames {
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			seen[queue[0]] = true
			for _, d := range onward[queue[0]] {
				if !seen[d.to] {
					corners[d.to], seen[d.to], queue = corners[d.from].Sub(d.by), true, append(queue, d.to)
				}
			}
		}
	}
	return corners
}

// whole reports whether links tie all the frames together, also those that look blank.
func (s *survey) whole() bool {
	return !slices.ContainsFunc(lists.All(len(s.Frames)), func(i int) bool { return s.groups.of(i) != 0 })
}

// unknown reports whether nothing yet says how two frames lie.
func (s *survey) unknown(i, j int) bool {
	return s.open(i, j) && (s.Frames[i].Position == nil || s.Frames[j].Position == nil)
}

// freePairs returns the pairs of a round: first those that are next in order, then a probe with the frames around it.
func (s *survey) freePairs(round int, probes []int) []couple {
	ids := s.exposed()
	var pairs [][2]int
	if round == 0 {
		for k := 1; k < len(ids); k++ {
			if s.unknown(ids[k-1], ids[k]) {
				pairs = append(pairs, [2]int{ids[k-1], ids[k]})
			}
		}
		return s.couplesOf(lists.Evenly(pairs, roundSize/4))
	}
	probe := probes[round-1]
	slices.SortStableFunc(ids, func(i, j int) int { return max(i-probe, probe-i) - max(j-probe, probe-j) })
	for _, i := range ids {
		if len(pairs) < roundSize && s.unknown(probe, i) {
			pairs = append(pairs, [2]int{probe, i})
		}
	}
	return s.couplesOf(pairs)
}

// probes returns some of the frames outside the largest group, those with the most to show first.
func (s *survey) probes(ctx context.Context) ([]int, error) {
	members := make([]int, len(s.Frames))
	for i := range s.Frames {
		members[s.groups.of(i)]++
	}
	largest := slices.Index(members, slices.Max(members))
	ids := lists.Evenly(slices.DeleteFunc(s.exposed(), func(i int) bool { return s.groups.of(i) == largest || !s.comparable(i) }), roundSize)
	grain := make([]float64, len(s.Frames))
	err := work.Each(ctx, len(ids), func(k int) error {
		d, err := s.tiles.details.Get(ctx, ids[k])
		if err == nil {
			grain[ids[k]] = d.Grain()
		}
		return err
	})
	slices.SortStableFunc(ids, func(i, j int) int { return cmp.Compare(grain[j], grain[i]) })
	return ids, err
}

// step is a shift that links repeat, pointing right or down.
type step struct {
	strips.Window
	links int
}

func (p step) holds(by geom.Point) bool {
	return max(math.Abs(by.X-p.Near.X), math.Abs(by.Y-p.Near.Y)) <= p.Slack
}

func (p step) sideways() bool { return math.Abs(p.Near.X) > math.Abs(p.Near.Y) }

// isRaster reports whether several links bear out a step along each axis.
func isRaster(steps []step) bool {
	along := func(sideways bool) bool {
		return slices.ContainsFunc(steps, func(p step) bool { return p.links >= 3 && p.sideways() == sideways })
	}
	return along(true) && along(false)
}

// steps returns the commonest shifts between tiles that lie side by side.
func (s *survey) steps() []step {
	if !s.onlyShifts() {
		return nil
	}
	var seen []geom.Point
	for _, d := range lists.Evenly(s.shifts(), 200) {
		x, y := math.Abs(d.by.X)/float64(s.tiles.size.X), math.Abs(d.by.Y)/float64(s.tiles.size.Y)
		if s.size(d.from) == s.tiles.size && s.size(d.to) == s.tiles.size && min(x, y) < 0.25 && max(x, y) > 0.4 {
			seen = append(seen, d.by.Mul(math.Copysign(1, d.by.X+d.by.Y)))
		}
	}
	var steps []step
	for len(seen) > 0 && len(steps) < maxSteps {
		common := commonest(seen, s.slack(s.tiles.ids[0])/2)
		p := step{strips.Window{Near: middle(common), Slack: float64(12 * s.tiles.bin)}, len(common)}
		for _, by := range common {
			p.Slack = max(p.Slack, 1.5*by.Sub(p.Near).Norm())
		}
		steps, seen = append(steps, p), slices.DeleteFunc(seen, p.holds)
	}
	return steps
}

// commonest returns the largest set of points that lie within radius of one of them.
func commonest(points []geom.Point, radius float64) (best []geom.Point) {
	for _, p := range points {
		near := slices.DeleteFunc(slices.Clone(points), func(q geom.Point) bool { return q.Sub(p).Norm() > radius })
		if len(near) > len(best) {
			best = near
		}
	}
	return best
}

// middle returns the median of the points along each axis.
func middle(points []geom.Point) geom.Point {
	xs, ys := make([]float64, len(points)), make([]float64, len(points))
	for k, p := range points {
		xs[k], ys[k] = p.X, p.Y
	}
	return geom.Point{X: lists.Median(xs), Y: lists.Median(ys)}
}

// followSteps compares tiles at each step that reaches beyond those followed already, and returns all of them.
func (s *survey) followSteps(ctx context.Context, followed []step) ([]step, error) {
	for !s.whole() && len(followed) < 2*maxSteps {
		steps := slices.DeleteFunc(s.steps(), func(p step) bool {
			return slices.ContainsFunc(followed, func(q step) bool { return p.Near.Sub(q.Near).Norm()+p.Slack < q.Slack+float64(2*s.tiles.bin) })
		})
		if len(steps) == 0 {
			break
		}
		if err := s.byStep(ctx, steps[0]); err != nil {
			return nil, err
		}
		followed = append(followed, steps[0])
	}
	return followed, nil
}

// byStep compares tiles at one step: first those that are near in order, which leaves few sides open for the rest.
func (s *survey) byStep(ctx context.Context, p step) error {
	all := s.stepTrials(p, 0, maxGap)
	if len(all) == 0 {
		return nil
	}
	threshold, err := s.threshold(ctx, all, len(all))
	if err != nil {
		return err
	}
	compare, err := s.comparer(ctx, all[0])
	for from, to := 0, 1; err == nil && compare != nil && to <= maxGap; from, to = to, 4*to {
		trials := s.stepTrials(p, from, to)
		peaks := make([]strips.Peak, len(trials))
		if err = s.each(ctx, "match", len(trials), func(k int) (err error) {
			peaks[k], err = compare(trials[k])
			return err
		}); err == nil {
			addRivals(trials, peaks)
			err = s.linkPeaks(ctx, trials, peaks, threshold)
		}
	}
	return err
}

// stepTrials pairs the tiles that have no neighbour yet at a step, and are over from and up to to apart in order.
func (s *survey) stepTrials(p step, from, to int) (trials []trial) {
	ahead, behind := map[int]bool{}, map[int]bool{}
	for _, d := range s.shifts() {
		if p.holds(d.by) {
			ahead[d.from], behind[d.to] = true, true
		} else if p.holds(d.by.Mul(-1)) {
			ahead[d.to], behind[d.from] = true, true
		}
	}
	ids := s.tiles.ids
	for k, i := range ids {
		for n := max(k-to, 0); n < min(k+to+1, len(ids)) && !ahead[i]; n++ {
			if j := ids[n]; max(n-k, k-n) > from && !behind[j] && s.unknown(i, j) {
				trials = append(trials, trial{i, j, p.Window})
			}
		}
	}
	return trials
}

// comparer returns a function that makes trials like the given one, and transforms each strip once for many of them.
// It is nil if such tiles do not overlap.
func (s *survey) comparer(ctx context.Context, like trial) (func(trial) (strips.Peak, error), error) {
	d, err := s.tiles.details.Get(ctx, like.from)
	if err != nil {
		return nil, err
	}
	search, ok := strips.NewSearch(d, d, like.window)
	if !ok {
		return nil, nil
	}
	spectra := func(cut func(*strips.Detail) (cv.Spectrum, error)) *lru.Cache[cv.Spectrum] {
		return lru.New(spectrumBytes, leastStored, (*cv.Spectrum).Bytes, func(ctx context.Context, i int) (*cv.Spectrum, error) {
			d, err := s.tiles.details.Get(ctx, i)
			if err != nil {
				return nil, err
			}
			spectrum, err := cut(d)
			return &spectrum, err
		})
	}
	firsts, seconds := spectra(search.First), spectra(search.Second)
	return func(t trial) (strips.Peak, error) {
		a, err := firsts.Get(ctx, t.from)
		if err != nil {
			return strips.Peak{}, err
		}
		b, err := seconds.Get(ctx, t.to)
		if err != nil {
			return strips.Peak{}, err
		}
		return search.Peak(*a, *b)
	}, nil
}

func (s *survey) linkPeaks(ctx context.Context, trials []trial, peaks []strips.Peak, threshold float64) error {
	shifts, err := s.confirm(ctx, trials, peaks, threshold, sparedAtStep)
	if err != nil {
		return err
	}
	return s.linkShifts(ctx, shifts)
}

// addRivals counts among the rivals of each peak those of other tiles on the same side of either.
func addRivals(trials []trial, peaks []strips.Peak) {
	ahead, behind := map[int][]int{}, map[int][]int{}
	for k, t := range trials {
		ahead[t.from], behind[t.to] = append(ahead[t.from], k), append(behind[t.to], k)
	}
	for k, t := range trials {
		if !peaks[k].Plausible() {
			continue
		}
		for _, other := range slices.Concat(ahead[t.from], behind[t.to]) {
			if other != k {
				peaks[k].Rival = max(peaks[k].Rival, peaks[other].Score)
			}
		}
	}
}
