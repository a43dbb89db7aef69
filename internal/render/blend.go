package render

// Blender is stitch.Blender.
type Blender interface {
	Margin(overlap int) int
	Blend(dst Planes, p *Patch) error
}

// NoBlend leaves the images cut along the seams.
type NoBlend struct{}

// Margin implements Blender.
func (NoBlend) Margin(int) int { return 0 }

// Blend implements Blender.
func (NoBlend) Blend(Planes, *Patch) error { return nil }

// Feather averages all the images over a pixel, by how deep it lies in each.
type Feather struct{}

// Margin implements Blender.
func (Feather) Margin(int) int { return 0 }

// Blend implements Blender.
func (Feather) Blend(dst Planes, p *Patch) error {
	if len(p.Parts) < 2 {
		return nil
	}
	total := p.memory.zeroed(dst.Rect)
	for _, part := range p.Parts {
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
			addToMean(dst, total, pixels, weights.plane(0), newRun(y, r.Min.X, r.Max.X))
		}
	}
	return nil
}

// addToMean updates a running mean and its total weight along a run. It spoils the weights.
func addToMean(mean Planes, total plane, pixels Planes, weights plane, r run) {
	sums, shares := total.run(r), weights.run(r)
	for i, w := range shares {
		if w > 0 {
			sums[i] += w
			shares[i] = w / sums[i]
		}
	}
	for c := range mean.Pix {
		out, in := mean.plane(c).run(r), pixels.plane(c).run(r)
		for i, share := range shares {
			out[i] += share * (in[i] - out[i])
		}
	}
}
