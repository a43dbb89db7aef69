package twoview

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// Overlay is the map that lays one frame best on another.
type Overlay struct {
	motion.Planar
	// Misfit is how far it leaves a typical match, in pixels of the second frame.
	Misfit float64
}

// Overlay fits a planar family to the matches of a relation, or selects one if that is auto.
func (r *Relation) Overlay(ctx context.Context, family geom.Model) (Overlay, error) {
	found := r.Seen()
	families := motion.Ladder[:]
	if family != geom.Auto {
		families = []geom.Model{family}
	} else if found.Evidence != matcher.Texture && r.Planar != nil { // Points on edges, and a few stars, fix no more than was bounded.
		families = []geom.Model{r.Planar.Model}
	}
	best := motion.Planar{Family: families[len(families)-1], Transform: found.Motion}
	if fit, ok := geom.Fit(best.Family, found.Matches, nil); ok {
		best.Transform = fit
	}
	var ranking Ranking
	var err error
	if found.Evidence == matcher.Texture && family == geom.Auto {
		var blanks Families
		for _, f := range families {
			blanks.Maps = append(blanks.Maps, motion.Of(f))
		}
		ranking, err = Select(ctx, Evidence{Matches: found.Matches, Sigmas: found.Sigmas, Floor: found.Floor, Pixel: found.Pixel, Followed: true}, blanks, true)
	}
	if len(ranking) > 0 {
		best = ranking[0].Model.(motion.Planar)
	}
	return Overlay{best, lists.Median(geom.Residuals(best.Transform, found.Matches))}, err
}
