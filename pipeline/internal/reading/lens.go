// Package reading decides what another program's file means, where it could mean several things. The matches decide between
// the readings of a calibration, and the pixels between those of a table of matches.
package reading

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/calibration"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Lens is a reading of the calibration for A, and one for B.
type Lens [2]calibration.Reading

// For returns the lenses of two frames.
func (l Lens) For(a, b calibration.Frame) (*[2]camera.Lens, error) {
	first, errA := l[0].For(a)
	second, errB := l[1].For(b)
	return &[2]camera.Lens{first, second}, cmp.Or(errA, errB)
}

func (l Lens) rank() int   { return l[0].Rank + l[1].Rank }
func (l Lens) rough() bool { return l[0].Rough || l[1].Rough }

func (l Lens) String() string {
	a, b := cmp.Or(l[0].Meaning, "as it stands"), cmp.Or(l[1].Meaning, "as it stands")
	if a == b {
		return a
	}
	return a + " for A and " + b + " for B"
}

// Lenses are the readings that the matches have not ruled out.
type Lenses struct {
	name string
	left []Lens // by rising rank, and never none
	// usual is the reading that needs no evidence, if there is one.
	usual string
}

func newLenses(name string, all []Lens) *Lenses {
	slices.SortStableFunc(all, func(p, q Lens) int { return cmp.Compare(p.rank(), q.rank()) })
	l := &Lenses{name: name, left: all}
	if len(l.leading()) == 1 {
		l.usual = all[0].String()
	}
	return l
}

// OfCamera returns the readings of the one camera that took some frames.
func OfCamera(c calibration.Calibration, frames ...calibration.Frame) (*Lenses, error) {
	readings, err := c.Readings(frames...)
	if err != nil {
		return nil, err
	}
	all := make([]Lens, len(readings))
	for i, r := range readings {
		all[i] = Lens{r, r}
	}
	return newLenses(c.Path, all), nil
}

// OfCameras returns the readings of a camera for each of two frames.
func OfCameras(c [2]calibration.Calibration, a, b calibration.Frame) (*Lenses, error) {
	first, errA := c[0].Readings(a)
	second, errB := c[1].Readings(b)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	var all []Lens
	for _, p := range first {
		for _, q := range second {
			all = append(all, Lens{p, q})
		}
	}
	return newLenses(strings.Join(slices.Compact([]string{c[0].Path, c[1].Path}), " and "), all), nil
}

// DoubtSize adds, for a table that comes without its images, the rivals that it was made from resized ones.
func (l *Lenses) DoubtSize(rows []geom.Match) {
	lens := l.left[0]
	sizes := [2]image.Point{lens[0].Size(), lens[1].Size()}
	if !huddled(rows, sizes) {
		return
	}
	reach := extent(rows)
	share := max(reach.A.X/float64(sizes[0].X), reach.A.Y/float64(sizes[0].Y), reach.B.X/float64(sizes[1].X), reach.B.Y/float64(sizes[1].Y))
	var filled, standard Lens
	for side, r := range lens {
		const meaning, remedy = "made for larger images than the matches, which seem to come from resized ones", "give those as A and B, or scale the matches back"
		filled[side] = r.Resized(share, share, meaning, remedy)
		standard[side] = r.Resized(float64(superGlue.X)/float64(sizes[side].X), float64(superGlue.Y)/float64(sizes[side].Y), meaning, remedy)
	}
	l.left = append(l.left, filled, standard)
}

// Left returns the readings that are left, the likeliest first.
func (l *Lenses) Left() []Lens { return l.left }

// Weigh drops the readings under which the matches of two frames are decisively less likely than under the best.
func (l *Lenses) Weigh(ctx context.Context, evidence twoview.Evidence, a, b calibration.Frame, mayTravel bool) error {
	evidence = thinned(evidence)
	scores, best := make([]float64, len(l.left)), twoview.Geometry{Score: math.Inf(-1)}
	for i, reading := range l.left {
		lenses, err := reading.For(a, b)
		if err != nil {
			return nil //nolint:nilerr // A frame that a reading does not suit is refused when it is measured.
		}
		families := twoview.Families{Maps: []motion.Model{motion.Turning{Rotation: camera.Still(), A: lenses[0], B: lenses[1]}}}
		if mayTravel {
			families.Lines = motion.Travelling{A: lenses[0], B: lenses[1]}
		}
		ranking, err := twoview.Select(ctx, evidence, families, false)
		if err != nil {
			return err
		}
		if len(ranking) > 0 { // Otherwise it does no better than chance, whose score is 0.
			if scores[i] = ranking[0].Score; scores[i] > best.Score {
				best = ranking[0]
			}
		}
	}
	least := best.Score - max(leastOdds, oddsPerMatch*float64(len(best.Inliers)))
	l.left = lists.Pick(l.left, slices.DeleteFunc(lists.All(len(scores)), func(i int) bool { return scores[i] < least }))
	return nil
}

func thinned(e twoview.Evidence) twoview.Evidence {
	kept := lists.Evenly(lists.All(len(e.Matches)), maxWeighed)
	if e.Matches = lists.Pick(e.Matches, kept); e.Sigmas != nil {
		e.Sigmas = lists.Pick(e.Sigmas, kept)
	}
	if e.Edges != nil {
		e.Edges = lists.Pick(e.Edges, kept)
	}
	return e
}

// leading returns the readings of the lowest rank that is left.
func (l *Lenses) leading() []Lens {
	return l.left[:lists.Count(l.left, func(other Lens) bool { return other.rank() == l.left[0].rank() })]
}

// Choose returns the one reading that leads, or refuses. If the matches had to decide, it has a note that says so.
func (l *Lenses) Choose() (_ Lens, notes []string, _ error) {
	leading := l.leading()
	first := leading[0]
	remedy := cmp.Or(first[0].Remedy, first[1].Remedy, "give a file with that lens alone")
	switch {
	case first.rough():
		return first, nil, fail.NoAnswer(fmt.Errorf("%s: the matches show that it was %s; %s", l.name, first, remedy))
	case len(leading) > 1:
		return first, nil, fail.Usage(fmt.Errorf("%s: it could be %s, or %s, and no matches tell which; %s", l.name, first, leading[1], remedy))
	case first.String() != l.usual:
		notes = []string{fmt.Sprintf("%s could mean several things, and the matches chose: %s", l.name, first)}
	}
	return first, notes, nil
}
