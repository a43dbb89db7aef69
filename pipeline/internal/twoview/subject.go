package twoview

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/edges"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

var errBackground = fail.NoAnswer(errors.New("the background moves too, and too little of it shows to measure the subject against it; choose the subject with --region"))

// boundPlanar bounds the angle of what was found. That of a moving subject is against its background, and in its own
// plane if the matches show a slant.
func (e Estimator) boundPlanar(ctx context.Context, found Found) (certify.Measurement, error) {
	if !e.Query.Moving || !e.Method.Guaranteed {
		return edges.Measure(ctx, found.Data(), found.Normals, e.Method)
	}
	behind, doubt, err := e.background(ctx, found.Background)
	if err != nil {
		return certify.Measurement{}, err
	}
	square, slanted := unslant(behind.Inverse().Mul(found.Motion), found.Matches)
	views := [2]geom.Transform{square, square.Mul(behind.Inverse())}
	d, normals, originals := seenThrough(found, views)
	how := e.Method
	if found.circles { // Two matches cannot show their own errors.
		how.Tolerance = cmp.Or(how.Tolerance, certify.RoundUp(found.Floor))
	}
	m, err := edges.Measure(ctx, d, normals, how)
	if err != nil {
		return m, err
	}
	m.Used = slices.Clone(m.Used)
	for i, match := range m.Used {
		m.Used[i] = originals[match]
	}
	back := func(t geom.Transform) geom.Transform { return views[1].Inverse().Mul(t).Mul(views[0]) }
	m.Shape, m.Motion = motion.Planar{Family: geom.Homography, Transform: back(m.Shape.Transform)}, back(m.Motion)
	if slanted {
		m.Motion, _ = geom.Fit(geom.Similarity, m.Used, nil)
		m.Warnings = append(m.Warnings, "the subject is seen at a slant, and its angle is the one in its own plane")
	}
	if doubt == 0 {
		return m, nil
	}
	err = widen(&m, doubt, geom.AngleAt(views[1].Mul(found.Motion).Mul(views[0].Inverse()), geom.Centroid(d.Matches).A))
	return m, err
}

// background returns the motion of a subject's background, and by how many degrees its angle may be off. One that shows no
// turn and no shift is left in place.
func (e Estimator) background(ctx context.Context, found *Found) (geom.Transform, float64, error) {
	if found == nil || found.Matches == nil && found.fixed() {
		return geom.Identity(), 0, nil
	} else if found.Matches == nil {
		return geom.Identity(), 0, errBackground
	}
	d := found.Data()
	// Every depth shows the camera's roll, and one alone shows it without parallax.
	if found.Normals == nil {
		depths, err := Select(ctx, Evidence{Matches: d.Matches, Floor: d.Floor, Pixel: found.Pixel, Followed: true}, Families{Maps: []motion.Model{motion.Of(geom.Similarity)}}, true)
		if err != nil {
			return geom.Identity(), 0, err
		} else if len(depths) > 0 {
			d = certify.Data{Matches: d.Matches, Members: depths[0].Inliers, Floor: d.Floor}
		}
	}
	m, err := edges.Measure(ctx, d, found.Normals, certify.Method{Bound: e.Method.Bound, Guaranteed: true, Model: geom.Similarity})
	if err != nil || m.Contains(0) && lists.Median(geom.Residuals(geom.Identity(), m.Used)) < tremor*found.Pixel {
		return geom.Identity(), max(-m.Lo, m.Hi), err
	}
	return m.Motion, max(m.Angle-m.Lo, m.Hi-m.Angle), nil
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
