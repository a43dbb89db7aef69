package twoview

import (
	"image"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
)

// slides reports whether the patches lie on edges that some turn carries along themselves, as on a rim. Such
// patches stay where the hypothesis put them, so they agree with any angle.
func slides(f *matcher.Frame, al matcher.Alignment) bool {
	level := min(int(math.Log2(max(al.Pixel/geom.ScaleAt(al.Motion, al.Matches[0].A), 1))+0.5)+1, len(f.Levels)-1)
	centre, spread := geom.Centroid(al.Matches).A, 0.0
	pixel, information := float64(int(1)<<level), mat.NewDense(3, 3, []float64{0.01, 0, 0, 0, 0.01, 0, 0, 0, 0}) // about the shift and the turn
	for i := 0; i < len(al.Matches); i += 1 + len(al.Matches)/40 {
		at := image.Pt(int(al.Matches[i].A.X/pixel), int(al.Matches[i].A.Y/pixel))
		arm := geom.Point{X: float64(at.X), Y: float64(at.Y)}.Mul(pixel).Sub(centre)
		spread += geom.Dot(arm, arm)
		var about mat.Dense
		toCentre := mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, arm.Y, -arm.X, gripArm * pixel})
		about.Product(toCentre, gripAt(f.Levels[level], at), toCentre.T())
		information.Add(information, &about)
	}
	// What is left for the turn once the shift has taken its part: the Schur complement.
	return mat.Det(information) < leastGrip*spread*mat.Det(information.Slice(0, 2, 0, 2))
}

// The grip of a patch is that of the pixels within gripRadius, which lie gripArm from its middle as a root mean square.
const gripRadius, gripArm = 7, 6.11

// gripAt returns how firmly the image around a place holds a shift, and a turn about that place, as a matrix whose first two terms
// sum to one. A clean edge that is straight or round leaves one motion free, whatever the noise suggests.
func gripAt(img *image.Gray, at image.Point) *mat.SymDense {
	var xx, xy, xt, yy, yt, tt float64
	box := image.Rect(-gripRadius, -gripRadius, gripRadius+1, gripRadius+1).Add(at).Intersect(img.Rect.Inset(1))
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			i := y*img.Stride + x
			g := geom.Point{X: float64(img.Pix[i+1]) - float64(img.Pix[i-1]), Y: float64(img.Pix[i+img.Stride]) - float64(img.Pix[i-img.Stride])}
			turn := geom.Cross(g, geom.Point{X: float64(x - at.X), Y: float64(y - at.Y)}) * (1 / gripArm)
			xx, xy, xt, yy, yt, tt = xx+g.X*g.X, xy+g.X*g.Y, xt+g.X*turn, yy+g.Y*g.Y, yt+g.Y*turn, tt+turn*turn
		}
	}
	grip := mat.NewSymDense(3, []float64{xx, xy, xt, xy, yy, yt, xt, yt, tt})
	grip.ScaleSym(1/(xx+yy+1), grip)
	var eigen mat.EigenSym
	if eigen.Factorize(grip, false) && eigen.Values(nil)[0] < cleanEdge {
		for k := range 3 {
			grip.SetSym(k, k, grip.At(k, k)-eigen.Values(nil)[0])
		}
	}
	return grip
}
