// Package pipeline is mosaic's front door. It measures the rotation between frames with bounds that hold,
// judges correspondences, follows a turning camera, and stitches mosaics.
//
//	r, err := pipeline.Rotation(ctx, pipeline.File("a.jpg"), pipeline.File("b.jpg"), pipeline.Options{})
//	fmt.Println(r.Lo, r.Angle, r.Hi)
//
// Each job is assembled from stages (detect, match, screen, resolve, bound, place, blend). A stage is a small
// interface with a [Registry] of implementations, and [Options] chooses among them by name.
//
// x runs right and y down, and (0, 0) is the centre of the top-left pixel. Angles are degrees, positive when the
// content turns counter-clockwise on screen. The same input gives the same output on any number of cores.
package pipeline

import (
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

type (
	// Point is a position {X, Y} in pixels.
	Point = geom.Point
	// Match is a pair of points {A, B} that show the same thing in two images.
	Match = geom.Match
	// Transform is a 3 × 3 projective matrix, as rows.
	Transform = geom.Transform
	// Arc is an estimated angle with its bounds {Angle, Lo, Hi}, in degrees. Lo ≤ Angle ≤ Hi.
	Arc = geom.Arc
	// Model names a family of transforms.
	Model = geom.Model
)

// The models. Only [Stitch] takes all the planar ones; the other jobs take Auto, Rigid, Similarity and CameraModel.
const (
	Auto        = geom.Auto // the simplest that fits
	Translation = geom.Translation
	Rigid       = geom.Rigid
	Similarity  = geom.Similarity
	Affine      = geom.Affine
	Homography  = geom.Homography
	// CameraModel makes the camera's roll the angle of a result. Stitch does not take it.
	CameraModel = geom.Camera
	// Epipolar leaves each match free along a line, as a camera that travels does. Only [Matches] and [MatchesOf] take it.
	Epipolar = geom.Epipolar
)

// The kinds of error, for errors.Is. Any other means that a file could not be read or written, that a plug-in
// failed, or that the context ended.
var (
	// ErrNoAnswer means that the input was read but supports no answer. The message says why.
	ErrNoAnswer = fail.ErrNoAnswer
	// ErrUsage means that an option or an argument makes no sense.
	ErrUsage = fail.ErrUsage
)

// version is that of the JSON documents.
const version = 1
