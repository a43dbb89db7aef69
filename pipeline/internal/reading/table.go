package reading

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/disintegration/imaging"
	"gonum.org/v1/gonum/stat"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Picture is an upright image that a table is said to come from.
type Picture struct {
	Grey *image.Gray
	// Upright takes its stored pixels to those of Grey.
	Upright geom.Transform
}

// layout is a way to read a table: where the points of its first and of its second list lie.
type layout struct {
	place     [2]geom.Transform
	exchanged bool // the first list is B's
	fills     bool // the table is of resized images, which its points about fill
	// fault says what is wrong with a table that must be read so. It is nil if the reading is exact, and can be used.
	fault error
}

const resizedRemedy = "give the resized images, or scale the matches back"

// Table returns the matches in the pixels of the upright pictures. It refuses them if the pictures look alike only where
// they would if the table counted otherwise. Points that huddle in one corner must be borne out.
func Table(ctx context.Context, rows []geom.Match, a, b Picture) ([]geom.Match, error) {
	patches, plane, err := patchesOf(ctx, rows)
	if err != nil {
		return nil, err
	}
	views := [2]reduced{reduce(a.Grey), reduce(b.Grey)}
	sizes, reach := [2]image.Point{views[0].size, views[1].size}, extent(rows)
	written := layout{place: [2]geom.Transform{geom.Identity(), geom.Identity()}}
	own := math.Abs(written.correlation(patches, views)) // A negative is a match too.
	doubted := huddled(rows, sizes)
	if !doubted && !beats(1, own) {
		return rows, nil
	}
	best, most, filling := written, math.Inf(-1), 0.0
	for _, rival := range slices.Concat(exactRivals(a, b), resizings(sizes, reach)) {
		c := rival.correlation(patches, views)
		if c > most {
			best, most = rival, c
		}
		if rival.fills {
			filling = max(filling, c)
		}
	}
	// The pictures may only be more alike where the rival looks, so it must also beat the table's own motion there.
	wins := most > leastCorrelation && beats(most, own) && beats(most, math.Abs(written.correlation(moved(patches, best.place[0], plane), views)))
	switch {
	case wins && best.fault != nil:
		return nil, fail.NoAnswer(best.fault)
	case wins:
		return Carried(rows, best.place), nil
	case doubted && !beats(own, filling):
		return nil, fail.NoAnswer(fmt.Errorf("its points all lie within the top-left %.0f × %.0f pixels, and the images do not rule out that they come from resized ones; "+
			"%s; if they are right, give the table without the images, or add points elsewhere", max(reach.A.X, reach.B.X), max(reach.A.Y, reach.B.Y), resizedRemedy))
	}
	return rows, nil
}

// beats reports whether one correlation leaves clearly less unexplained than another.
func beats(c, other float64) bool { return 1-c+leastUnexplained < lead*(1-other+leastUnexplained) }

// Carried returns matches with the points of A and of B each moved by a transform.
func Carried(rows []geom.Match, by [2]geom.Transform) []geom.Match {
	if by[0] == geom.Identity() && by[1] == geom.Identity() {
		return rows
	}
	carried := make([]geom.Match, len(rows))
	for i, m := range rows {
		carried[i] = geom.Match{A: by[0].Apply(m.A), B: by[1].Apply(m.B)}
	}
	return carried
}

// exactRivals returns the readings that other programs' habits give.
func exactRivals(a, b Picture) []layout {
	swap := geom.Transform{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}
	upward := func(p Picture) geom.Transform {
		return geom.Transform{{1, 0, 0}, {0, -1, float64(p.Grey.Rect.Dy() - 1)}, {0, 0, 1}}
	}
	return []layout{
		{place: [2]geom.Transform{a.Upright, b.Upright}},
		{place: [2]geom.Transform{geom.Identity(), geom.Identity()}, exchanged: true, fault: errors.New("the images show that its first points are those of B; exchange A and B")},
		{place: [2]geom.Transform{swap, swap}, fault: errors.New("the images show that it gives rows before columns; name its columns ya, xa, yb, xb")},
		{place: [2]geom.Transform{upward(a), upward(b)}, fault: errors.New("the images show that its y runs upward; count it down from the top")},
	}
}

// resizings returns the readings of matches that were made on resized images: in their own shapes, or squeezed into a usual one.
func resizings(sizes [2]image.Point, reach geom.Match) (all []layout) {
	longest := float64(max(sizes[0].X, sizes[0].Y, sizes[1].X, sizes[1].Y))
	for _, shapes := range [][2]image.Point{sizes, {superGlue, superGlue}, {{superGlue.Y, superGlue.X}, {superGlue.Y, superGlue.X}}, {{1, 1}, {1, 1}}} {
		var unit [2]geom.Point // each shape with a longer side of 1
		for side, s := range shapes {
			unit[side] = geom.Point{X: float64(s.X), Y: float64(s.Y)}.Mul(1 / float64(max(s.X, s.Y)))
		}
		least := max(reach.A.X/unit[0].X, reach.A.Y/unit[0].Y, reach.B.X/unit[1].X, reach.B.Y/unit[1].Y, stepsAcross)
		for length := 0.9 * least; length < min(3*least, max(longest, 1.5*least)); length *= sizeStep {
			l := layout{fills: length < least/filledShare, fault: fmt.Errorf("the images show that it comes from resized ones, of about %.0f × %.0f pixels; %s", length*unit[0].X, length*unit[0].Y, resizedRemedy)}
			for side, u := range unit {
				l.place[side] = geom.Transform{{float64(sizes[side].X) / (length * u.X), 0, 0}, {0, float64(sizes[side].Y) / (length * u.Y), 0}, {0, 0, 1}}
			}
			if off := max(math.Abs(l.place[0][0][0]-1), math.Abs(l.place[0][1][1]-1), math.Abs(l.place[1][0][0]-1)); off > leastResizing {
				all = append(all, l)
			}
		}
	}
	return all
}

// extent returns how far the points reach, but for a few strays.
func extent(rows []geom.Match) geom.Match {
	rows = lists.Evenly(rows, 10*maxWeighed)
	far := func(of func(geom.Match) float64) float64 {
		values := make([]float64, len(rows))
		for i, m := range rows {
			values[i] = of(m)
		}
		return lists.Quantile(values, 0.99)
	}
	return geom.Match{
		A: geom.Point{X: far(func(m geom.Match) float64 { return m.A.X }), Y: far(func(m geom.Match) float64 { return m.A.Y })},
		B: geom.Point{X: far(func(m geom.Match) float64 { return m.B.X }), Y: far(func(m geom.Match) float64 { return m.B.Y })},
	}
}

// huddled reports whether many points keep to the top left of both frames, as those of resized images do.
func huddled(rows []geom.Match, sizes [2]image.Point) bool {
	within := func(p geom.Point, size image.Point) bool {
		return min(p.X, p.Y) > 0 && p.X < huddledShare*float64(size.X) && p.Y < huddledShare*float64(size.Y)
	}
	return len(rows) >= leastHuddled && within(extent(rows).A, sizes[0]) && within(extent(rows).B, sizes[1])
}

// patchesOf returns a grid of corresponding points around some of the matches that follow a plane, in the table's own terms.
func patchesOf(ctx context.Context, rows []geom.Match) (patches [][]geom.Match, _ motion.Mapping, _ error) {
	rows = lists.Evenly(rows, maxWeighed)
	planes := twoview.Families{Maps: []motion.Model{motion.Of(geom.Similarity), motion.Of(geom.Affine), motion.Of(geom.Homography)}}
	ranking, err := twoview.Select(ctx, twoview.OfKeypoints(rows), planes, true)
	if err != nil || len(ranking) == 0 {
		return nil, nil, err
	}
	plane, reach := ranking[0].Model, extent(rows)
	step := max(reach.A.X, reach.A.Y) / stepsAcross
	for _, m := range lists.Evenly(lists.Pick(rows, ranking[0].Inliers), probes) {
		const side = 2*patchRadius + 1
		patch, off := make([]geom.Match, side*side), m.B.Sub(plane.Apply(m.A))
		for i := range patch {
			p := m.A.Add(geom.Point{X: float64(i%side - patchRadius), Y: float64(i/side - patchRadius)}.Mul(step))
			patch[i] = geom.Match{A: p, B: plane.Apply(p).Add(off)}
		}
		patches = append(patches, patch)
	}
	return patches, plane, nil
}

// moved returns the patches that a plane gives at other places of A.
func moved(patches [][]geom.Match, to geom.Transform, plane motion.Mapping) [][]geom.Match {
	there := make([][]geom.Match, len(patches))
	for k, patch := range patches {
		for _, m := range patch {
			there[k] = append(there[k], geom.Match{A: to.Apply(m.A), B: plane.Apply(to.Apply(m.A))})
		}
	}
	return there
}

// correlation returns the mean of the patches'. Those that are blank or outside are left out. Chance would make a few
// correlate, so the mean is that of half the probes at least.
func (l layout) correlation(patches [][]geom.Match, views [2]reduced) float64 {
	if l.exchanged {
		views[0], views[1] = views[1], views[0]
	}
	var first, second []float64
	sum, count := 0.0, 0
	for _, patch := range patches {
		first, second = first[:0], second[:0]
		for _, m := range patch {
			first, second = append(first, views[0].at(l.place[0].Apply(m.A))), append(second, views[1].at(l.place[1].Apply(m.B)))
		}
		if c := stat.Correlation(first, second, nil); math.Abs(c) < 2 {
			sum, count = sum+c, count+1
		}
	}
	return sum / float64(max(count, probes/2))
}

// reduced is a small copy of a picture of some size.
type reduced struct {
	*image.NRGBA
	size image.Point
}

func reduce(grey *image.Gray) reduced {
	return reduced{imaging.Fit(grey, 2*stepsAcross, 2*stepsAcross, imaging.Box), grey.Rect.Size()}
}

// at returns the grey at a point of the whole picture, or NaN outside it.
func (r reduced) at(p geom.Point) float64 {
	w, h := r.Rect.Dx(), r.Rect.Dy()
	x, y := (p.X+0.5)*float64(w)/float64(r.size.X)-0.5, (p.Y+0.5)*float64(h)/float64(r.size.Y)-0.5
	if !(x >= 0 && y >= 0 && x < float64(w-1) && y < float64(h-1)) {
		return math.NaN()
	}
	s, t, pixels := x-math.Floor(x), y-math.Floor(y), r.Pix[int(y)*r.Stride+4*int(x):]
	return (1-t)*((1-s)*float64(pixels[0])+s*float64(pixels[4])) + t*((1-s)*float64(pixels[r.Stride])+s*float64(pixels[r.Stride+4]))
}
