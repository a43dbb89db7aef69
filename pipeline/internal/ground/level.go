package ground

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/reframe"
	"github.com/mosaic/mosaic/stitch"
)

// mostStretch is the greatest [stretch] of an image on a map. A usual lens that leans by 60° gives it.
const mostStretch = 50

// Level returns a planar layout north up and to scale, with its place on the earth.
func (s *Survey) Level(l stitch.Layout) (stitch.Layout, error) {
	if l.Surface != nil {
		return l, fail.NoAnswer(errors.New("the images are those of a camera that turns on one spot, which makes no map"))
	} else if s.control != nil {
		return s.control.level(s, l)
	}
	var tags []anchor
	for i, img := range l.Images {
		if tag := s.Places[img.Input]; tag != nil {
			tags = append(tags, anchor{geom.Match{A: img.Transform.Apply(geom.Centre(img.Width, img.Height)), B: *tag}, i, 1})
		}
	}
	if len(tags) < leastTags {
		return l, fail.NoAnswer(fmt.Errorf("only %d of the placed images have a GPS tag, and a map takes %d", len(tags), leastTags))
	}
	found, err := s.fit(l, tags, "the GPS tags")
	if err != nil {
		return l, err
	}
	if n := lists.Count(found.stray, func(stray bool) bool { return stray }); n > 0 || len(tags) < len(l.Images) {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%d images have no GPS tag and %d one that lies far from the camera, so their matches alone place them", len(l.Images)-len(tags), n))
	}
	return s.laidOut(l, found.toGround, stitch.Geo{EPSG: s.Zone.EPSG(), TagError: millimetres(lists.Median(found.misses)), WorstTagError: millimetres(slices.Max(found.misses))})
}

// Hint returns the warning that a layout could be a map, if it could.
func (s *Survey) Hint(l stitch.Layout) []string {
	levelled, err := s.Level(l)
	if err != nil {
		return nil
	}
	return []string{fmt.Sprintf("the images have GPS tags, by which --geo would make a map, north up and at %.3g m to a pixel", levelled.Geo.PixelSize)}
}

func millimetres(metres float64) float64 { return math.Round(1000*metres) / 1000 }

// laidOut carries the images to the ground, at the size of their typical pixel.
func (s *Survey) laidOut(l stitch.Layout, toGround geom.Transform, geo stitch.Geo) (stitch.Layout, error) {
	for _, img := range l.Images {
		if !(stretch(toGround, img) < mostStretch) {
			return l, fail.NoAnswer(fmt.Errorf("%s looks too near to the horizon for a map; leave it out", img.Path))
		}
	}
	geo.PixelSize = lists.Median(middleScales(l, toGround))
	switch l.Model {
	case geom.Translation, geom.Rigid:
		l.Model = geom.Similarity
	case geom.Affine:
		l.Model = geom.Homography
	}
	l, shift := carried(l, geom.Turn(0, 1/geo.PixelSize, geom.Point{}, geom.Point{}).Mul(toGround))
	corner := shift.Add(geom.Point{X: 0.5, Y: 0.5}).Mul(-geo.PixelSize)
	geo.Easting, geo.Northing = s.Origin.X+corner.X, s.Origin.Y-corner.Y
	l.Geo = &geo
	return l, nil
}

// middleScales returns how much a map of the mosaic magnifies the middle of each image.
func middleScales(l stitch.Layout, by geom.Transform) []float64 {
	return lists.Map(l.Images, func(img stitch.Image) float64 {
		return geom.ScaleAt(by.Mul(img.Transform), geom.Centre(img.Width, img.Height))
	})
}

// stretch returns how many times larger a map of the mosaic shows one corner of some images than another, each in any direction. A long lens
// that grazes the ground shows all corners alike, but each far longer than wide. It is +Inf if one meets the horizon.
func stretch(by geom.Transform, images ...stitch.Image) float64 {
	least, most := math.Inf(1), 0.0
	for _, img := range images {
		t, w, h := by.Mul(img.Transform), float64(img.Width), float64(img.Height)
		for _, corner := range [4]geom.Point{{}, {X: w}, {Y: h}, {X: w, Y: h}} {
			if depth := (t[2][0]*corner.X + t[2][1]*corner.Y + t[2][2]) / t[2][2]; !(depth > 0) {
				return math.Inf(1)
			}
			long, short := geom.StretchesAt(t, corner)
			least, most = min(least, math.Abs(short)), max(most, long)
		}
	}
	return most / least
}

// carried returns a layout under a map of its mosaic, with its edges on its images, and the shift that those took.
func carried(l stitch.Layout, by geom.Transform) (stitch.Layout, geom.Point) {
	l.Images = slices.Clone(l.Images)
	for i, img := range l.Images {
		t, centre := by.Mul(img.Transform), geom.Centre(img.Width, img.Height)
		turn := geom.Wrap(geom.AngleAt(t, centre) - geom.AngleAt(img.Transform, centre))
		l.Images[i].Transform, l.Images[i].Orientation = t, geom.Near(geom.Sum(img.Orientation, geom.Arc{Angle: turn, Lo: turn, Hi: turn}), 0)
	}
	return reframe.Tight(l)
}
