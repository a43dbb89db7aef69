package twoview

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/bounds/edges"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

var errBackground = fail.NoAnswer(errors.New("the background moves too, and too little of it shows to measure the subject against it; choose the subject with --region"))

// boundPlanar bounds the angle of what was found. That of a moving subject is against its background, and in its own
// plane if the matches show a slant.
func (e Estimator) boundPlanar(ctx context.Context, found Found) (certify.Measurement, error) {
	m, err := e.boundInView(ctx, found)
	if err != nil || found.square == nil || found.square.slanted {
		return m, err
	}
	// No slant is named, so the assumption speaks of the frames as they are. It is proved in them, and the face's view only widens it.
	found.square = nil
	framed, err := e.boundInView(ctx, found)
	if err == nil {
		framed.Cover(m)
	}
	return framed, err
}

func (e Estimator) boundInView(ctx context.Context, found Found) (certify.Measurement, error) {
	if !e.Query.Moving && found.square == nil || !e.Method.Guaranteed {
		return edges.Measure(ctx, edges.Points{Data: found.Data(), Normals: found.Normals}, e.Method)
	}
	behind, doubt, err := e.background(ctx, found.Background)
	if err != nil {
		return certify.Measurement{}, err
	}
	square, fitted := found.squareOn(behind)
	views := [2]geom.Transform{square.Transform, square.Mul(behind.Inverse())}
	d, normals, originals := seenThrough(found, views)
	how := e.Method
	if found.circles { // Two matches cannot show their own errors.
		how.Tolerance = cmp.Or(how.Tolerance, certify.RoundUp(found.Floor))
	}
	m, err := edges.Measure(ctx, edges.Points{Data: d, Normals: normals, Sheared: fitted}, how)
	if err != nil {
		return m, err
	}
	m.Used = slices.Clone(m.Used)
	for i, match := range m.Used {
		m.Used[i] = originals[match]
	}
	back := func(t geom.Transform) geom.Transform { return views[1].Inverse().Mul(t).Mul(views[0]) }
	m.Shape, m.Motion = motion.Planar{Family: geom.Homography, Transform: back(m.Shape.Transform)}, back(m.Motion)
	if square.slanted {
		m.Motion, _ = geom.Fit(geom.Similarity, m.Used, nil)
		m.Warnings = append(m.Warnings, "the subject is seen at a slant, and its angle is the one in its own plane")
	}
	if doubt += square.allowance(m.Angle); doubt == 0 {
		return m, nil
	}
	err = widen(&m, doubt, m.Angle)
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
	m, err := edges.Measure(ctx, edges.Points{Data: d, Normals: found.Normals}, certify.Method{Bound: e.Method.Bound, Guaranteed: true, Model: geom.Similarity})
	if err != nil || m.Contains(0) && lists.Median(geom.Residuals(geom.Identity(), m.Used)) < tremor*found.Pixel {
		return geom.Identity(), max(-m.Lo, m.Hi), err
	}
	return m.Motion, max(m.Angle-m.Lo, m.Hi-m.Angle), nil
}
