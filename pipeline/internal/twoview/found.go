package twoview

import (
	"errors"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
)

// Query says what to search a pair for. The zero value finds the main motion by all means.
type Query struct {
	// Scales are tried in turn; nil means all.
	Scales []matcher.DetectionScale
	// SkipMirror saves the check that one frame is not the mirror image of the other.
	SkipMirror bool
	// Moving asks for what turns against its background, and not for what covers most of the frame.
	Moving bool
	// Symmetry states that the subject looks the same every 360/Symmetry degrees. The angle nearest to zero is found.
	Symmetry int
	// Like, if not nil, is an earlier result for the same subject. Its kind of evidence is tried before any other. If it
	// has a Background, it must be from the same first frame, and the subject is sought near its motion.
	Like *Found
}

func (q Query) expectsOutline() bool {
	return q.Like != nil && q.Like.Evidence == matcher.Outline
}

// ErrNothingMoves marks the refusal of a query for what moves, when the frames match and nothing turns in them.
var ErrNothingMoves = errors.New("no moving subject")

// Found is the motion of the subject between two frames.
type Found struct {
	matcher.Alignment
	Evidence matcher.Evidence
	// Normals is set for an Outline: the unit normal of the edge at each match's B. Such a match says nothing about
	// the motion along the edge.
	Normals []geom.Point
	// Hull is the convex outline of the subject in the first frame.
	Hull []geom.Point
	// Other is the largest part of the overlap that does not follow the motion, or nil.
	Other *Mover
	// Keypoints are the matcher's pairs, right or wrong.
	Keypoints []geom.Match
	// Slack is how far a right one may be off for having been detected at reduced size, in pixels.
	Slack    float64
	Warnings []string

	// Background is set for a moving subject that has one. It has no matches if its motion could not be measured.
	Background *Found

	rivals  []Found      // other motions that may be the true one, and that its bounds must cover
	surface bool         // it is a rival only in the plane, as another surface of the same scene
	places  []geom.Point // on the edges of a moving subject, in the first frame
	circles bool         // its matches are the centres of a pivot and of a knob, and its Floor is their tolerance
	square  *squareView  // the view of a face, if it was matched in one
	rival   float64      // a second angle that fits
	hub     *geom.Point  // the centre of its symmetry, if known
}

// Mover is a part of the first frame that does not move with the subject.
type Mover struct {
	Region image.Rectangle
	// Hull is its convex outline and Angle its turn in degrees, if it has a motion of its own. If it merely changes,
	// Hull is nil.
	Hull  []geom.Point
	Angle float64
	// Still is set if that motion is to stay in place.
	Still bool
	// unexplained is set while the user is to be told that it changes.
	unexplained bool
}

// regionText returns a rectangle as --region takes it.
func regionText(r image.Rectangle) string {
	return fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}
