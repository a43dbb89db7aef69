package imagefile

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/internal/files/imagefile/ome"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// omeStamps returns the seconds of each plane, or nil if none has any. Each stored plane gives split channels.
func omeStamps(s picture.Stack, planes []ome.Plane, split int) (stamps []float64) {
	for _, p := range planes {
		at, unit := picture.Index{Channel: min(p.TheC, picture.MaxChannels) * split, Slice: p.TheZ, Time: p.TheT}, secondsIn(p.DeltaTUnit)
		if p.DeltaT == nil || unit == 0 || math.IsInf(*p.DeltaT*unit, 0) {
			continue
		}
		if stamps == nil {
			stamps = slices.Repeat([]float64{math.NaN()}, s.Count())
		}
		for end := at.Channel + split; at.Channel < end && s.Holds(at); at.Channel++ {
			stamps[s.Number(at)] = *p.DeltaT * unit
		}
	}
	return stamps
}

func omeChannel(c ome.Channel) picture.Channel {
	nanometres := func(v float64, unit string) float64 { return measure(v * (1e3 * micrometresIn(cmp.Or(unit, "nm")))) }
	channel := picture.Channel{
		Name:       cmp.Or(c.Name, c.Fluor),
		Excitation: nanometres(c.ExcitationWavelength, c.ExcitationWavelengthUnit), Emission: nanometres(c.EmissionWavelength, c.EmissionWavelengthUnit),
	}
	if v, err := strconv.ParseInt(c.Color, 10, 64); err == nil {
		channel.Colour = color.RGBA{uint8(v >> 24), uint8(v >> 16), uint8(v >> 8), 0xff}
	}
	return channel
}

// omeStage returns the first position that is given, in micrometres. The schema's default unit, the "reference
// frame", has no length; microscopes mean micrometres by it.
func omeStage(img ome.Image, pixel geom.Point) *geom.Point {
	var labels []ome.StageLabel
	for _, p := range img.Pixels.Plane {
		if labels == nil && p.PositionX != nil && p.PositionY != nil {
			labels = append(labels, ome.StageLabel{X: p.PositionX, Y: p.PositionY, XUnit: p.PositionXUnit, YUnit: p.PositionYUnit})
		}
	}
	if l := img.StageLabel; l != nil && l.X != nil && l.Y != nil {
		labels = append(labels, *l)
	}
	length := func(unit string, pixel float64) float64 {
		return cmp.Or(map[string]float64{"": 1, "reference frame": 1, "pixel": pixel}[unit], micrometresIn(unit), math.NaN())
	}
	for _, l := range labels {
		at := geom.Point{X: *l.X * length(l.XUnit, pixel.X), Y: *l.Y * length(l.YUnit, pixel.Y)}
		if !math.IsNaN(at.X+at.Y) && !math.IsInf(at.X+at.Y, 0) {
			return &at
		}
	}
	return nil
}
