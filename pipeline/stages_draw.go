package pipeline

import (
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/stitch"
)

// The registries of the stages that go from a layout to pixels.
var (
	Compensators = newRegistry[stitch.Compensator]("exposure", 90)
	SeamFinders  = newRegistry[stitch.SeamFinder]("seams", 100)
	Blenders     = newRegistry[stitch.Blender]("blend", 110)
)

func init() {
	builtIn(
		Compensators.Register("full", "gain, white balance and black level for each image, and their vignetting", stitch.FitExposure()),
		Compensators.Register("gain", "one gain for each image", stitch.FitGains()),
		Compensators.Register("none", "no correction", stitch.NoExposure()),
		SeamFinders.Register("mincut", "where the images agree, and so around what moved", stitch.MinCut()),
		SeamFinders.Register("nearest", "in the middle of the overlaps", stitch.NearestSeams()),
		Blenders.Register("multiband", "blended across the seams at every scale", stitch.MultiBand()),
		Blenders.Register("feather", "a weighted mean across each overlap", stitch.Feather()),
		Blenders.Register("none", "each pixel from one image", stitch.NoBlend()),
	)
}

// drawing looks up the stages that a view chooses. A canvas guards them itself, and only needs their names.
func drawing(v View) (stitch.RenderOptions, error) {
	var (
		c compensator
		s seamFinder
		b blender
	)
	err := errors.Join(Compensators.choose(v.Compensator, &c.chosen), SeamFinders.choose(v.SeamFinder, &s.chosen), Blenders.choose(v.Blender, &b.chosen), v.Interpolation.Check())
	c.Compensator, s.SeamFinder, b.Blender = c.plugin, s.plugin, b.plugin
	return stitch.RenderOptions{Compensator: c, SeamFinder: s, Blender: b, Interpolation: v.Interpolation}, err
}

type (
	compensator struct {
		culprit[stitch.Compensator]
		stitch.Compensator
	}
	seamFinder struct {
		culprit[stitch.SeamFinder]
		stitch.SeamFinder
	}
	blender struct {
		culprit[stitch.Blender]
		stitch.Blender
	}
)

type culprit[T any] struct{ chosen[T] }

// Culprit is how a canvas names the plug-in when it panics or breaks its contract.
func (n culprit[T]) Culprit() string { return fmt.Sprintf("the %s plug-in %q", n.Stage, n.Name) }
