// Package blend hides the seams between the images of a mosaic.
package blend

import "github.com/mosaic/mosaic/stitch/internal/pixel"

// Blender is stitch.Blender.
type Blender interface {
	Margin(overlap int) int
	Blend(dst pixel.Planes, p *Patch) error
}

// NoBlend leaves the images cut along the seams.
type NoBlend struct{}

// Margin implements Blender.
func (NoBlend) Margin(int) int { return 0 }

// Blend implements Blender.
func (NoBlend) Blend(pixel.Planes, *Patch) error { return nil }

// Feather averages all the images over a pixel, by how deep it lies in each.
type Feather struct{}

// Margin implements Blender.
func (Feather) Margin(int) int { return 0 }

// Blend implements Blender.
func (Feather) Blend(dst pixel.Planes, p *Patch) error {
	parts := p.begin()
	if len(parts) < 2 {
		return nil
	}
	total := p.sums.Zeroed(dst.Rect)
	for _, part := range parts {
		r := part.Covers.Intersect(dst.Rect)
		pixels, err := p.Pixels(part, r)
		if err != nil {
			return err
		}
		weights, err := p.Weights(part, r)
		if err != nil {
			return err
		}
		for y := r.Min.Y; y < r.Max.Y; y++ {
			addToMean(dst, total, pixels, weights, pixel.Row(r, y))
		}
	}
	return nil
}

// addToMean updates a running mean and its total weight along a run. It spoils the weights.
func addToMean(mean, total, pixels, weights pixel.Planes, r pixel.Run) {
	sums, shares := total.Run(r), weights.Run(r)
	for i, w := range shares {
		if w > 0 {
			sums[i] += w
			shares[i] = w / sums[i]
		}
	}
	for c := range mean.Pix {
		out, in := pixel.Channel(mean, c).Run(r), pixel.Channel(pixels, c).Run(r)
		for i, share := range shares {
			out[i] += share * (in[i] - out[i])
		}
	}
}
