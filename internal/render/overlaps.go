package render

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/work"
)

// overlap compares the brightness of images a and b where both show the same thing.
type overlap struct {
	a, b     int
	zones    []zone
	coloured bool    // whether both are
	lift     float64 // how much higher black is in b
}

// zone is a part of an overlap.
type zone struct {
	ratio     float64    // the logarithm of b over a
	tint      [3]float64 // what each channel adds to that, if coloured
	terms     [2]shading // in a and in b
	precision float64    // 1 over the ratio's variance
	weight    float64    // the precision, lowered if the zone disagrees with the fit
}

const (
	// zonesAcross² zones to an overlap tell shading from gain.
	zonesAcross = 4
	// mostPartners keeps the work linear in a deep stack, such as the frames of a video.
	mostPartners = 12
	// leastError is what even a large zone without noise leaves unknown of a ratio.
	leastError = 0.002
)

func measureOverlaps(ctx context.Context, sketches []*sketch, neighbours [][]int) ([]overlap, error) {
	found := make([][]overlap, len(sketches))
	err := work.Each(ctx, len(sketches), func(a int) error {
		var cells []pairing
		for _, b := range partnersOf(a, neighbours) {
			cells = untainted(pairings(cells[:0], sketches[a], sketches[b]))
			o := overlap{a: a, b: b, coloured: len(sketches[a].Pix) == 3 && len(sketches[b].Pix) == 3}
			if len(sketches[a].Pix) == 1 && len(sketches[b].Pix) == 1 {
				o.lift = liftOf(cells)
			}
			if o.zones = zonesOf(agreeing(cells), sketches[a], sketches[b]); len(o.zones) > 0 {
				found[a] = append(found[a], o)
			}
		}
		return nil
	})
	return slices.Concat(found...), err
}

// partnersOf returns the neighbours that come after a, less some in between if both have many.
func partnersOf(a int, neighbours [][]int) (partners []int) {
	first, _ := slices.BinarySearch(neighbours[a], a)
	later := neighbours[a][first:]
	stride := (len(later) + mostPartners - 1) / mostPartners
	for k, b := range later {
		if k%stride == 0 || len(neighbours[b]) <= 2*mostPartners {
			partners = append(partners, b)
		}
	}
	return partners
}

// pairing is a cell that two sketches have.
type pairing struct {
	x, y  int32
	a, b  float32 // its brightness in each
	taint uint8
}

// cleanTaint is the taint that does no harm: 1%.
const cleanTaint = 2

func pairings(cells []pairing, a, b *sketch) []pairing {
	r := a.Rect.Intersect(b.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		i, j := a.Offset(r.Min.X, y), b.Offset(r.Min.X, y)
		for x := r.Min.X; x < r.Max.X; x, i, j = x+1, i+1, j+1 {
			depth, taint := min(a.depth[i], b.depth[j]), max(a.taint[i], b.taint[j])
			if depth == 1 { // the filter reached past the image, so the two cells show different things
				taint = max(taint, cleanTaint+1)
			}
			if depth > 0 && taint < 128 {
				cells = append(cells, pairing{int32(x), int32(y), a.luma(i), b.luma(j), taint})
			}
		}
	}
	return cells
}

// untainted keeps the clean cells, or the best tenth if those are fewer.
func untainted(cells []pairing) []pairing {
	if len(cells) == 0 {
		return cells
	}
	limit := max(cleanTaint, quantileOf(cells, 0.1, func(c pairing) float64 { return float64(c.taint) }))
	return slices.DeleteFunc(cells, func(c pairing) bool { return float64(c.taint) > limit })
}

// agreeing drops the cells that are black, or far from the usual ratio because something moved.
func agreeing(cells []pairing) []pairing {
	if cells = slices.DeleteFunc(cells, func(c pairing) bool { return min(c.a, c.b) < 0.25/65535 }); len(cells) == 0 {
		return cells
	}
	usual := float32(quantileOf(cells, 0.5, func(c pairing) float64 { return float64(c.b / c.a) }))
	misfit := func(c pairing) float64 { return float64(abs(c.a*usual-c.b) / (c.a*usual + c.b)) }
	limit := 5*quantileOf(cells, 0.5, misfit) + leastError
	return slices.DeleteFunc(cells, func(c pairing) bool { return misfit(c) > limit })
}

// quantileOf estimates a quantile from a sample of the items, of which there must be some.
func quantileOf[T any](items []T, q float64, value func(T) float64) float64 {
	const golden = 0.6180339887498949 // steps that do not fall in with the rows of a grid
	var buffer [127]float64
	sample := buffer[:min(len(items), len(buffer))]
	for k := range sample {
		i := k
		if len(items) > len(sample) {
			_, part := math.Modf(float64(k) * golden)
			i = int(part * float64(len(items)))
		}
		sample[k] = value(items[i])
	}
	slices.Sort(sample)
	return sample[int(q*float64(len(sample)))]
}

// sums are taken over the cells of a zone. A ratio of sums, unlike a regression, is not biased by noise or blur.
type sums struct {
	n, a, b, aa, ab, bb float64
	colours             [2][3]float64
	place               geom.Point // weighted by a
}

func zonesOf(cells []pairing, a, b *sketch) (zones []zone) {
	var grid [zonesAcross * zonesAcross]sums
	r := a.Rect.Intersect(b.Rect)
	for _, c := range cells {
		x, y, u, v := int(c.x), int(c.y), float64(c.a), float64(c.b)
		z := &grid[(y-r.Min.Y)*zonesAcross/r.Dy()*zonesAcross+(x-r.Min.X)*zonesAcross/r.Dx()]
		z.n, z.a, z.b, z.aa, z.ab, z.bb = z.n+1, z.a+u, z.b+v, z.aa+u*u, z.ab+u*v, z.bb+v*v
		z.place = z.place.Add(geom.Point{X: float64(x), Y: float64(y)}.Mul(u))
		for k, s := range [2]*sketch{a, b} {
			for channel, pix := range s.Pix {
				z.colours[k][channel] += float64(pix[s.Offset(x, y)])
			}
		}
	}
	for _, z := range grid {
		if z.n > 0 {
			zones = append(zones, z.zone(a, b))
		}
	}
	return zones
}

func (s sums) zone(a, b *sketch) zone {
	// The second term of the variance distrusts a zone of a few cells, whose scatter says little.
	scatter := max(0, s.aa/(s.a*s.a)-2*s.ab/(s.a*s.b)+s.bb/(s.b*s.b))
	precision, p := 1/(scatter+leastError*leastError*(1+100/s.n)), s.place.Mul(1/s.a)
	z := zone{ratio: math.Log(s.b / s.a), precision: precision, weight: precision}
	z.terms = [2]shading{shadingTerms(a.view.within(p)), shadingTerms(b.view.within(p))}
	if len(a.Pix) == 1 || len(b.Pix) == 1 {
		return z
	}
	for c := range z.tint {
		const floor = 0.05 // keeps the noise in an empty channel from being amplified
		z.tint[c] = math.Log(max(s.colours[1][c]/s.b, floor) / max(s.colours[0][c]/s.a, floor))
	}
	// Under a change of tint the ratio of lumas depends on the scene's colour, but a mean of logarithms does not.
	mean := float64(lumaOf(float32(z.tint[0]), float32(z.tint[1]), float32(z.tint[2])))
	z.ratio, z.tint = z.ratio+mean, [3]float64{z.tint[0] - mean, z.tint[1] - mean, z.tint[2] - mean}
	return z
}
