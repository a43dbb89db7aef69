package pairing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/strips"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/stitch"
)

// stageSlack is how far a stage position may be off, as a share of the frame's longer side.
const stageSlack = 0.06

func (s *survey) slack(i int) float64 {
	return max(8, stageSlack*float64(max(s.Frames[i].Width, s.Frames[i].Height)))
}

// byPositions links the frames whose stage positions overlap. If few do as those say, it tries whether the positions
// are in other units, or along other axes.
func (s *survey) byPositions(ctx context.Context) error {
	placed := slices.DeleteFunc(lists.All(len(s.Frames)), func(i int) bool { return s.Frames[i].Position == nil })
	if len(placed) < 2 {
		return nil
	}
	err := s.linkNeighbours(ctx, placed)
	if err == nil && !s.joined() && !s.stageBorneOut(placed) {
		var converted bool
		if converted, err = s.convertPositions(ctx, placed); converted {
			err = s.linkNeighbours(ctx, placed)
		}
	}
	s.staged = len(placed) == len(s.Frames) && s.stageBorneOut(placed) && s.onlyShifts()
	return err
}

// stageBorneOut reports whether the frames have so many links, along both axes, that those without must be empty.
func (s *survey) stageBorneOut(placed []int) bool {
	return len(s.links) >= len(placed)/4 && isRaster(s.steps())
}

func (s *survey) linkNeighbours(ctx context.Context, placed []int) error {
	prints := make([]footprint, len(placed))
	for k, i := range placed {
		prints[k] = footprint{i, s.size(i), geom.Shift(*s.Frames[i].Position)}
	}
	couples, before := overlapping(prints, 0), len(s.links)
	doubtful := func(l stitch.Link) bool { return s.slight(l) && !s.asStaged(l) || s.rough(l) }
	sides := slices.DeleteFunc(slices.Clone(couples), func(c couple) bool { return s.cornerwise(c, s.stageShift(c)) })
	if _, err := s.link(ctx, slices.Clone(sides), s.nearStage(ctx)); err != nil {
		return err
	}
	s.retract(before, doubtful)
	if err := s.linkNear(ctx, sides, s.stageShift); err != nil {
		return err
	}
	// A corner adds little to the sides, so it is tried only where they have failed.
	corners := slices.DeleteFunc(slices.Clone(couples), func(c couple) bool { return !s.cornerwise(c, s.stageShift(c)) || !s.open(c[0], c[1]) })
	before = len(s.links)
	_, err := s.link(ctx, corners, s.nearStage(ctx))
	s.retract(before, doubtful)
	if s.stageBorneOut(placed) {
		s.settle(couples)
	}
	return err
}

// settle spares pairs the search that follows a layout, since they have had a better one.
func (s *survey) settle(couples []couple) {
	for _, c := range couples {
		s.predicted[c] = true
	}
}

// linkNear correlates the pairs that are not linked yet, each around the shift that is expected of it.
func (s *survey) linkNear(ctx context.Context, couples []couple, expected func(couple) geom.Point) error {
	nearbyFirst(couples, len(s.Frames))
	var trials []trial
	for _, c := range couples {
		if near := expected(c); !s.linked[c] && !s.cornerwise(c, near) {
			trials = append(trials, trial{c[0], c[1], strips.Window{Near: near, Slack: s.slack(c[0])}})
		}
	}
	shifts, err := s.findShifts(ctx, trials)
	if err != nil {
		return err
	}
	return s.linkShifts(ctx, shifts)
}

// stageShift returns the shift from the first frame to the second that their positions give.
func (s *survey) stageShift(c couple) geom.Point {
	return s.Frames[c[0]].Position.Sub(*s.Frames[c[1]].Position)
}

// asStaged reports whether a link lies so near to where the stage puts it that a look-alike would be a coincidence.
func (s *survey) asStaged(l stitch.Link) bool {
	centre := geom.Centroid(l.Matches)
	return centre.B.Sub(centre.A).Sub(s.stageShift(couple{l.From, l.To})).Norm() < s.slack(l.From)/2
}

// cornerwise reports whether two frames share only a small corner at a shift.
func (s *survey) cornerwise(c couple, by geom.Point) bool {
	size := s.size(c[0])
	return math.Abs(by.X) > 0.7*float64(size.X) && math.Abs(by.Y) > 0.7*float64(size.Y)
}

// nearStage guesses the shift that correlates best near the one that the stage positions give, or else that one.
func (s *survey) nearStage(ctx context.Context) guesser {
	return func(c couple, _ func() (a, b *frame.Frame, err error)) ([]matcher.Guess, error) {
		window := strips.Window{Near: s.stageShift(c), Slack: s.slack(c[0])}
		staged := []matcher.Guess{{Motion: geom.Shift(window.Near), Slack: window.Slack, Expected: true}}
		if !s.comparable(c[0]) || !s.comparable(c[1]) || window.Near.Norm() < window.Slack {
			return staged, nil
		}
		a, b, err := s.details(ctx, trial{from: c[0], to: c[1]})
		if err != nil {
			return nil, err
		}
		peak, err := strips.Compare(a, b, window, false)
		if peak.Score == 0 {
			return staged, err
		}
		return []matcher.Guess{{Motion: geom.Shift(peak.Shift), Slack: float64(4 * s.tiles.bin), Expected: true}}, err
	}
}

// convertPositions searches every shift between some frames and their nearest on the stage. If one linear map of the
// positions explains what it finds, and the positions as they are do not, it applies that map.
func (s *survey) convertPositions(ctx context.Context, placed []int) (bool, error) {
	var couples []couple
	for _, i := range lists.Evenly(placed, 12) {
		others := slices.DeleteFunc(slices.Clone(placed), func(j int) bool { return s.stageShift(couple{i, j}).Norm() == 0 })
		slices.SortStableFunc(others, func(j, k int) int {
			return cmp.Compare(s.stageShift(couple{i, j}).Norm(), s.stageShift(couple{i, k}).Norm())
		})
		for _, j := range others[:min(len(others), 4)] {
			couples = append(couples, coupleOf(i, j))
		}
	}
	slices.SortFunc(couples, compareCouples)
	var trials []trial
	for _, c := range slices.Compact(couples) {
		trials = append(trials, trial{from: c[0], to: c[1]})
	}
	shifts, err := s.findShifts(ctx, trials)
	steps := make([]geom.Match, len(shifts))
	for k, d := range shifts {
		steps[k] = geom.Match{A: s.stageShift(couple{d.from, d.to}), B: d.by}
	}
	toPixels, ok := stageMap(steps, s.slack(placed[0]))
	if err != nil || !ok {
		return false, err
	}
	for _, i := range placed {
		s.Frames[i].Position = new(toPixels.Apply(*s.Frames[i].Position))
	}
	s.warnings = append(s.warnings, "the positions are not in the images' pixels or not along their axes, and were converted to fit the matches")
	return true, nil
}

// stageMap returns the linear map that carries nearly all steps A to within slack of their B, unless the identity does.
// Two steps fix a map, so it takes a third to believe one.
func stageMap(steps []geom.Match, slack float64) (geom.Transform, bool) {
	agreeing := func(t geom.Transform) int {
		return lists.Count(geom.Residuals(t, steps), func(gap float64) bool { return gap <= slack })
	}
	best, most := geom.Identity(), 0
	for k, p := range steps {
		for _, q := range steps[:k] {
			from := geom.Transform{{p.A.X, q.A.X}, {p.A.Y, q.A.Y}, {0, 0, 1}}
			t := geom.Transform{{p.B.X, q.B.X}, {p.B.Y, q.B.Y}, {0, 0, 1}}.Mul(from.Inverse())
			if math.Abs(geom.Cross(p.A, q.A)) > p.A.Norm()*q.A.Norm()/2 && agreeing(t) > most {
				best, most = t, agreeing(t)
			}
		}
	}
	return best, most >= 3 && 4*most >= 3*len(steps) && 4*agreeing(geom.Identity()) < 3*most
}
