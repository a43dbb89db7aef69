package geom

import "math"

// Transform is a projective map of the plane: the rows of a matrix that multiplies the column (x, y, 1).
type Transform [3][3]float64

// Identity returns the map that moves nothing.
func Identity() Transform { return Shift(Point{}) }

// Shift returns the translation by d.
func Shift(d Point) Transform { return Transform{{1, 0, d.X}, {0, 1, d.Y}, {0, 0, 1}} }

// Turn returns the similarity that turns by deg, zooms by scale, and carries from to to.
func Turn(deg, scale float64, from, to Point) Transform {
	sin, cos := math.Sincos(Radians(deg))
	return similarity(scale*cos, scale*sin, from, to)
}

func similarity(c, s float64, from, to Point) Transform {
	return Transform{{c, s, to.X - c*from.X - s*from.Y}, {-s, c, to.Y + s*from.X - c*from.Y}, {0, 0, 1}}
}

// Apply returns the image of p.
func (t Transform) Apply(p Point) Point {
	w := 1 / (t[2][0]*p.X + t[2][1]*p.Y + t[2][2])
	return Point{(t[0][0]*p.X + t[0][1]*p.Y + t[0][2]) * w, (t[1][0]*p.X + t[1][1]*p.Y + t[1][2]) * w}
}

// Mul returns the map that applies u first, then t.
func (t Transform) Mul(u Transform) Transform {
	var m Transform
	for i := range 3 {
		for j := range 3 {
			m[i][j] = t[i][0]*u[0][j] + t[i][1]*u[1][j] + t[i][2]*u[2][j]
		}
	}
	return m
}

// Inverse returns the map that undoes t. Its entries are not finite if t is singular.
func (t Transform) Inverse() Transform {
	a, b, c := &t[0], &t[1], &t[2]
	m := Transform{
		{b[1]*c[2] - b[2]*c[1], c[1]*a[2] - c[2]*a[1], a[1]*b[2] - a[2]*b[1]},
		{b[2]*c[0] - b[0]*c[2], c[2]*a[0] - c[0]*a[2], a[2]*b[0] - a[0]*b[2]},
		{b[0]*c[1] - b[1]*c[0], c[0]*a[1] - c[1]*a[0], a[0]*b[1] - a[1]*b[0]},
	}
	det := t[0][0]*m[0][0] + t[0][1]*m[1][0] + t[0][2]*m[2][0]
	for i := range 3 {
		for j := range 3 {
			m[i][j] /= det
		}
	}
	return m
}

// Jacobian returns the derivative of t at p, as rows.
func Jacobian(t Transform, p Point) [2][2]float64 {
	q, w := t.Apply(p), 1/(t[2][0]*p.X+t[2][1]*p.Y+t[2][2])
	return [2][2]float64{
		{(t[0][0] - q.X*t[2][0]) * w, (t[0][1] - q.X*t[2][1]) * w},
		{(t[1][0] - q.Y*t[2][0]) * w, (t[1][1] - q.Y*t[2][1]) * w},
	}
}

// AngleAt returns the angle of the rotation nearest to t around p, in (−180, 180].
func AngleAt(t Transform, p Point) float64 {
	j := Jacobian(t, p)
	return Wrap(Degrees(math.Atan2(j[0][1]-j[1][0], j[0][0]+j[1][1])))
}

// ScaleAt returns the zoom of t around p: the root of its change of area.
func ScaleAt(t Transform, p Point) float64 {
	j := Jacobian(t, p)
	return math.Sqrt(math.Abs(j[0][0]*j[1][1] - j[0][1]*j[1][0]))
}

// StretchesAt returns the most and the least by which t scales a direction around p. The least is negative if t mirrors.
func StretchesAt(t Transform, p Point) (most, least float64) {
	j := Jacobian(t, p)
	turning, shearing := math.Hypot(j[0][0]+j[1][1], j[0][1]-j[1][0]), math.Hypot(j[0][0]-j[1][1], j[0][1]+j[1][0])
	return (turning + shearing) / 2, (turning - shearing) / 2
}

// ShearAt returns the share by which t stretches one direction against the mean around p.
func ShearAt(t Transform, p Point) float64 {
	most, least := StretchesAt(t, p)
	return (most - least) / (most + least)
}

// Finite reports whether every entry of t is a finite number.
func Finite(t Transform) bool {
	for _, row := range t {
		if sum := row[0] + row[1] + row[2]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return false
		}
	}
	return true
}
