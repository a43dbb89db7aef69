// Package audit holds a layout against its images, and says where it is in doubt.
package audit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"al.essio.dev/pkg/shellescape"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of a check.
const (
	// A misfit shows from leastMisfit pixels on, or visibleShare of an image's diagonal if that is more.
	leastMisfit, visibleShare = 3, 0.005
	// Patches are sought where the layout expects them, then within reach, and then within farReach of that diagonal.
	reach, farReach = 0.03, 0.1
	// Patches measure an overlap if leastPatches are found, and the pixels bear them out.
	leastPatches = 6
	// Otherwise the verifier is asked, on verifiedCells, whether its images show different things.
	verifiedCells = 400
	// mostStretch is how many times larger a flat mosaic may show one part of an image than the smallest.
	mostStretch = 4
	// Beside fresh links, one overlap without a link is compared for each linksPerSample of them, and at least leastSamples.
	linksPerSample, leastSamples = 16, 2
)

var budget = matcher.PatchBudget{Patches: 48, Radius: 11}

// Job is a layout, and the means to look at its images.
type Job struct {
	Layout stitch.Layout
	Stages matcher.Stages
	// Frame returns an image of the layout, or nil if it is too small to match.
	Frame func(ctx context.Context, index int) (*matcher.Frame, error)
	// Thorough measures every overlap on the pixels, as in a layout that has been read, whatever matches the links have.
	Thorough bool
}

type audit struct {
	Job
	mappings []stitch.Mapping
	names    []string
	linkOf   map[[2]int]int // the used link of each pair
	// group is the lowest index that links join each image to, and turns how far round they carry its middle.
	group []int
	turns []float64
	// closed is set if the links go all the way round a ring.
	closed bool
}

// finding is how an overlap fits. Its place is in the mosaic.
type finding struct {
	overlap
	at geom.Point
	// misfit is NaN if it could not be measured.
	misfit  float64
	strange bool
}

// Run returns the layout with its doubts, and with the misfit of each used link. A link that still has its matches is
// judged by them, and then only a few other overlaps are looked at. If that raises a doubt, all are.
func Run(ctx context.Context, job Job) (stitch.Layout, error) {
	l, err := run(ctx, job)
	if err == nil && job.fresh() > 0 && slices.ContainsFunc(l.Doubts, func(d stitch.Doubt) bool { return d.Kind != stitch.Stretch }) {
		job.Thorough = true
		return run(ctx, job)
	}
	return l, err
}

// fresh counts the links that are judged by their matches.
func (j Job) fresh() int {
	return lists.Count(j.Layout.Links, func(l stitch.Link) bool { return l.Matches != nil && !j.Thorough })
}

func run(ctx context.Context, job Job) (stitch.Layout, error) {
	a := &audit{Job: job, names: job.Layout.BriefNames(), linkOf: map[[2]int]int{}}
	l := job.Layout
	for i := range l.Images {
		m, err := l.Mapping(i)
		if err != nil {
			return l, err
		}
		a.mappings = append(a.mappings, m)
	}
	a.walk()
	findings := a.plan()
	if err := work.Each(ctx, len(findings), func(k int) error { return a.measure(ctx, &findings[k]) }); err != nil {
		return l, err
	}
	l.Links, l.Doubts = slices.Clone(l.Links), nil
	for _, f := range findings {
		if k, linked := a.linkOf[f.images]; linked && !math.IsNaN(f.misfit) {
			l.Links[k].Misfit = new(rounded(f.misfit))
		}
		if doubt, ok := a.doubt(f); ok {
			l.Doubts = append(l.Doubts, doubt)
		}
	}
	// What could not be matched at all has no misfit, and is the worst.
	slices.SortStableFunc(l.Doubts, func(p, q stitch.Doubt) int {
		return cmp.Compare(cmp.Or(q.Misfit, math.MaxFloat64), cmp.Or(p.Misfit, math.MaxFloat64))
	})
	l.Doubts = append(l.Doubts, a.stretch()...)
	return l, nil
}

func rounded(pixels float64) float64 { return math.Round(100*pixels) / 100 }

// plan returns the overlaps to judge, in the order of their places, so that few images are held at once.
func (a *audit) plan() (findings []finding) {
	fresh := a.fresh()
	var open []overlap
	for _, o := range a.overlaps() {
		if _, linked := a.linkOf[o.images]; linked || fresh == 0 {
			findings = append(findings, finding{overlap: o})
		} else if a.group[o.images[0]] == a.group[o.images[1]] && o.share >= 2*leastShare {
			open = append(open, o)
		}
	}
	slices.SortStableFunc(open, func(p, q overlap) int { return cmp.Compare(a.urgency(q), a.urgency(p)) })
	for _, o := range open[:min(len(open), max(leastSamples, fresh/linksPerSample))] {
		findings = append(findings, finding{overlap: o})
	}
	return findings
}

// urgency ranks the overlaps that have no link. Those between the ends of a ring come first.
func (a *audit) urgency(o overlap) float64 {
	if a.closesRing(o) {
		return 1 + o.share
	}
	return o.share
}

func (a *audit) measure(ctx context.Context, f *finding) error {
	f.at, f.misfit = f.middle, math.NaN()
	k, linked := a.linkOf[f.images]
	if linked && a.Layout.Links[k].Matches != nil && !a.Thorough {
		l := a.Layout.Links[k]
		f.at, f.misfit = a.misfit([2]int{l.From, l.To}, lists.Evenly(l.Matches, budget.Patches), f.at)
		return nil
	}
	first, errA := a.Frame(ctx, f.images[0])
	second, errB := a.Frame(ctx, f.images[1])
	if err := cmp.Or(errA, errB); err != nil || first == nil || second == nil {
		return err
	}
	mapping := projection.Between{a.mappings[f.images[0]], a.mappings[f.images[1]]}
	tried := 0
	for _, slack := range []float64{leastMisfit, reach * a.diagonal(f.images[1]), farReach * a.diagonal(f.images[1])} {
		motionPrior := matcher.MotionPrior{Mapping: mapping, Slack: slack, Expected: true}
		flow, err := a.Stages.Follow(first, second, motionPrior, budget)
		if err != nil {
			return err
		}
		tried += flow.Tried
		if len(flow.Matches) >= leastPatches && twoview.Holds(first, second, motionPrior, flow) {
			f.at, f.misfit = a.misfit(f.images, flow.Matches, f.middle)
			return nil
		}
	}
	// Tiles that only their positions join are mostly empty. A link that bounds no angle may rest on two clicks, and vouches for no detail.
	if a.group[f.images[0]] == a.group[f.images[1]] {
		v, patched := dense.Verify(first, second, mapping, verifiedCells), linked && a.Layout.Links[k].Width() < 360
		// Where patches made the link, the layout must leave room for them.
		f.strange = v.Refutes() || patched && tried == 0 && v.LogOdds <= 0
	}
	return nil
}

// misfit returns the median distance between the two places of some matches in the mosaic, and where the worst quarter begins.
func (a *audit) misfit(images [2]int, matches []geom.Match, fallback geom.Point) (geom.Point, float64) {
	var places []geom.Point
	var gaps []float64
	for _, m := range matches {
		p, okA := a.mappings[images[0]].ToMosaic(m.A)
		// It is measured in the image, since a projection may magnify a pole without end.
		if q, okB := a.mappings[images[1]].ToImage(p); okA && okB {
			places, gaps = append(places, p), append(gaps, q.Sub(m.B).Norm())
		}
	}
	if len(gaps) == 0 {
		return fallback, math.NaN()
	}
	order := lists.All(len(gaps))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(gaps[i], gaps[j]) })
	return places[order[3*len(order)/4]], lists.Median(gaps)
}

func (a *audit) diagonal(i int) float64 {
	return math.Hypot(float64(a.Layout.Images[i].Width), float64(a.Layout.Images[i].Height))
}

func (a *audit) visible(i int) float64 { return max(leastMisfit, visibleShare*a.diagonal(i)) }

func (a *audit) doubt(f finding) (stitch.Doubt, bool) {
	d := stitch.Doubt{X: math.Round(f.at.X), Y: math.Round(f.at.Y)}.Of(a.Layout.Images[f.images[0]], a.Layout.Images[f.images[1]])
	if !math.IsNaN(f.misfit) {
		d.Misfit = rounded(f.misfit)
	}
	names := a.names[f.images[0]] + " and " + a.names[f.images[1]]
	remedy := "give points that join them with --matches"
	if _, linked := a.linkOf[f.images]; linked {
		remedy = "if their link is false, forbid it with --unlink " + shellescape.Quote(a.names[f.images[0]]+","+a.names[f.images[1]])
	}
	switch {
	case a.closesRing(f.overlap) && (f.strange || !(f.misfit <= a.visible(f.images[0]))):
		d.Kind, d.Message = stitch.OpenRing, fmt.Sprintf("the panorama's ends overlap in %s, but nothing joins them; %s, or state the --focal length", names, remedy)
	case f.strange:
		d.Kind, d.Message = stitch.Mismatch, fmt.Sprintf("%s do not show the same things where the layout joins them; %s, or leave what moved out with --masks", names, remedy)
	case f.misfit > a.visible(f.images[0]):
		d.Kind, d.Message = stitch.Misfit, fmt.Sprintf("%s lie %.0f px apart; %s, or keep near things to one image with --masks", names, f.misfit, remedy)
	}
	return d, d.Kind != ""
}

// stretch returns a doubt if a flat mosaic magnifies one part many times more than another.
func (a *audit) stretch() []stitch.Doubt {
	if a.Layout.Surface != nil || a.Layout.Model != geom.Homography {
		return nil
	}
	var worst stitch.Doubt
	most := float64(mostStretch)
	for i, img := range a.Layout.Images {
		least, largest, at := math.Inf(1), 0.0, geom.Point{}
		for _, corner := range [4]geom.Point{{}, {X: float64(img.Width)}, {Y: float64(img.Height)}, {X: float64(img.Width), Y: float64(img.Height)}} {
			scale := geom.ScaleAt(img.Transform, corner)
			if least = min(least, scale); scale > largest {
				largest, at = scale, img.Transform.Apply(corner)
			}
		}
		if largest/least > most {
			most, worst = largest/least, stitch.Doubt{Kind: stitch.Stretch, X: math.Round(at.X), Y: math.Round(at.Y)}.Of(img)
			worst.Message = fmt.Sprintf("one end of %s is drawn %.0f times as large as the other; try --model similarity, or --model camera if the camera turned", a.names[i], most)
		}
	}
	if worst.Kind == "" {
		return nil
	}
	return []stitch.Doubt{worst}
}
