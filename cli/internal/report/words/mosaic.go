package words

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/stitch"
)

// Misfit says how far apart a layout leaves the images of its median overlap, and then those of its worst. Both are empty if none was measured.
func Misfit(l stitch.Layout) (typical, worst string) {
	measured := slices.DeleteFunc(slices.Clone(l.Links), func(k stitch.Link) bool { return !k.Used || k.Misfit == nil })
	if len(measured) == 0 {
		return "", ""
	}
	misfits, names := lists.Map(measured, func(k stitch.Link) float64 { return *k.Misfit }), l.BriefNames()
	link := measured[slices.Index(misfits, slices.Max(misfits))]
	most, between := *link.Misfit, names[link.From]+" and "+names[link.To]
	for _, d := range l.Doubts { // They tell of the overlaps that have no link.
		if d.Misfit > most {
			most, between = d.Misfit, Concerned(l, d, names)
		}
	}
	return fmt.Sprintf("%.1f px", lists.Median(misfits)), fmt.Sprintf("at worst %.1f px, between %s", most, between)
}

// Concerned names the images of a doubt, given the names of the layout's.
func Concerned(l stitch.Layout, d stitch.Doubt, names []string) string {
	own := lists.Map(d.Images, filepath.Base)
	for k, i := range l.Concerned(d) {
		if i >= 0 {
			own[k] = names[i]
		}
	}
	return strings.Join(own, " and ")
}

// Rotations gives the widest bound of a panorama's cameras, with what it assumes.
func Rotations(l stitch.Layout) string {
	widest := 0.0
	for _, img := range l.Images {
		widest = max(widest, img.RotationError)
	}
	if widest >= 180 {
		return "the overlaps do not bound the cameras' rotations"
	}
	return fmt.Sprintf("the cameras' rotations are within %s°, if parallax is at most 3 times what shows and the lens distorts by under 30%%", Decimal(widest, 2, 1))
}
