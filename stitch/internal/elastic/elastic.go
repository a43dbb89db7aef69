// Package elastic finds for each image the smooth field that brings the matches of a whole set together.
//
// The fields minimise the matches' robust misfit plus the energy ∫|(1/range² − ∇²) field|² of each. That is a thin plate
// which is pulled back to zero, so a field fades out within a few ranges of its last match. An image's straight edges add the squares of
// how far the field bends them.
package elastic

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// The tuned numbers of a warp.
const (
	// A field has up to mostCells along its diagonal, down to fewestCells for matchesPerNode.
	mostCells, fewestCells, matchesPerNode = 24.0, 8.0, 1.0
	// fadeRange is the range, as a share of the image's diagonal.
	fadeRange = 0.25
	// stiffness weighs the energy, over an image whose diagonal is 1, against the mean square misfit of its matches.
	stiffness = 2e-7
	// straightness weighs the mean square bend of an edge, for each diagonal of its length, against the same.
	straightness = 0.2
	// rounds reweigh the matches, by a Cauchy loss whose scale falls to lastScale of the diagonal.
	rounds, lastScale = 4, 0.002
	// A cell less firm than leastFirmness is stiffened by stiffening in the next round.
	leastFirmness, stiffening = 0.45, 4.0
)

// Image is a placed image that has no field yet.
type Image struct {
	Size    image.Point
	Mapping projection.Mapping
	// Edges holds the ends of its straight edges.
	Edges [][2]geom.Point
}

// Link holds the matches of two images, at every depth.
type Link struct {
	From, To int
	Matches  []geom.Match
}

// tie is a match, with the layout's mapping between its images made linear about it.
type tie struct {
	geom.Match
	from, to projection.Stencil
	jacobian [2][2]float64
	// miss is how far the fields leave it apart, in the second image.
	miss   geom.Point
	weight float64
}

// seam is the ties of a link.
type seam struct {
	from, to *plate
	mapping  projection.Between
	ties     []tie
}

// Solve returns a field for each image, or nil for one without matches. None of them folds.
func Solve(ctx context.Context, images []Image, links []Link) ([]*projection.Field, error) {
	s := newSystem(images, links)
	for round := range rounds {
		if err := work.Each(ctx, len(s.seams), func(k int) error { return s.seams[k].weigh(rounds - 1 - round) }); err != nil {
			return nil, err
		}
		if err := s.step(ctx); err != nil {
			return nil, err
		}
		for _, p := range s.plates {
			p.stiffen()
		}
	}
	fields := make([]*projection.Field, len(images))
	for _, p := range s.plates {
		fields[p.image] = p.unfolded()
	}
	return fields, nil
}

func newSystem(images []Image, links []Link) *system {
	s, counts, plates := new(system), make([]int, len(images)), make([]*plate, len(images))
	for _, l := range links {
		counts[l.From] += len(l.Matches)
		counts[l.To] += len(l.Matches)
	}
	for i, img := range images {
		if counts[i] > 0 {
			plates[i] = newPlate(i, img, counts[i], s.unknowns)
			s.plates, s.unknowns = append(s.plates, plates[i]), s.unknowns+len(plates[i].Shifts)
		}
	}
	for _, l := range links {
		if len(l.Matches) == 0 {
			continue
		}
		e := &seam{from: plates[l.From], to: plates[l.To], mapping: projection.Between{images[l.From].Mapping, images[l.To].Mapping}}
		for _, m := range l.Matches {
			if j := motion.JacobianAt(e.mapping, m.A); !math.IsNaN(j[0][0] + j[0][1] + j[1][0] + j[1][1]) {
				e.ties = append(e.ties, tie{Match: m, from: e.from.Stencil(m.A), to: e.to.Stencil(m.B), jacobian: j})
			}
		}
		s.seams, e.from.seams, e.to.seams = append(s.seams, e), append(e.from.seams, e), append(e.to.seams, e)
	}
	return s
}

// weigh measures the ties under the fields so far, when some rounds are left. A depth that few matches show lies far off at
// first, so the loss starts as wide as those.
func (e *seam) weigh(left int) error {
	gaps := make([]float64, len(e.ties))
	for k := range e.ties {
		t := &e.ties[k]
		if t.miss = e.mapping.Apply(e.from.Apply(t.A)).Sub(e.to.Apply(t.B)); math.IsNaN(t.miss.X) {
			t.miss, t.jacobian = geom.Point{}, [2][2]float64{}
		}
		gaps[k] = t.miss.Norm()
	}
	scale := lastScale * e.to.diagonal
	if left > 0 {
		scale = max(scale, lists.Quantile(gaps, 0.95)*float64(left)/2)
	}
	for k, gap := range gaps {
		e.ties[k].weight = ransac.Cauchy(gap*gap, scale)
	}
	return nil
}
