package blend

import (
	"math"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// A value tells the light from leastTold to mostTold of white. Beyond those lie a camera's toe and shoulder.
const leastTold, mostTold = 0.05, 0.95

// Merge joins the exposures of one view into its radiance: the mean of their light, each over its own exposure (Debevec and
// Malik, 1997). They are taken to be encoded as sRGB. The reference's white is 1.
type Merge struct {
	ghosts
	sums    pixel.Planes
	weights []float32
}

// NewMerge starts with the exposure that alone shows whatever has moved. Values go from 0 to 1.
func NewMerge(reference pixel.Planes) *Merge {
	m := &Merge{ghosts: ghosts{reference: reference}, sums: new(pixel.Arena).Planes(reference.Rect, len(reference.Pix)), weights: make([]float32, len(reference.Pix[0]))}
	for i := range m.weights {
		m.weights[i] = told(reference, i) + leastWeight
		for c, sum := range m.sums.Pix {
			sum[i] = m.weights[i] * linear(reference.Pix[c][i])
		}
	}
	return m
}

// Add takes in another exposure, which lies on the reference and shows the pixels in some runs. It is measured against those
// before it, so the nearest come first.
func (m *Merge) Add(exposure pixel.Planes, runs []pixel.Run) {
	m.scratch.Reset()
	trust, own, known := m.trust(exposure, runs).Pix[0], 0.0, 0.0
	for i, share := range trust {
		for c := 0; share > 0 && c < len(m.sums.Pix); c++ {
			weight := share * told(exposure, i) * min(m.weights[i]-leastWeight, 1)
			own, known = own+float64(weight*linear(exposure.Pix[c][i])), known+float64(weight*m.sums.Pix[c][i]/m.weights[i])
		}
	}
	if !(own > 0 && known > 0) {
		return
	}
	factor := float32(known / own)
	for i, share := range trust {
		if share == 0 {
			continue
		}
		// Where every exposure is clipped, the shortest comes nearest.
		weight := share * (told(exposure, i) + leastWeight*min(factor*factor, 1/leastWeight)*pixel.Luma(exposure, i))
		m.weights[i] += weight
		for c, sum := range m.sums.Pix {
			sum[i] += weight * factor * linear(exposure.Pix[c][i])
		}
	}
}

// Result returns the radiance. It ends the merge.
func (m *Merge) Result() pixel.Planes {
	for _, sum := range m.sums.Pix {
		for i, weight := range m.weights {
			sum[i] /= weight
		}
	}
	return m.sums
}

// told returns how well a pixel tells the light, from 0 to 1.
func told(p pixel.Planes, i int) float32 {
	c := pixel.Colour(p, i)
	v := max(c[0], c[1], c[2])
	return max(4*(v-leastTold)*(mostTold-v)/((mostTold-leastTold)*(mostTold-leastTold)), 0)
}

// linear undoes sRGB's curve.
func linear(v float32) float32 {
	if v <= 0.04045 {
		return max(v, 0) / 12.92
	}
	return float32(math.Pow((float64(v)+0.055)/1.055, 2.4))
}
