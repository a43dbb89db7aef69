package bundle

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// sweep is the state of placing the views of a turning camera. It judges its own copy of the links.
type sweep struct {
	*network
	lenses []camera.Lens
	// settings labels the images that were taken at one position of the zoom.
	settings  []int
	ownFocals bool
	// pairs is the adjustment of some links, each by itself but for the lenses.
	pairs  *trial
	turnOf map[*edge]turn
}

const (
	// pairLinks is how many links serve to estimate the lens of one setting.
	pairLinks = 20
	// sameZoom is the logarithm of the least zoom that a single link shows for certain.
	sameZoom = 0.03
)

// newSweep estimates the lenses. Barrel distortion hides perspective from the first guess, and there is no way back
// from a focal length near infinity. So if that fits badly it tries a common lens, and then a fisheye.
func (n *network) newSweep(ctx context.Context) (*sweep, error) {
	const well, common = 0.5, 0.55 // pixels; and a field
	field, err := n.guessField(ctx)
	if err != nil {
		return nil, err
	}
	s, err := n.sweepOf(ctx, n.images, field)
	if err != nil || s.pairs.typical() < well || n.images[0].Calibrated {
		return s, err
	}
	if field < common/1.5 && n.images[0].Lens.Fx == 0 {
		if s, err = n.rather(ctx, s, n.images, common, 1); err != nil {
			return nil, err
		}
	}
	if s.pairs.typical() < well || n.images[0].Lens.Kind == camera.Fisheye || s.plain() {
		return s, nil
	}
	fisheyes := collect(n.images, func(im Image) Image {
		if !im.Calibrated {
			im.Lens.Kind = camera.Fisheye
		}
		return im
	})
	if field, err = (&network{images: fisheyes, edges: n.edges}).guessField(ctx); err != nil {
		return nil, err
	}
	return n.rather(ctx, s, fisheyes, field, convincing)
}

// plain reports whether the pairs show a lens of a middling field that bends little, which is no fisheye.
func (s *sweep) plain() bool {
	lens := s.pairs.lenses[0]
	field := s.pairs.images[0].radius() / lens.Focal()
	return field > 0.3 && field < 1 && math.Abs(lens.K[0]) < 0.1 && s.pairs.typical() < lists.Median(collect(s.pairs.links, (*edge).bend))/2
}

// rather returns the sweep from another start if that leaves under a share of the error of s, and otherwise s.
func (n *network) rather(ctx context.Context, s *sweep, images []Image, field, share float64) (*sweep, error) {
	other, err := n.sweepOf(ctx, images, field)
	if err != nil || other.pairs.typical() < share*s.pairs.typical() {
		return other, err
	}
	return s, nil
}

// sweepOf estimates the lenses from single links, so that no false link and no ring misleads it.
func (n *network) sweepOf(ctx context.Context, images []Image, field float64) (*sweep, error) {
	s := &sweep{turnOf: map[*edge]turn{}, network: &network{images: images, edges: collect(n.edges, func(e *edge) *edge { return new(*e) })}}
	s.guessLenses(field)
	for range 2 { // the second time, if settings that seemed to differ turn out alike
		apart, origins := s.apart()
		start := rig{family: turning{}, images: apart.images, lenses: lists.Pick(s.lenses, origins)}
		for _, e := range apart.edges {
			r, _ := alignment(sampleOf(e.Matches), &start.lenses[e.From], &start.lenses[e.To])
			start.poses = append(start.poses, geom.Identity(), geom.Transform(r))
		}
		var err error
		if s.pairs, err = apart.attempt(ctx, start.freeing(apart.edges, func(i, _ int) int { return s.settings[origins[i]] }, focal, radial1)); err != nil {
			return nil, err
		}
		if s.adopt(origins); !s.mergeSettings() {
			break
		}
	}
	return s, nil
}

func (s *sweep) setting(image, parameter int) int {
	if parameter == focal && s.ownFocals {
		return image
	}
	return s.settings[image]
}

// ideal returns the image's lens as far as it is given, and otherwise one without distortion of that focal length.
func (im Image) ideal(focal float64) camera.Lens {
	if im.Calibrated {
		return im.Lens
	}
	return camera.Centred(im.Lens.Kind, cmp.Or(im.Lens.Fx, focal), im.Width, im.Height)
}

// alignment returns the rotation that fits the matches best, and the median distance in pixels that it leaves.
func alignment(matches []geom.Match, from, to *camera.Lens) (camera.Rotation, float64) {
	seen := raysOf(matches, from, to)
	r, _ := camera.Align(seen.a, seen.b, nil)
	return r, min(lists.Median(motion.Distances(motion.Turning{Rotation: r, A: *from, B: *to}, matches)), math.Sqrt(lost))
}

// partner returns the lens of a link's To under which its matches spread as widely as they do under that of From.
func (n *network) partner(e *edge, from *camera.Lens, rounds int) camera.Lens {
	im, sample := n.images[e.To], sampleOf(e.Matches)
	to := im.ideal(from.Focal() * geom.ScaleAt(e.local, e.centre))
	for range rounds {
		if zoom := raysOf(sample, from, &to).zoom(); zoom > 0.5 && zoom < 2 {
			to = im.ideal(to.Focal() * zoom)
		}
	}
	return to
}

// strongest returns at most count of the links, those that have most to say.
func strongest(links []*edge, count int) []*edge {
	links = slices.Clone(links)
	slices.SortStableFunc(links, func(e, f *edge) int {
		return cmp.Compare(math.Sqrt(f.bulk())*f.baseline(), math.Sqrt(e.bulk())*e.baseline())
	})
	return links[:min(len(links), count)]
}

// baseline returns how far the link's matches move, in pixels. Views that hardly differ say nothing of the lens.
func (e *edge) baseline() float64 {
	return e.local.Apply(e.centre).Sub(e.centre).Norm()
}

// guessField returns the ratio of an image's radius to its focal length that lets the links fit best.
func (n *network) guessField(ctx context.Context) (float64, error) {
	fields := []float64{0.55, 0.03, 0.07, 0.13, 0.2, 0.3, 0.42, 0.7, 0.88, 1.1, 1.35, 1.65, 2, 2.4, 2.9} // the commonest first
	links, costs := strongest(n.sound(), pairLinks/2), make([]float64, len(fields))
	err := work.Each(ctx, len(fields), func(k int) error {
		for _, e := range links {
			from := n.images[e.From].ideal(n.images[e.From].radius() / fields[k])
			_, distance := alignment(sampleOf(e.Matches), &from, new(n.partner(e, &from, 2)))
			costs[k] += math.Log(distance + e.grain)
		}
		return nil
	})
	return fields[floats.MinIdx(costs)], err
}

// guessLenses gives every image a lens, and a setting that it shares with those to which its links show no zoom.
func (s *sweep) guessLenses(field float64) {
	zooms, steady := map[*edge]float64{}, &network{images: s.images}
	for _, e := range s.sound() {
		from := s.images[e.From].ideal(s.images[e.From].radius() / field)
		zooms[e] = math.Log(s.partner(e, &from, 4).Focal() / from.Focal())
		if math.Abs(zooms[e]) < sameZoom && s.images[e.From].body() == s.images[e.To].body() {
			steady.edges = append(steady.edges, e)
		}
	}
	s.settings = steady.groups()
	levels := map[int]float64{} // the logarithm of each setting's focal length, but for a constant
	s.spread(func(i int, by *edge) {
		known, zoom := s.settings[by.other(i)], zooms[by]
		if levels[known] += 0; i == by.From {
			zoom = -zoom
		}
		if _, done := levels[s.settings[i]]; !done {
			levels[s.settings[i]] = levels[known] + zoom
		}
	})
	offsets := make([]float64, len(s.images))
	for i, im := range s.images {
		offsets[i] = math.Log(im.radius()/field) - levels[s.settings[i]]
	}
	s.lenses = make([]camera.Lens, len(s.images))
	for _, group := range s.members() {
		offset := lists.Median(lists.Pick(offsets, group))
		for _, i := range group {
			s.lenses[i] = s.images[i].ideal(math.Exp(offset + levels[s.settings[i]]))
		}
	}
}

// apart returns a network in which each of the strongest links of every setting has its own copies of its images,
// and the index of each copy's original.
func (s *sweep) apart() (n *network, origins []int) {
	n, taken := &network{}, map[int]int{}
	for _, e := range strongest(s.sound(), len(s.edges)) {
		if from, to := s.settings[e.From], s.settings[e.To]; min(taken[from], taken[to]) < 2*pairLinks {
			taken[from]++
			taken[to]++
			twin := *e
			twin.From, twin.To, twin.Matches = len(origins), len(origins)+1, sampleOf(e.Matches)
			n.edges, origins = append(n.edges, &twin), append(origins, e.From, e.To)
		}
	}
	n.images = lists.Pick(s.images, origins)
	return n, origins
}

// adopt gives all the images of a setting the lens that the pairs found for it.
func (s *sweep) adopt(origins []int) {
	found := map[int]camera.Lens{}
	for at, i := range origins {
		found[s.settings[i]] = s.pairs.lenses[at]
	}
	for i := range s.lenses {
		if lens, ok := found[s.settings[i]]; ok {
			s.copyLens(i, lens)
		}
	}
}

func (s *sweep) copyLens(i int, from camera.Lens) {
	if im := s.images[i]; !im.Calibrated {
		s.lenses[i] = im.ideal(from.Focal())
		s.lenses[i].K = from.K
	}
}

// mergeSettings joins the settings of one body whose focal lengths are alike, and reports whether there were any.
func (s *sweep) mergeSettings() (merged bool) {
	sizes := map[int]int{}
	for _, i := range endsOf(s.sound()) {
		sizes[s.settings[i]]++
	}
	leaders := slices.SortedFunc(maps.Keys(sizes), func(a, b int) int { return cmp.Or(sizes[b]-sizes[a], a-b) })
	// Parallax mimics a zoom, as far as it moves the matches.
	alike := max(sameZoom, 4*s.pairs.typical()/lists.Median(collect(s.pairs.links, func(e *edge) float64 { return e.radius })))
	into := map[int]int{}
	for k, own := range leaders {
		at := slices.IndexFunc(leaders[:k+1], func(other int) bool {
			return s.images[other].body() == s.images[own].body() && math.Abs(math.Log(s.lenses[other].Focal()/s.lenses[own].Focal())) < min(alike, 0.1)
		})
		if into[own] = own; at >= 0 && at < k {
			into[own], merged = into[leaders[at]], true
		}
	}
	for i, own := range s.settings {
		if leader, ok := into[own]; ok && leader != own {
			s.settings[i] = leader
			s.copyLens(i, s.lenses[leader])
		}
	}
	return merged
}
