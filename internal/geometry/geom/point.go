// Package geom holds the plane geometry that the stages share.
//
// x runs right and y down, and (0, 0) is the centre of the top-left pixel. Angles are degrees, positive when
// content turns counter-clockwise on screen.
//
// The public packages alias these types, so their methods are public too. Helpers that users do not need are
// functions.
package geom

import (
	"math"
	"slices"
)

// Point is a position or a vector, in pixels.
type Point struct{ X, Y float64 }

// Add returns p + q.
func (p Point) Add(q Point) Point { return Point{p.X + q.X, p.Y + q.Y} }

// Sub returns p − q.
func (p Point) Sub(q Point) Point { return Point{p.X - q.X, p.Y - q.Y} }

// Mul returns p scaled by k.
func (p Point) Mul(k float64) Point { return Point{p.X * k, p.Y * k} }

// Norm returns the length of p.
func (p Point) Norm() float64 { return math.Sqrt(p.X*p.X + p.Y*p.Y) }

// Match says that A in the first image shows the same thing as B in the second.
type Match struct{ A, B Point }

// Dot returns the scalar product of p and q.
func Dot(p, q Point) float64 { return p.X*q.X + p.Y*q.Y }

// Cross returns the determinant of p and q.
func Cross(p, q Point) float64 { return p.X*q.Y - p.Y*q.X }

// Centre returns the middle of an image.
func Centre(width, height int) Point { return Point{float64(width-1) / 2, float64(height-1) / 2} }

// Centroid returns the mean of the matches, in each image.
func Centroid(matches []Match) Match {
	var sum Match
	for _, m := range matches {
		sum = Match{sum.A.Add(m.A), sum.B.Add(m.B)}
	}
	k := 1 / float64(len(matches))
	return Match{sum.A.Mul(k), sum.B.Mul(k)}
}

// Nearest fills room with the indexes of the matches whose A is nearest to p, the nearest first, and returns the part
// filled. It has at most 8 places.
func Nearest(matches []Match, p Point, room []int) []int {
	var squares [8]float64
	// The indexes that room holds limit the search. If they are those for a point nearby, few matches come into question.
	n, limit := 0, 0.0
	for k, i := range room {
		if i < 0 || i >= len(matches) || slices.Contains(room[:k], i) {
			limit = math.Inf(1)
			break
		}
		d := matches[i].A.Sub(p)
		limit = max(limit, Dot(d, d))
	}
	for i := range matches {
		d := matches[i].A.Sub(p)
		if square := Dot(d, d); !(square > limit) && (n < len(room) || square < squares[n-1]) {
			n = min(n+1, len(room))
			at := n - 1
			for ; at > 0 && squares[at-1] >= square; at-- {
				room[at], squares[at] = room[at-1], squares[at-1]
			}
			room[at], squares[at] = i, square
		}
	}
	return room[:n]
}
