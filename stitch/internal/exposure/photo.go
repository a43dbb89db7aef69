package exposure

import (
	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/sparse"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// A camera sets its exposure to suit each view, and bends the light by a tone curve. Photographs therefore get two
// things more than gains: the curve, and a smooth local correction for what is left, such as flare.

// mostPhotos is the largest set that gets them, since their cost grows faster than the set.
const mostPhotos = 2000

func (b balance) photoCorrections() []warp.Correction {
	response := b.findResponse()
	corrections := b.tinted(b.corrections())
	for i, local := range b.locals(corrections, response) {
		photo := warp.Photo{Response: response}
		for c := range photo.Local {
			corrections[i].Gain[c] += local[c][0]
			copy(photo.Local[c][:], local[c][1:])
		}
		corrections[i] = warp.WithPhoto(corrections[i], photo)
	}
	return corrections
}

// findResponse returns the response under which the fit leaves the least difference between the pictures' values,
// and compares the zones under it. A curve must do clearly better than none.
func (b balance) findResponse() (best float64) {
	const evidence = 0.95
	least := evidence * b.misfitUnder(0)
	for _, response := range []float64{0.6, 0.85, 0.95} {
		if misfit := b.misfitUnder(response); misfit < least {
			best, least = response, misfit
		}
	}
	for _, z := range b.zones {
		z.compare(best)
	}
	return best
}

func (b balance) misfitUnder(response float64) (sum float64) {
	for _, z := range b.zones {
		z.compare(response)
	}
	misfits := b.misfits(b.fit())
	for _, z := range b.zones {
		level := min(1, float64(z.levels[0][1]+z.levels[1][1])/2)
		sum, misfits = sum+misfits[0]*(1-response*level*level), misfits[1:]
	}
	return sum
}

// A local correction is a cubic over an image, in the logarithm of each channel's gain.
type local [3][localTerms]float64

const localTerms = 1 + len(warp.Photo{}.Local[0])

func localTermsAt(x, y float64) (t [localTerms]float64) {
	rest := warp.LocalTerms(geom.Point{X: x, Y: y})
	t[0] = 1
	copy(t[1:], rest[:])
	return t
}

const (
	// localSize and localSlope are the standard deviations of a local correction from its aim, and of its change
	// over half an image.
	localSize, localSlope = 0.05, 0.04
	// localError is added to that of each zone, so that a cubic does not swing wide to follow a few.
	localError = 0.01
	// A scene of sun and shade has a wider range than a picture can show. So of the logarithm of a gain, what passes
	// a limit is mostly given back, as smoothly as the overlaps demand. Linear values may be meant for measuring.
	mostCurvedGain, mostLinearGain, keptExposure = 0.15, 0.7, 0.9
)

// locals fits the local corrections to what the others leave.
func (b balance) locals(corrections []warp.Correction, response float64) []local {
	const k = localTerms
	m := sparse.NewMatrix(b.matrix.Pattern, k)
	var right [3][]float64
	for c := range right {
		right[c] = make([]float64, k*len(corrections))
	}
	prior, mean := localPrior()
	most := mostCurvedGain
	if response == 0 {
		most = mostLinearGain
	}
	for i, correction := range corrections {
		m.Add(i, i, prior)
		gain := floats.Sum(correction.Gain[:]) / 3
		aim := -keptExposure * (gain - pixel.Clamp(gain, -most, most))
		for c := range right {
			floats.AddScaled(right[c][k*i:][:k], aim/(localSize*localSize), mean)
		}
	}
	for i := range b.overlaps {
		b.addOverlap(m, right, &b.overlaps[i], corrections)
	}
	out := make([]local, len(corrections))
	if !m.Factor() {
		return out
	}
	for c, x := range right {
		m.Substitute(x)
		for i := range out {
			copy(out[i][c][:], x[k*i:])
		}
	}
	return out
}

// addOverlap adds the normal equations of local(a) − local(b) = what the corrections leave of each zone's ratio.
func (b balance) addOverlap(m *sparse.Matrix, right [3][]float64, o *overlap, corrections []warp.Correction) {
	const k = localTerms
	var aa, bb, ab [k * k]float64
	for j := range o.zones {
		z := &o.zones[j]
		pa, pb, weight := z.place(0), z.place(1), 1/(1/z.weight+localError*localError)
		ta, tb := localTermsAt(pa.X, pa.Y), localTermsAt(pb.X, pb.Y)
		addOuter(aa[:], weight, ta, ta)
		addOuter(bb[:], weight, tb, tb)
		addOuter(ab[:], -weight, ta, tb)
		shade := b.shadeAt(corrections[o.a], pa) - b.shadeAt(corrections[o.b], pb)
		for c, x := range right {
			left := z.ratio + float64(z.tint[c]) - (corrections[o.a].Gain[c] - corrections[o.b].Gain[c] + shade)
			floats.AddScaled(x[k*o.a:][:k], weight*left, ta[:])
			floats.AddScaled(x[k*o.b:][:k], -weight*left, tb[:])
		}
	}
	m.Add(o.a, o.a, aa[:])
	m.Add(o.b, o.b, bb[:])
	m.Add(o.a, o.b, ab[:])
}

// place returns where a zone is in its first or its second image.
func (z *zone) place(image int) geom.Point {
	return geom.Point{X: float64(z.terms[image][0]), Y: float64(z.terms[image][1])}
}

func (b balance) shadeAt(c warp.Correction, p geom.Point) float64 {
	t := warp.ShadingTerms(p, b.camera.size)
	return floats.Dot(c.Shading[:], t[:])
}

// localPrior returns the quadratic form of a cubic's size and slope over an image, and the mean of each term.
func localPrior() (form, mean []float64) {
	const n, h = 8, 1e-3
	form, mean = make([]float64, localTerms*localTerms), make([]float64, localTerms)
	for i := range n * n {
		x, y := (float64(i%n)+0.5)*2/n-1, (float64(i/n)+0.5)*2/n-1
		t := localTermsAt(x, y)
		floats.AddScaled(mean, 1.0/(n*n), t[:])
		addOuter(form, 1/(n*n*localSize*localSize), t, t)
		for _, step := range [2][localTerms]float64{localTermsAt(x+h, y), localTermsAt(x, y+h)} {
			floats.Sub(step[:], t[:])
			addOuter(form, 1/(n*n*h*h*localSlope*localSlope), step, step)
		}
	}
	return form, mean
}

func addOuter(block []float64, weight float64, a, b [localTerms]float64) {
	for i, u := range a {
		row := (*[localTerms]float64)(block[i*localTerms:])
		for j, v := range b {
			row[j] += weight * u * v
		}
	}
}
