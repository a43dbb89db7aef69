package twoview

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// A subject that turns within a slanted plane is measured as it would be seen from square on.

// squareView is that view of the first frame.
type squareView struct {
	geom.Transform
	// doubt is the share by which it may still stretch one direction against the mean.
	doubt float64
	// slanted is set if it clearly differs from the frame.
	slanted bool
	// The rim that told it has this centre and radius in the view. Under perspective the pivot is up to offCentre from that centre.
	centre            geom.Point
	radius, offCentre float64
	// offPivot is that distance as a share of the subject's arm, if its angle is taken about the centre.
	offPivot float64
}

// aboutCentre returns the view for a subject at some places in it, whose angle is taken about the centre.
func (v squareView) aboutCentre(places []geom.Point) *squareView {
	v.offPivot = v.offCentre / max(lists.Median(lists.Map(places, func(p geom.Point) float64 { return p.Sub(v.centre).Norm() })), v.offCentre, 1)
	return &v
}

// allowance returns by how many degrees a turn may be off for the doubt. A stretch by s turns each direction φ by s·sin 2φ.
func (v squareView) allowance(angle float64) float64 {
	return geom.Degrees(2*v.doubt*math.Abs(math.Sin(geom.Radians(angle))) + 2*v.offPivot*math.Abs(math.Sin(geom.Radians(angle)/2)))
}

// faceView returns the map from the first frame to the view that a subject was matched in.
func (f Found) faceView() geom.Transform {
	if f.square == nil {
		return geom.Identity()
	}
	return f.square.Transform
}

// ownAngle returns its angle in that view.
func (f Found) ownAngle() float64 {
	view := f.faceView()
	return geom.AngleAt(view.Mul(f.Motion).Mul(view.Inverse()), view.Apply(geom.Centroid(f.Matches).A))
}

// squareOn returns the view in which a subject turns, against a background with some motion. That of its face serves unless the subject's own
// motion shows a slant there too. It reports whether the view was so fitted to the matches.
func (f Found) squareOn(behind geom.Transform) (_ squareView, fitted bool) {
	view := *cmp.Or(f.square, &squareView{Transform: geom.Identity()})
	seen := lists.Map(f.Matches, func(m geom.Match) geom.Match { return geom.Match{A: view.Apply(m.A)} })
	if further, ok := unslant(view.Mul(behind.Inverse()).Mul(f.Motion).Mul(view.Inverse()), seen); ok {
		view.Transform, view.doubt, view.slanted = further.Mul(view.Transform), 0, true
		return view, true
	}
	return view, false
}

// unslant returns the view from square on of a plane that turns within itself, and true, if a motion is clearly that of
// such a plane at a slant. Otherwise it returns the identity.
//
// The motion is then S·R·S⁻¹ for a rotation R. Its real eigenvector is the pivot, and the parts of a complex one are the
// images of two directions that are square to each other and of one length.
func unslant(t geom.Transform, matches []geom.Match) (geom.Transform, bool) {
	centre := geom.Centroid(matches).A
	j := geom.Jacobian(t, centre)
	shear, turn := math.Hypot(j[0][0]-j[1][1], j[0][1]+j[1][0]), math.Abs(j[0][1]-j[1][0])
	var eigen mat.Eigen
	if !(shear < mostSlant*turn) || !beyondSimilarity(t, matches) || !eigen.Factorize(mat.NewDense(3, 3, slices.Concat(t[0][:], t[1][:], t[2][:])), mat.EigenRight) {
		return geom.Identity(), false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	pair, pivot := slices.IndexFunc(values, func(v complex128) bool { return imag(v) > 0 }), slices.IndexFunc(values, func(v complex128) bool { return imag(v) == 0 })
	if pair < 0 || pivot < 0 || math.Abs(cmplx.Abs(values[pair]/values[pivot])-1) > slantZoom*math.Abs(cmplx.Phase(values[pair]/values[pivot])) {
		return geom.Identity(), false // It zooms too, so it is no plain turn.
	}
	var slant geom.Transform
	for i := range slant {
		slant[i] = [3]float64{real(vectors.At(i, pair)), imag(vectors.At(i, pair)), real(vectors.At(i, pivot))}
	}
	square := slant.Inverse()
	if j := geom.Jacobian(square, centre); j[0][0]*j[1][1] < j[0][1]*j[1][0] {
		square = geom.Transform{{1}, {0, -1}, {0, 0, 1}}.Mul(square)
	}
	square = geom.Turn(-geom.AngleAt(square, centre), 1/geom.ScaleAt(square, centre), square.Apply(centre), centre).Mul(square)
	return square, geom.Finite(square)
}

// beyondSimilarity reports whether a motion is selected over the similarity nearest to it, where some matches lie. Errors under a
// tremor may be those of the camera's stand.
func beyondSimilarity(t geom.Transform, matches []geom.Match) bool {
	carried := lists.Map(lists.Evenly(matches, fewestPatches), func(m geom.Match) geom.Match { return geom.Match{A: m.A, B: t.Apply(m.A)} })
	similar, _ := geom.Fit(geom.Similarity, carried, nil)
	fits := []motion.Planar{{Family: geom.Similarity, Transform: similar}, {Family: geom.Affine, Transform: t}}
	return motion.Rank(motion.NewScorer(carried, nil, nil, tremor), fits...)[0].Family != geom.Similarity
}

// seenThrough returns the evidence with each frame mapped by its view, and what each match was.
func seenThrough(found Found, views [2]geom.Transform) (certify.Data, []geom.Point, map[geom.Match]geom.Match) {
	d, normals, originals := found.Data(), slices.Clone(found.Normals), make(map[geom.Match]geom.Match, len(found.Matches))
	d.Matches, d.Outline, d.Edges = slices.Clone(d.Matches), hull.Map(d.Outline, views[0]), make(map[geom.Match]geom.Point, len(d.Edges))
	edgesOf := found.Data().Edges
	for i, m := range found.Matches {
		j := geom.Jacobian(views[1], m.B)
		across := func(n geom.Point) geom.Point {
			to := geom.Point{X: j[1][1]*n.X - j[1][0]*n.Y, Y: j[0][0]*n.Y - j[0][1]*n.X}
			return to.Mul(n.Norm() / max(to.Norm(), math.SmallestNonzeroFloat64))
		}
		d.Matches[i] = geom.Match{A: views[0].Apply(m.A), B: views[1].Apply(m.B)}
		if originals[d.Matches[i]] = m; normals != nil {
			normals[i] = across(normals[i])
		} else if edge := edgesOf[m]; edge != (geom.Point{}) {
			d.Edges[d.Matches[i]] = across(edge)
		}
	}
	return d, normals, originals
}
