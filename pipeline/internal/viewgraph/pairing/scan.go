package pairing

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

// scan proposes the tiles of a scan that has no positions. A search of every shift is slow, and has so many chances that only
// strong overlaps stand out. But a stage repeats its steps: once a few links show them, any two tiles can be compared at those alone.
type scan struct{ done bool }

// likely gives a scan its turn early, before keypoints are sought at greater cost, if the frames look like its tiles.
type likely struct{ *scan }

func (l likely) propose(ctx context.Context, s *set) error {
	if len(s.tiles.ids) < static.LeastBands || !s.onlyShifts() || len(s.graph.Links()) == 0 && !s.SixteenBit {
		return nil
	}
	return l.scan.propose(ctx, s)
}

func (c *scan) propose(ctx context.Context, s *set) error {
	if c.done || s.joined() && !s.SixteenBit { // A microscope's tile may look blank, and still correlate.
		return nil
	}
	c.done = true
	probes, err := s.probes(ctx)
	if err != nil {
		return err
	}
	var followed []stage.Step
	tried, before := map[pair]bool{}, s.made
	for round := 0; ; round++ {
		if followed, err = s.followSteps(ctx, followed); err != nil {
			return err
		}
		if round > barrenProbes && s.made == before && !s.SixteenBit && (before == 0 || s.alone() == 0) {
			return nil
		}
		if raster := stage.IsRaster(s.steps()); raster || s.settled() || len(tried) >= maxCorrelated || round > len(probes) {
			s.staged = raster && len(s.tiles.ids) == len(s.Frames) && s.unbounded > 0
			return nil
		}
		pairs := slices.DeleteFunc(s.freePairs(round, probes), func(p pair) bool { return tried[p] })
		maps.Copy(tried, lists.Set(pairs))
		shifts, err := s.search(ctx)(pairs, dense.Window{})
		if err == nil {
			err = s.linkShifts(ctx, shifts)
		}
		if err != nil {
			return err
		}
	}
}

// unknown reports whether nothing yet says how two frames lie.
func (s *set) unknown(i, j int) bool {
	return s.open(i, j) && (s.Frames[i].Position == nil || s.Frames[j].Position == nil)
}

// freePairs returns the pairs of a round: first those that are next in order, then a probe with the frames around it.
func (s *set) freePairs(round int, probes []int) []pair {
	ids := s.exposed()
	var pairs [][2]int
	if round == 0 {
		for k := 1; k < len(ids); k++ {
			if s.unknown(ids[k-1], ids[k]) {
				pairs = append(pairs, [2]int{ids[k-1], ids[k]})
			}
		}
		return s.opened(lists.Evenly(pairs, roundSize/4))
	}
	probe := probes[round-1]
	slices.SortStableFunc(ids, func(i, j int) int { return max(i-probe, probe-i) - max(j-probe, probe-j) })
	for k, i := range ids {
		if len(pairs) < roundSize && s.unknown(probe, i) && (k <= nearInOrder || s.ofOneScan(probe, i)) {
			pairs = append(pairs, [2]int{probe, i})
		}
	}
	return s.opened(pairs)
}

// probes returns some of the frames outside the largest group, those with the most to show first.
func (s *set) probes(ctx context.Context) ([]int, error) {
	size := func(i int) int {
		_, size := s.graph.Group(i)
		return size
	}
	largest := slices.MaxFunc(lists.All(len(s.Frames)), func(i, j int) int { return size(i) - size(j) })
	ids := lists.Evenly(slices.DeleteFunc(s.exposed(), func(i int) bool { return s.graph.Joined(i, largest) || !s.comparable(i) }), roundSize)
	structure := make([]float64, len(s.Frames))
	err := work.Each(ctx, len(ids), func(k int) error {
		d, err := s.tiles.frames.Get(ctx, ids[k])
		if err == nil {
			structure[ids[k]] = d.Coherence()
		}
		return err
	})
	slices.SortStableFunc(ids, func(i, j int) int { return cmp.Compare(structure[j], structure[i]) })
	return ids, err
}
