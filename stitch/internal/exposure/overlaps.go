package exposure

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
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
	ratio     float64           // the logarithm of b over a
	tint      [3]float32        // what each channel adds to that, if coloured
	levels    [2][3]float32     // the mean of each channel in a and in b, or the luma thrice unless coloured
	terms     [2][terms]float32 // in a and in b
	precision float64           // 1 over the ratio's variance
	weight    float64           // the precision, lowered if the zone disagrees with the fit
}

const (
	// zonesAcross² zones to an overlap tell shading from gain.
	zonesAcross = 4
	// shades of brightness split each zone of a photograph, which tells its tone curve from the gain.
	shades = 3
	// mostPartners keeps the work linear in a deep stack, such as the frames of a video.
	mostPartners = 12
	// leastError is what even a large zone without noise leaves unknown of a ratio.
	leastError = 0.002
	// leastPhotoError is the same under flare, and whatever a camera does to a picture.
	leastPhotoError = 0.005
)

// gauge measures overlaps.
type gauge struct {
	copies []seamscale.Copy
	blacks []float64
	camera camera
}

// side is one image of an overlap.
type side struct {
	seamscale.Copy
	black float32
}

func (g gauge) overlaps(ctx context.Context) ([]overlap, error) {
	found := make([][]overlap, len(g.copies))
	err := work.Each(ctx, len(found), func(i int) error {
		var cells []pairing
		for _, n := range g.partnersOf(i) {
			a, b := &side{g.copies[i], float32(g.blacks[i])}, &side{g.copies[n.Sketch], float32(g.blacks[n.Sketch])}
			b.Rect = n.Rect
			cells = mostValid(pairings(cells[:0], a, b))
			o := overlap{a: i, b: n.Sketch, coloured: len(a.Pix) == 3 && len(b.Pix) == 3}
			if len(a.Pix) == 1 && len(b.Pix) == 1 {
				o.lift = liftOf(cells)
			}
			if o.zones = g.zonesOf(agreeing(cells, g.camera.photo), a, b); len(o.zones) > 0 {
				found[i] = append(found[i], o)
			}
		}
		return nil
	})
	return slices.Concat(found...), err
}

// partnersOf returns the neighbours that come after a, less some in between if both have many.
func (g gauge) partnersOf(a int) (partners []seamscale.Neighbour) {
	later := slices.DeleteFunc(slices.Clone(g.copies[a].Neighbours), func(n seamscale.Neighbour) bool { return n.Sketch < a })
	stride := (len(later) + mostPartners - 1) / mostPartners
	for k, n := range later {
		if k%stride == 0 || len(g.copies[n.Sketch].Neighbours) <= 2*mostPartners {
			partners = append(partners, n)
		}
	}
	return partners
}

// pairing is a cell that two copies have.
type pairing struct {
	x, y    int32
	a, b    float32 // its brightness in each
	invalid uint8
}

// cleanInvalid is the invalid fraction that does no harm: 1%.
const cleanInvalid = 2

func pairings(cells []pairing, a, b *side) []pairing {
	r := a.Rect.Intersect(b.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		i, j := a.Offset(r.Min.X, y), b.Offset(r.Min.X, y)
		for x := r.Min.X; x < r.Max.X; x, i, j = x+1, i+1, j+1 {
			depth, invalid := min(a.Depth[i], b.Depth[j]), max(a.Taint[i], b.Taint[j])
			if depth == 1 { // the filter reached past the image, so the two cells show different things
				invalid = max(invalid, cleanInvalid+1)
			}
			if depth > 0 && invalid < 128 {
				cells = append(cells, pairing{int32(x), int32(y), pixel.Luma(a.Planes, i) - a.black, pixel.Luma(b.Planes, j) - b.black, invalid})
			}
		}
	}
	return cells
}

// mostValid keeps the clean cells, or the best tenth if those are fewer.
func mostValid(cells []pairing) []pairing {
	if len(cells) == 0 {
		return cells
	}
	limit := max(cleanInvalid, quantileOf(cells, 0.1, func(c pairing) float64 { return float64(c.invalid) }))
	return slices.DeleteFunc(cells, func(c pairing) bool { return float64(c.invalid) > limit })
}

// agreeing drops the cells that are black, or far from the usual ratio because something moved.
func agreeing(cells []pairing, photo bool) []pairing {
	if cells = slices.DeleteFunc(cells, func(c pairing) bool { return min(c.a, c.b) < 0.25/65535 }); len(cells) == 0 {
		return cells
	}
	usual := float32(quantileOf(cells, 0.5, func(c pairing) float64 { return float64(c.b / c.a) }))
	misfit := func(c pairing) float64 { return float64(pixel.Abs(c.a*usual-c.b) / (c.a*usual + c.b)) }
	limit := 5*quantileOf(cells, 0.5, misfit) + leastError
	if photo { // Under a tone curve, highlights have a ratio nearer to 1.
		limit += math.Abs(math.Log(float64(usual))) / 2
	}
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

func (g gauge) zonesOf(cells []pairing, a, b *side) (zones []zone) {
	var grid [shades][zonesAcross * zonesAcross]sums
	r := a.Rect.Intersect(b.Rect)
	for _, c := range cells {
		x, y, u, v := int(c.x), int(c.y), float64(c.a), float64(c.b)
		shade := 0
		if g.camera.photo {
			shade = int(min(shades*max(u, v), shades-1))
		}
		z := &grid[shade][(y-r.Min.Y)*zonesAcross/r.Dy()*zonesAcross+(x-r.Min.X)*zonesAcross/r.Dx()]
		z.n, z.a, z.b, z.aa, z.ab, z.bb = z.n+1, z.a+u, z.b+v, z.aa+u*u, z.ab+u*v, z.bb+v*v
		z.place = z.place.Add(geom.Point{X: float64(x), Y: float64(y)}.Mul(u))
		for k, s := range [2]*side{a, b} {
			for channel, pix := range s.Pix {
				z.colours[k][channel] += float64(pix[s.Offset(x, y)] - s.black)
			}
		}
	}
	for shade := range grid {
		for i := range grid[shade] {
			if z := &grid[shade][i]; z.n > 0 {
				zones = append(zones, z.zone(a, b, g.camera))
			}
		}
	}
	return zones
}

func (s *sums) zone(a, b *side, c camera) zone {
	// The second term of the variance distrusts a zone of a few cells, whose scatter says little.
	scatter, least := max(0, s.aa/(s.a*s.a)-2*s.ab/(s.a*s.b)+s.bb/(s.b*s.b)), leastError
	if c.photo {
		least = leastPhotoError
	}
	precision, p := 1/(scatter+least*least*(1+100/s.n)), s.place.Mul(1/s.a)
	z := zone{precision: precision, weight: precision, terms: [2][terms]float32{c.terms(a.Within(p)), c.terms(b.Within(p))}}
	for i, luma := range [2]float64{s.a, s.b} {
		for k := range z.levels[i] {
			const floor = 0.05 // keeps the noise in an empty channel from being amplified
			if z.levels[i][k] = float32(luma / s.n); len(a.Pix) == 3 && len(b.Pix) == 3 {
				z.levels[i][k] = float32(max(s.colours[i][k], floor*luma) / s.n)
			}
		}
	}
	z.compare(0)
	return z
}

// compare sets the ratio and the tint, as those of the light that a camera of some response turns into the levels.
func (z *zone) compare(response float64) {
	for k := range z.tint {
		a, b := float64(z.levels[0][k]), float64(z.levels[1][k])
		z.tint[k] = float32(math.Log(b*b*(1-response*min(a*a, 1))/(a*a*(1-response*min(b*b, 1))))) / 2
	}
	// Under a change of tint the ratio of lumas depends on the scene's colour, but a mean of logarithms does not.
	mean := pixel.LumaOf(z.tint[0], z.tint[1], z.tint[2])
	z.ratio, z.tint = float64(mean), [3]float32{z.tint[0] - mean, z.tint[1] - mean, z.tint[2] - mean}
}
