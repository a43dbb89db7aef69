package twoview

import (
	"image"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
)

// slides reports whether the patches lie on edges that some turn carries along themselves, as on a rim. Such
// patches stay where the guess put them, so they agree with any angle.
func slides(f *matcher.Frame, al matcher.Alignment) bool {
	level := min(int(math.Log2(max(al.Pixel/geom.ScaleAt(al.Motion, al.Matches[0].A), 1))+0.5)+1, len(f.Levels)-1)
	centre, spread := geom.Centroid(al.Matches).A, 0.0
	var information [9]float64 // about the shift and the turn
	for i := 0; i < len(al.Matches); i += 1 + len(al.Matches)/40 {
		at := al.Matches[i].A
		arm := at.Sub(centre)
		spread += geom.Dot(arm, arm)
		for _, n := range normalsAt(f.Levels[level], at.Mul(1/float64(int(1)<<level))) {
			row := [3]float64{n.X, n.Y, geom.Cross(n, arm)}
			for k := range information {
				information[k] += row[k/3] * row[k%3]
			}
		}
	}
	information[0], information[4] = information[0]+0.01, information[4]+0.01
	// What is left for the turn once the shift has taken its part: the Schur complement.
	shift := information[0]*information[4] - information[1]*information[3]
	return mat.Det(mat.NewDense(3, 3, information[:])) < leastGrip*spread*shift
}

// normalsAt returns the directions in which the image around p holds a patch, with squares that sum to one. Along a
// clean edge it holds none, whatever the noise suggests.
func normalsAt(img *image.Gray, p geom.Point) [2]geom.Point {
	const radius = 7
	var xx, xy, yy float64
	box := image.Rect(-radius, -radius, radius+1, radius+1).Add(image.Pt(int(p.X), int(p.Y))).Intersect(img.Rect.Inset(1))
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for i := y*img.Stride + box.Min.X; i < y*img.Stride+box.Max.X; i++ {
			gx, gy := float64(img.Pix[i+1])-float64(img.Pix[i-1]), float64(img.Pix[i+img.Stride])-float64(img.Pix[i-img.Stride])
			xx, xy, yy = xx+gx*gx, xy+gx*gy, yy+gy*gy
		}
	}
	weak := (1 - math.Hypot(xx-yy, 2*xy)/(xx+yy+1)) / 2
	if weak < cleanEdge {
		weak = 0
	}
	sin, cos := math.Sincos(math.Atan2(2*xy, xx-yy) / 2)
	return [2]geom.Point{geom.Point{X: cos, Y: sin}.Mul(math.Sqrt(1 - weak)), geom.Point{X: -sin, Y: cos}.Mul(math.Sqrt(weak))}
}
