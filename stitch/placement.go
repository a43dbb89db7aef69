package stitch

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch/internal/bundle"
)

// placement turns the adjustment of a graph into a layout, and puts what happened into words.
type placement struct {
	Graph
	bundle.Result
	groups  map[int][]int // the frames of each group
	dropped map[int]int   // a dropped link of each frame that has one
}

func newPlacement(g Graph, r bundle.Result) placement {
	p := placement{g, r, map[int][]int{}, map[int]int{}}
	for i, pose := range r.Poses {
		p.groups[pose.Group] = append(p.groups[pose.Group], i)
	}
	for k, l := range g.Links {
		if r.Verdicts[k].Fault != bundle.Inlier {
			p.dropped[l.From], p.dropped[l.To] = k, k
		}
	}
	return p
}

func (p placement) layout() (Layout, error) {
	l := Layout{Version: layoutVersion, Width: p.Width, Height: p.Height, Model: p.Used.Model, Approximate: p.Approximate}
	if s := p.Surface; s != nil {
		l.Surface, l.Wraps = &Surface{Radius: s.Radius, X: s.Centre.X, Y: s.Centre.Y}, s.Period > 0
		if name := Projection(s.Projection.Name()); name.curved() {
			l.Projection = name
		}
	}
	index, numbers := make([]int, len(p.Frames)), p.groupNumbers()
	for i, f := range p.Frames {
		pose := p.Poses[i]
		if !pose.Placed || !validSides(f.Width, f.Height) {
			l.Unplaced = append(l.Unplaced, Unplaced{Path: f.Path, Input: i, Reason: p.whyUnplaced(i), Group: numbers[pose.Group]})
			continue
		}
		index[i] = len(l.Images)
		l.Images = append(l.Images, Image{
			Path: f.Path, Input: i, Width: f.Width, Height: f.Height, Transform: pose.Transform, Orientation: pose.Orientation,
			ByPosition: len(p.groups[pose.Group]) == 1 && len(p.Frames) > 1, Marks: slices.Clone(f.Marks), Circle: f.circle(),
			Lens: lensOf(pose.Lens, pose.Zoom, f.centredRadius()), Rotation: (*[3][3]float64)(pose.Rotation), RotationError: pose.Error,
		})
	}
	if len(l.Images) < min(2, len(p.Frames)) {
		return Layout{}, p.nothingJoined()
	}
	for k, link := range p.Links {
		if p.Poses[link.From].Placed && p.Poses[link.To].Placed {
			link.From, link.To = index[link.From], index[link.To]
			link.Used, link.Reason = p.Verdicts[k].Fault == bundle.Inlier, whyDropped(p.Verdicts[k])
			link.Unreliable, link.Flagged = len(p.Flagged[k]), p.Flagged[k]
			l.Links = append(l.Links, link)
		}
	}
	l.Warnings = slices.Concat(p.linkWarnings(), p.boundWarnings(), p.stageWarnings(l), p.modelWarnings(l), p.projectionWarnings())
	return l.WithEmptyLists(), nil
}

// groupNumbers counts the groups of several images that were left out, from 2 and by falling size.
func (p placement) groupNumbers() map[int]int {
	left := slices.DeleteFunc(slices.Sorted(maps.Keys(p.groups)), func(g int) bool { return p.Poses[g].Placed || len(p.groups[g]) < 2 })
	slices.SortStableFunc(left, func(g, h int) int { return len(p.groups[h]) - len(p.groups[g]) })
	numbers := map[int]int{}
	for k, g := range left {
		numbers[g] = k + 2
	}
	return numbers
}

func (p placement) whyUnplaced(i int) string {
	group := p.groups[p.Poses[i].Group]
	k, hadLink := p.dropped[i]
	switch {
	case p.Frames[i].Problem != "":
		return p.Frames[i].Problem
	case len(group) > 1:
		others := slices.DeleteFunc(slices.Clone(group[:min(len(group), 5)]), func(j int) bool { return j == i })
		var names []string
		for _, j := range others[:min(len(others), 3)] {
			names = append(names, p.frameName(j))
		}
		if more := len(group) - 1 - len(names); more > 0 {
			names = append(names, fmt.Sprintf("and %d more", more))
		}
		return fmt.Sprintf("it is in a separate group of %d, with %s", len(group), strings.Join(names, ", "))
	case hadLink:
		other := p.Links[k].From + p.Links[k].To - i
		return fmt.Sprintf("all its links were dropped; that to %s because %s", p.frameName(other), whyDropped(p.Verdicts[k]))
	}
	return "no overlap with another image was found"
}

func (p placement) nothingJoined() error {
	var causes []string
	for i, f := range p.Frames {
		if _, hadLink := p.dropped[i]; (hadLink || f.Problem != "") && len(causes) < 3 {
			causes = append(causes, p.frameName(i)+": "+p.whyUnplaced(i))
		}
	}
	if len(causes) == 0 {
		causes = []string{"no overlap was found"}
	}
	return fail.NoAnswer(fmt.Errorf("no two images could be joined (%s); check that they overlap and show some detail there, "+
		"or give their positions", strings.Join(causes, "; ")))
}

func whyDropped(v bundle.Verdict) string {
	var why string
	switch v.Fault {
	case bundle.Inlier:
	case bundle.Degenerate:
		why = "its matches are too few or too close together"
	case bundle.OffStage:
		why = fmt.Sprintf("it contradicts the positions by %.0f px", v.Gap)
	case bundle.OpenAngle:
		why = fmt.Sprintf("a loop of %d links through it cannot close: their angles miss a whole turn by at least %.3g°", v.Loop, v.Gap)
	case bundle.OpenShift:
		why = fmt.Sprintf("a loop of %d links through it cannot close: it ends %.0f px from its start", v.Loop, v.Gap)
	case bundle.OpenTurn:
		why = fmt.Sprintf("a loop of %d links through it cannot close: their rotations miss by %.3g°", v.Loop, v.Gap)
	case bundle.Misfit:
		why = fmt.Sprintf("the other links put its matches %.1f px apart", v.Gap)
	case bundle.Disputed:
		why = "no two links of one of its images agree"
	}
	if v.Doubtful {
		why += " (another link of that loop may be the false one)"
	}
	return why
}

func (p placement) linkWarnings() []string {
	const most = 10
	var warnings []string
	for k, l := range p.Links {
		if v := p.Verdicts[k]; v.Fault != bundle.Inlier {
			warnings = append(warnings, fmt.Sprintf("dropped the link from %s to %s: %s", p.frameName(l.From), p.frameName(l.To), whyDropped(v)))
		}
	}
	if len(warnings) > most+1 {
		return append(warnings[:most], fmt.Sprintf("dropped %d more links", len(warnings)-most))
	}
	return warnings
}

func (p placement) boundWarnings() []string {
	open := slices.DeleteFunc(slices.Clone(p.Links), func(l Link) bool { return l.Problem == "" })
	if len(open) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d links bound no angle, and count by their matches alone; from %s to %s, %s",
		len(open), len(p.Links), p.frameName(open[0].From), p.frameName(open[0].To), open[0].Problem)}
}

func (p placement) stageWarnings(l Layout) []string {
	var warnings []string
	if p.StageRefitted {
		warnings = append(warnings, "the positions are not in the images' pixels or not along their axes, and were converted to fit the matches")
	}
	alone, groups := 0, 0
	for _, im := range l.Images {
		if im.ByPosition {
			alone++
		} else if p.Poses[im.Input].Group == im.Input {
			groups++
		}
	}
	if alone == len(l.Images) {
		return append(warnings, "no two images could be matched, so all were placed by their positions alone")
	}
	if alone > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d images matched no other and were placed by position", alone, len(l.Images)))
	}
	if groups > 1 {
		warnings = append(warnings, fmt.Sprintf("only their positions join %d groups of matched images", groups))
	}
	return warnings
}

func (p placement) modelWarnings(l Layout) []string {
	if p.TooSimple {
		return []string{fmt.Sprintf("the %s model leaves matches %.1f px apart (%.1f on the worst link), where %s leaves %.1f (%.1f); try auto",
			p.Used.Model, p.Used.Error, p.Used.Worst, p.Best.Model, p.Best.Error, p.Best.Worst)}
	}
	if p.Used.Error > max(2, bundle.Visible*math.Hypot(float64(l.Images[0].Width), float64(l.Images[0].Height))) {
		cause := "the scene may not be flat, or the lens may distort"
		if p.Surface != nil {
			cause = "the camera may have moved as it turned"
		}
		return []string{fmt.Sprintf(projection.MisfitWarning+"%.1f px apart (%.1f on the worst link), so seams may show; %s", p.Used.Error, p.Used.Worst, cause)}
	}
	return nil
}

func (p placement) projectionWarnings() []string {
	if p.Surface == nil && (p.Pan != 0 || p.Tilt != 0 || p.Roll != 0) {
		return []string{"the mosaic is flat, and only a panorama can be turned to another view"}
	}
	if !p.Clipped {
		return nil
	}
	return []string{fmt.Sprintf("the %s projection has no room for all that the images show; equirectangular has", p.Surface.Projection.Name())}
}
