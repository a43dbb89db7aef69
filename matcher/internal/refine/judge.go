package refine

import (
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Alignment is what the patches say about a motion.
type Alignment struct {
	// Matches follow the motion, and Sigmas estimates the error of each, in pixels.
	Matches []geom.Match
	Sigmas  []float64
	// Rejected were found, but move otherwise.
	Rejected []geom.Match
	// Motion is a similarity, or a more general transform if that fits clearly better.
	Motion geom.Transform
	// Second is the motion of a smaller part of the overlap, if there is one.
	Second *geom.Transform
	// Outline holds the extreme points of the overlap in the first frame.
	Outline []geom.Point
	// Overlap is its area in the first frame, and Covered the part of that which follows the motion, in pixels.
	Overlap, Covered float64
	// Unexplained is the share of all patches that do not even nearly follow the motion.
	Unexplained float64
	// Share is the share of the well-textured patches that follow the motion.
	Share float64
	// Correlation is the median of the matches'.
	Correlation float64
	// Pixel is the size of the pixels that were compared, in those of the second frame.
	Pixel float64
	// Floor is the error that all matches may share, and that therefore does not show in their scatter.
	Floor float64
	// Span is the side of a patch in the second frame, or 0 for other matches.
	Span float64

	edges     map[geom.Match]geom.Point
	sigma     float64 // the median of Sigmas
	misshapen float64
}

const (
	leastMatches = 5
	// patchFloor allows for interpolation and compression, in the pixels that were compared.
	patchFloor = 0.04
	// memberReach is how far from the motion a lone match may be, in those pixels. Chance finds scatter more widely.
	memberReach = 1.5
)

// Data returns the matches in the form that is measured.
func (al Alignment) Data() certify.Data {
	return certify.Data{Matches: al.Matches, Members: lists.All(len(al.Matches)), Sigmas: al.Sigmas, Edges: al.edges, Floor: al.Floor, Span: al.Span, Outline: al.Outline}
}

// apart is how many times its own scatter a motion must be from a patch for that to be something else moving,
// and not a bulge of the same scene.
const apart = 12

// judge sorts the patches into those that follow the main motion and those that do not.
func judge(patches []patch, along geom.Transform, o overlap, pixel float64) Alignment {
	al := Alignment{Outline: o.outline, Overlap: o.area, Pixel: pixel, Floor: patchFloor * pixel, Span: float64(2*o.radius+1) * pixel}
	kept, matches := found(patches)
	main, second := twoMotions(matches)
	if len(main.Members) < leastMatches {
		return al
	}
	bulge := apart * main.Radius
	if len(second.Members) >= 8 && lists.Median(geom.Residuals(main.Motion, lists.Pick(matches, second.Members))) > max(3*main.Radius, 3*second.Radius, pixel/2) {
		al.Second, bulge = &second.Motion, 0
	}
	members := coherent(matches, main, pixel, bulge)
	al.Rejected, kept = lists.Pick(matches, lists.Others(len(matches), members)), lists.Pick(kept, members)
	al.Matches, al.Motion = anchored(kept, along, main.Motion)
	var correlations, strengths []float64
	al.edges = make(map[geom.Match]geom.Point, len(members))
	for i, p := range kept {
		al.edges[al.Matches[i]] = p.edge
		al.Sigmas, correlations, strengths = append(al.Sigmas, p.sigma), append(correlations, p.correlation), append(strengths, p.strength)
	}
	al.sigma, al.Correlation = lists.Median(al.Sigmas), lists.Median(correlations)
	// Blank patches say nothing either way: those count that are as textured as most of the ones that match.
	textured := lists.Quantile(strengths, 0.25)
	al.Share = float64(lists.Count(strengths, func(s float64) bool { return s >= textured })) /
		float64(max(lists.Count(patches, func(p patch) bool { return p.tried && p.strength >= textured }), 1))
	// A match that is too imprecise to be used may still show that nothing else moves there.
	nearly := lists.Count(geom.Residuals(al.Motion, al.Rejected), func(r float64) bool { return r < 0.4*pixel })
	al.Covered, al.Unexplained = o.area*float64(len(members))/float64(len(patches)), 1-float64(len(members)+nearly)/float64(len(patches))
	return al
}

// twoMotions returns the two strongest groups, the larger first.
func twoMotions(matches []geom.Match) (main, second ransac.Group) {
	for g := range ransac.Motions(matches) {
		if main.Members != nil {
			second = g
			break
		}
		if main = g; len(matches)-len(g.Members) < 8 {
			break
		}
	}
	if len(second.Members) > len(main.Members) {
		return second, main
	}
	return main, second
}

// coherent returns the matches that are close to the group's motion, or that stray up to bulge from it as their
// neighbours do. Parallax and lens distortion are smooth, and must stay in; mismatches are not.
func coherent(matches []geom.Match, g ransac.Group, pixel, bulge float64) []int {
	strays := make([]geom.Point, len(matches))
	for i, m := range matches {
		strays[i] = m.B.Sub(g.Motion.Apply(m.A))
	}
	near := min(g.Radius, memberReach*pixel)
	var members []int
	for i, stray := range strays {
		if stray.Norm() <= near || stray.Norm() <= bulge && likeNeighbours(matches, strays, i, near) {
			members = append(members, i)
		}
	}
	return members
}

// likeNeighbours reports whether two of the six nearest matches stray as match i does.
func likeNeighbours(matches []geom.Match, strays []geom.Point, i int, near float64) bool {
	limit := min(max(near, 0.3*strays[i].Norm()), 0.7*strays[i].Norm())
	return lists.Count(geom.Nearest(matches, matches[i].A, make([]int, 7)), func(k int) bool { return k != i && strays[k].Sub(strays[i]).Norm() <= limit }) >= 2
}
