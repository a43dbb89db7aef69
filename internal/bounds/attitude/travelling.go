package attitude

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// depthFloor is the least tolerance for the patches of a travelling camera, in the pixels that were compared. They
// straddle depths, and are not cut to the shape that their own depth gives them.
const depthFloor = 0.12

// travelling fits a camera that travels.
func (d Data) travelling(lenses [2]camera.Lens) (Fit, bool) {
	blank, sure, effort := motion.Travelling{A: lenses[0], B: lenses[1]}, d.surest(), ransac.Effort{Draws: 60}
	if d.Hasty {
		effort.Draws = 24
	}
	if d.Followed {
		effort.Scatter, d.Floor = 8*d.Pixel, max(d.Floor, depthFloor*d.Pixel)
	}
	g, ok := ransac.Search(blank, sure, effort)
	// A rolling shutter bends the whole picture. Some part of it then fits closely, but with a wrong rotation.
	if d.Followed && 5*len(g.Members) < 3*len(sure) {
		g, ok = ransac.Search(blank, sure, ransac.Effort{Draws: effort.Draws / 2})
	}
	if !ok || len(g.Members) < 2*blank.Sample() {
		return Fit{}, false
	}
	g = ransac.Settled(g.Model.(motion.Travelling).Modest(lists.Pick(sure, g.Members)), sure, g.Members)
	f := d.fitOf(Travelling, g.Gather(d.Matches))
	free := f.Model.(motion.Travelling)
	free.Stiffness = 0
	f.Model, f.Shape = free, free
	if !d.Followed {
		f.Matches = withoutStrays(f.Matches)
	}
	return f, true
}

// withoutStrays leaves out the few matches that lie off a plane which holds all the others. A plane hardly fixes the
// direction of travel, so a fit can aim it through two wrong matches, and meet one or two more by chance.
func withoutStrays(matches []geom.Match) []geom.Match {
	const strays = 4
	if len(matches) < 5*strays {
		return matches
	}
	rough, ok := robustly(motion.Of(geom.Homography), matches)
	if !ok {
		return matches
	}
	// These matches were chosen for their small errors across the epipolar lines, so the plane's radius understates
	// those along them.
	plane := ransac.Refit(rough, matches)
	held := slices.DeleteFunc(slices.Clone(matches), func(m geom.Match) bool { return !(plane.Model.Residual(m).Norm() <= 2*plane.Radius) })
	if len(matches)-len(held) <= strays {
		return held
	}
	return matches
}

// surest returns the more precise half of many matches. A travelling camera has so much freedom that it could
// otherwise settle between the scene and something plain that rides along, such as a dashboard.
func (d Data) surest() []geom.Match {
	if len(d.Sigmas) < 60 {
		return d.Matches
	}
	var sure []geom.Match
	usual := lists.Median(d.Sigmas)
	for i, m := range d.Matches {
		if d.Sigmas[i] <= usual {
			sure = append(sure, m)
		}
	}
	return sure
}
