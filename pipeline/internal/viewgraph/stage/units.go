package stage

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Recorded returns the positions that the tiles' files record, in pixels where those tell how. Some programs write zeros for want
// of positions, so there are none unless two differ.
func Recorded(infos []imagefile.Info) (positions []*geom.Point, warnings []string) {
	places := map[geom.Point]bool{}
	for _, info := range infos {
		if info.Stage != nil {
			places[*info.Stage] = true
		}
	}
	if len(places) < 2 {
		return nil, nil
	}
	if slices.ContainsFunc(infos, func(info imagefile.Info) bool { return info.Stage != nil && info.Position() == nil }) {
		warnings = []string{"the files record stage positions but no pixel size, so only the matches give the positions a scale"}
	}
	return lists.Map(infos, func(info imagefile.Info) *geom.Point { return cmp.Or(info.Position(), info.Stage) }), warnings
}

// So many tiles are compared with their nearest few, to tell the units.
const sampledTiles, nearestTiles = 12, 4

// ToPixels searches every shift between some tiles and their nearest on the stage. It returns the linear map of the positions
// that explains what it finds, if there is one and the positions as they are do not.
func (t Tiles) ToPixels(positions map[int]geom.Point, search Search) (geom.Transform, bool, error) {
	placed := slices.Sorted(maps.Keys(positions))
	var pairs []viewgraph.Pair
	for _, i := range lists.Evenly(placed, sampledTiles) {
		distance := func(j int) float64 { return positions[i].Sub(positions[j]).Norm() }
		others := slices.DeleteFunc(slices.Clone(placed), func(j int) bool { return distance(j) == 0 })
		slices.SortStableFunc(others, func(j, k int) int { return cmp.Compare(distance(j), distance(k)) })
		for _, j := range others[:min(len(others), nearestTiles)] {
			pairs = append(pairs, viewgraph.PairOf(i, j))
		}
	}
	slices.SortFunc(pairs, viewgraph.Pair.Compare)
	shifts, err := search(slices.Compact(pairs), dense.Window{})
	toPixels, ok := linearMap(lists.Map(shifts, func(d Shift) geom.Match {
		return geom.Match{A: positions[d.From].Sub(positions[d.To]), B: d.By}
	}), t.Slack)
	return toPixels, ok && err == nil, err
}

// linearMap returns the linear map that carries nearly all steps A to within slack of their B, unless the identity does.
// Two steps fix a map, so it takes a third to believe one.
func linearMap(steps []geom.Match, slack float64) (geom.Transform, bool) {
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
