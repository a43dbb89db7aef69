package pairing

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
)

// positions proposes the frames whose stage positions overlap. If few do as those say, it tries whether the positions are in
// other units, or along other axes.
type positions struct{}

func (positions) propose(ctx context.Context, s *set) error {
	corners := map[int]geom.Point{}
	for i, f := range s.Frames {
		if f.Position != nil {
			corners[i] = *f.Position
		}
	}
	if len(corners) < 2 {
		return nil
	}
	if raster, err := s.onStage(ctx, corners); raster || err != nil || s.joined() {
		return err
	}
	toPixels, found, err := s.scanned().ToPixels(corners, s.search(ctx))
	if !found {
		return err
	}
	for i, corner := range corners {
		corners[i], s.Frames[i].Position = toPixels.Apply(corner), new(toPixels.Apply(corner))
	}
	s.warnings = append(s.warnings, "the positions are not in the images' pixels or not along their axes, and were converted to fit the matches")
	_, err = s.onStage(ctx, corners)
	return err
}

// onStage tries the tiles that overlap where they have their corners. It reports whether they then have so many links, along
// both axes, that those without must be empty.
func (s *set) onStage(ctx context.Context, corners map[int]geom.Point) (raster bool, err error) {
	places := map[int]geom.Transform{}
	for i, corner := range corners {
		places[i] = geom.Shift(corner)
	}
	pairs := s.overlapping(places, 0)
	err = s.nearShifts(ctx, pairs, func(p pair) geom.Point { return corners[p[0]].Sub(corners[p[1]]) })
	if raster = len(s.graph.Links()) >= len(corners)/4 && stage.IsRaster(s.steps()); raster {
		s.staged = len(corners) == len(s.Frames)
		s.unpredicted(pairs) // A layout would lead to no better search.
	}
	return raster, err
}

// nearShifts tries tiles around the shift that is expected of each pair: by patches, and those too faint for that by correlation.
// A corner adds little to the sides, so it is tried only where they have failed.
func (s *set) nearShifts(ctx context.Context, pairs []pair, expected func(pair) geom.Point) error {
	cornerwise := func(p pair) bool {
		by, size := expected(p), s.size(p[0])
		return math.Abs(by.X) > cornerShare*float64(size.X) && math.Abs(by.Y) > cornerShare*float64(size.Y)
	}
	near := func(p pair) trial { return trial{p[0], p[1], dense.Window{Near: expected(p), Slack: s.slack(p[0])}} }
	priorOf := func(p pair) (prior, error) {
		proposal, err := s.bestShift(ctx, near(p))
		return prior{leads: []twoview.Lead{twoview.Plane{proposal}}, expected: new(geom.Shift(expected(p))), tiles: true}, err
	}
	sides := slices.DeleteFunc(s.unlinked(pairs), cornerwise)
	if err := s.try(ctx, sides, priorOf); err != nil {
		return err
	}
	nearbyFirst(sides, len(s.Frames))
	shifts, err := s.findShifts(ctx, lists.Map(s.unlinked(sides), near), 1)
	if err == nil {
		err = s.linkShifts(ctx, shifts)
	}
	if err != nil {
		return err
	}
	return s.try(ctx, slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return !cornerwise(p) || !s.open(p[0], p[1]) }), priorOf)
}

// bestShift proposes the shift that correlates best within a trial's window, or else the window's middle.
func (s *set) bestShift(ctx context.Context, t trial) (matcher.Hypothesis, error) {
	middle := matcher.Hypothesis{Motion: geom.Shift(t.window.Near), Slack: t.window.Slack, Expected: true}
	if !s.comparable(t.from) || !s.comparable(t.to) || t.window.Near.Norm() < t.window.Slack {
		return middle, nil
	}
	peak, err := s.correlateOne(ctx, t)
	if peak.Score == 0 {
		return middle, err
	}
	return matcher.Hypothesis{Motion: geom.Shift(peak.Shift.Mul(float64(s.tiles.bin))), Slack: float64(4 * s.tiles.bin), Expected: true}, err
}

// findGrid gives the tiles of a grid their positions.
func (s *set) findGrid(ctx context.Context) error {
	if s.Grid.Columns == 0 || len(s.Frames) == 1 {
		return nil
	}
	corners, warnings, err := s.Grid.Positions(s.scanned(), s.search(ctx))
	for i := range corners {
		s.Frames[i].Position = &corners[i]
	}
	s.warnings = append(s.warnings, warnings...)
	return err
}

// scanned describes the frames of the commonest size.
func (s *set) scanned() stage.Tiles {
	return stage.Tiles{Size: s.tiles.size, Slack: s.slack(s.tiles.ids[0]), Pixel: float64(s.tiles.bin)}
}

func (s *set) search(ctx context.Context) stage.Search {
	return func(pairs []pair, within dense.Window) ([]stage.Shift, error) {
		return s.findShifts(ctx, lists.Map(pairs, func(p pair) trial { return trial{p[0], p[1], within} }), len(pairs))
	}
}

// steps returns those that the links repeat, if they are a stage's.
func (s *set) steps() []stage.Step {
	if !s.onlyShifts() {
		return nil
	}
	return s.scanned().Steps(slices.DeleteFunc(s.shifts(), func(d stage.Shift) bool { return s.size(d.From) != s.tiles.size || s.size(d.To) != s.tiles.size }))
}
