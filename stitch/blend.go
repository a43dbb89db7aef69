package stitch

import (
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Blender hides the seams between images.
//
// A mosaic is drawn in blocks, several at a time. They join exactly if a Blender makes each pixel from its position
// and the pixels within its margin alone.
type Blender interface {
	// Margin returns how far from a pixel Blend looks, from 0 to 1024 pixels. It is asked once for a canvas, given
	// the typical width of an overlap.
	Margin(overlap int) int
	// Blend improves dst, which starts as a copy of a rectangle of p.Cut. It must not change p, nor keep either.
	// Uncovered pixels stay transparent whatever it writes, and values outside 0 to 1 are clipped.
	Blend(dst Planes, p *Patch) error
}

type (
	// Planes {Rect, Pix} holds a rectangle of the scaled mosaic, with 0 for black and 1 for white. Pix has one
	// []float32 for grey or three for red, green and blue, which the method Offset(x, y) indexes.
	Planes = pixel.Planes

	// Patch is what a Blender works from:
	//
	//	Cut    Planes  // the images cut along the seams, over the block and its margin as far as the mosaic goes
	//	Owner  []int32 // for each pixel of Cut, its image's index in the layout, or −1 if none covers it
	//	Parts  []Part  // the images that may reach into Cut, in order
	//	Margin int     // what the Blender asked for
	//
	// Two methods give one image within r ∩ Cut.Rect. A result is valid until the next call of the same method.
	//
	//	Pixels(part Part, r image.Rectangle) (Planes, error)
	//	Weights(part Part, r image.Rectangle) (Planes, error)
	//
	// Pixels are warped and compensated. Weights has one channel, which falls from 1 in the middle of the image
	// towards its edges. Where the image is absent, transparent or marked, its weight is 0 and its pixels repeat Cut.
	// A mosaic that wraps has no left or right edge, so Cut may start before column 0 and pass the last.
	Patch = blend.Patch

	// Part {Image, Covers, Owns} is an image's index in the layout, a rectangle around its pixels in a Patch, and
	// one, perhaps empty, around those that Cut took from it.
	Part = blend.Part
)

// MultiBand blends fine detail over a few pixels across each seam and coarse shades over many, so that seams
// vanish and nothing is doubled.
func MultiBand() Blender { return blend.MultiBand{} }

// Feather ignores the seams and averages the images, each fading towards its edges. It lowers noise, but doubles
// what moved or is misaligned.
func Feather() Blender { return blend.Feather{} }

// NoBlend takes each pixel from one image, cut along the seams.
func NoBlend() Blender { return blend.NoBlend{} }
