package report

import (
	"cmp"
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// sphereData lets the page look around a panorama.
type sphereData struct {
	stitch.Surface
	Projection stitch.Projection `json:"projection"`
}

func sphereOf(l stitch.Layout) *sphereData {
	if l.Surface == nil {
		return nil
	}
	return &sphereData{*l.Surface, cmp.Or(l.Projection, stitch.Planar)}
}

// imageOf returns where an image lies. In a mosaic that wraps, its outline runs on beyond the edge.
func imageOf(l stitch.Layout, i int) (imageData, error) {
	img := l.Images[i]
	mapping, err := l.Mapping(i)
	if err != nil {
		return imageData{}, err
	}
	middle := geom.Centre(img.Width, img.Height)
	data := imageData{Side: float64(img.Width), Aim: aimOf(img), Outline: []geom.Point{}}
	data.Centre, _ = mapping.ToMosaic(middle)
	if img.Rotation == nil {
		data.Side *= geom.ScaleAt(img.Transform, middle)
	}
	last := data.Centre
	for _, p := range rimOf(img) {
		if q, ok := mapping.ToMosaic(p); ok {
			if l.Wraps {
				q.X = last.X + math.Remainder(q.X-last.X, float64(l.Width))
			}
			last, data.Outline = q, append(data.Outline, geom.Point{X: hundredths(q.X), Y: hundredths(q.Y)})
		}
	}
	data.Open = l.Wraps && len(data.Outline) > 0 && math.Abs(last.X-data.Outline[0].X) > float64(l.Width)/2
	return data, nil
}

// rimOf returns the corners of an image or, if its sides bend in the mosaic, points all along them.
func rimOf(img stitch.Image) (rim []geom.Point) {
	corners := extentOf(image.Pt(img.Width, img.Height)).outline(geom.Identity())
	if img.Rotation == nil {
		return corners
	}
	const steps = 16
	for k := range 4*steps + 1 {
		from, to := corners[k/steps%4], corners[(k/steps+1)%4]
		rim = append(rim, img.ImageCircle().Clamp(from.Add(to.Sub(from).Mul(float64(k%steps)/steps))))
	}
	return rim
}

func aimOf(img stitch.Image) string {
	if img.Rotation == nil {
		return ""
	}
	r := camera.Rotation(*img.Rotation)
	return fmt.Sprintf("pan %.2f°, tilt %.2f°; the direction is within %s°", r.Pan(), r.Tilt(), words.Decimal(img.RotationError+0.01, 2, 1))
}

// facts names the projection and the lens, where there is something to say.
func (m Mosaic) facts() (facts []fact) {
	l := m.Layout
	if s := sphereOf(l); s != nil {
		facts = append(facts, fact{"Projection", string(s.Projection), map[bool]string{true: "a whole turn", false: "open at the sides"}[l.Wraps]})
	}
	if len(l.Images) > 0 && l.Images[0].Lens != nil {
		lens, detail := l.Images[0].Lens, "its distortion is taken out"
		if l.Surface != nil {
			detail = "focal length " + brief(lens.FX) + " px"
		}
		facts = append(facts, fact{"Lens", cmp.Or(lens.Kind, "pinhole"), detail})
	}
	return facts
}
