package pairing

import (
	"slices"

	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/stitch"
)

// StaticLayer returns the mask that hides what stays in place in some frames of one size, or nil.
func StaticLayer(frames []*frame.Frame) *frame.Mask {
	var finder markFinder
	for _, f := range frames {
		if !f.Blank() {
			finder.add(f)
		}
	}
	layer := slices.DeleteFunc(finder.marks(), func(b stitch.Box) bool { return !b.Stamp })
	if finder.frames > 2 { // A ring would be gathered into boxes that hold much else.
		fixed, moved := finder.fixedBlocks()
		for k := 0; moved && k < len(fixed); k++ {
			layer = append(layer, finder.box(fixed[k].Inset(-markBlock/2), false))
		}
	}
	return MaskOf(finder.size, layer)
}
