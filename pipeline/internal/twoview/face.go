package twoview

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/internal/vision/tally"
)

// The rim of a round face proposes the view in which its needle or its marker is matched.

// viewOf returns that of a face which was found in a tracing, or nil for none.
//
// At a slant σ and a focal length f, the pivot of a face is seen the share δ = r·sin σ / f of its radius from the middle of its rim, where r is the
// rim's longer half-axis. The rim hardly shows a slight slant, so σ is the most that its doubt allows. A face that lies φ off the lens's axis,
// and is no longer round, may be slanted by 2φ more than it looks. Lines through the pivot are hardly turned by all that: they are stretched by δ²/4.
func (q *search) viewOf(t tracing, face *outline.Face) *squareView {
	if face == nil {
		return nil
	}
	centre, radius := face.Rim()
	v := &squareView{Transform: t.toFrame[0].Mul(face.Square).Mul(t.toFrame[0].Inverse()), centre: t.toFrame[0].Apply(centre), radius: radius * t.step}
	stretch, focal := geom.ShearAt(v.Transform, v.centre), shortestFocal*float64(max(q.a.Size.X, q.a.Size.Y))
	if known := q.Optics.Known(); known != nil {
		focal = known.Lo
	}
	most := min(stretch+face.Doubt, mostSlant)
	height := (1 - most) / (1 + most)
	slant := math.Acos(height)
	if v.slanted = stretch > 2*face.Doubt; v.slanted {
		slant += 2 * math.Atan(v.centre.Sub(q.a.Centre()).Norm()/focal)
	}
	share := v.radius / math.Sqrt(height) * math.Sin(min(slant, math.Pi/2)) / focal
	v.doubt, v.offCentre = face.Doubt+share*share/4, share*v.radius
	return v
}

// dial returns the rim of the face whose view the shapes are in, or nil.
func (t tracing) dial() *outline.Dial {
	if t.square == nil {
		return nil
	}
	return &outline.Dial{Centre: t.square.centre.Mul(1 / t.step), Radius: t.square.radius / t.step, OffCentre: t.square.offCentre / t.step}
}

// through returns the tracing in a view. known is the background's motion, for its shapes.
func (t tracing) through(view *squareView, known geom.Transform) tracing {
	square := t.toFrame[0].Inverse().Mul(view.Transform).Mul(t.toFrame[0])
	for i, to := range [2]geom.Transform{square, square.Mul(known.Inverse())} {
		t.shapes[i], t.toFrame[i] = t.shapes[i].Carried(to), t.toFrame[i].Mul(to.Inverse())
	}
	t.square = view
	return t
}

// squareOnStanding returns how some edges do as the frames show them, against the view of a face. Between two views of one thing, every
// edge that is held speaks.
func squareOnStanding(plain, faced tally.Tally) standing {
	if plain.Votes == nil || faced.Votes == nil {
		return absent
	}
	view := func(t tally.Tally) *hypothesis {
		t.Votes = lists.Map(t.Votes, func(vote tally.Vote) tally.Vote {
			if vote == tally.Common {
				return tally.For
			}
			return vote
		})
		return tallied(Found{}, t, inPlane)
	}
	return view(faced).against(view(plain))
}

// orOval gives a subject on a slanted face a rival that ties with it: the same turn seen square on, in an oval housing. A subject would keep its
// size and shape there.
func (f *Found) orOval(plain Found, background geom.Transform) {
	if f.square == nil || !f.square.slanted || f.Matches == nil || plain.Matches == nil {
		return
	}
	back := background.Inverse()
	matches := lists.Map(plain.Matches, func(m geom.Match) geom.Match { return geom.Match{A: m.A, B: back.Apply(m.B)} })
	turn, _ := geom.Fit(geom.Rigid, matches, nil)
	if lists.Quantile(geom.Residuals(turn, matches), nearlyAll) < tremor/2*plain.Pixel && turnBetween(plain.Motion, f.Alignment) < 90 {
		f.rivals = append(f.rivals, plain)
	}
}

// faceOf returns the view of the face that holds a subject, or nil. One that is carried keeps its own.
func (q *search) faceOf(t tracing, against outline.Against, like Found) *squareView {
	if like.places != nil {
		return like.square
	}
	return q.viewOf(t, against.Face())
}

// onFace returns the turn of some marks on a face, or else their plain motion. A rim that they do not go round with is the background's.
func (q *search) onFace(all, marks tracing, face *outline.Face, background, known geom.Transform, plain traced) traced {
	view := q.viewOf(all, face)
	marks = marks.through(view, known)
	alone := marks.match(q.Query.upright())
	squareOn := squareOnStanding(plain.Tally, alone.Tally)
	if squareOn == better {
		return plain
	}
	all = all.through(view.aboutCentre(hull.Map(marks.shapes[0].Places(), geom.Turn(0, all.step, geom.Point{}, geom.Point{}))), known)
	all.shapes = face.Within(all.shapes)
	whole := all.match(q.Query.upright())
	keepsRim := whole.KeepsRim && !whole.Stays
	switch {
	// Marks that tell their own turn need no rim, whose middle is only near the pivot.
	case alone.Verdict == outline.Settled && !alone.Stays && marks.dial().Concentric(marks.affine(alone.Motion, geom.Point{})):
		if squareOn == tied {
			alone.found.orOval(plain.found, background)
		}
		if keepsRim {
			alone.found.Hull = whole.found.Hull
		}
		return alone
	case keepsRim:
		return whole
	}
	return plain
}
