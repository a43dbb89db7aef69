package motion

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Travelling is a camera with a known lens that turns and travels. A point may then lie anywhere on its epipolar
// line, according to its depth.
type Travelling struct {
	Rotation camera.Rotation
	// Epipole is the unit direction of travel in the second camera, or its opposite. It is zero if not known yet.
	Epipole camera.Ray
	A, B    camera.Lens
	// Stiffness is how much a step along the epipolar line counts in a fit, where one across it counts 1.
	Stiffness float64
}

// DOF implements [Model].
func (Travelling) DOF() int { return 5 }

// Sample implements [Model].
func (Travelling) Sample() int { return 5 }

// Apply implements [Model].
func (t Travelling) Apply(p geom.Point) geom.Point {
	return Turning{Rotation: t.Rotation, A: t.A, B: t.B}.Apply(p)
}

// Residual implements [Model].
func (t Travelling) Residual(m geom.Match) geom.Point {
	seen := t.sight(m)
	normal, _, instead := t.planeOf(&seen, t.Rotation.Apply(seen.from))
	if normal == (camera.Ray{}) {
		return instead
	}
	return t.B.Derivative(seen.to, normal).Mul(r3.Dot(normal, seen.to))
}

// Jacobian implements [Model]. Three parameters turn the rays of the second camera, and two the epipole.
func (t Travelling) Jacobian(m geom.Match) (geom.Point, Jacobian) {
	seen := t.sight(m)
	p, q := across(t.Epipole)
	return t.jacobian(&seen, p, q)
}

// sighted is a match with its rays, if both lenses have them.
type sighted struct {
	geom.Match
	from, to camera.Ray
	ok       bool
}

func (t *Travelling) sight(m geom.Match) sighted {
	from, okA := t.A.Unproject(m.A)
	to, okB := t.B.Unproject(m.B)
	return sighted{m, from, to, okA && okB}
}

// lineariser returns [Linearise] for the models that t moves to. Their lenses are its own, so the rays are found once.
func (t Travelling) lineariser(matches []geom.Match, weights []float64) func(Model) Normals {
	seen := make([]sighted, len(matches))
	for i, m := range matches {
		seen[i] = t.sight(m)
	}
	return func(m Model) Normals {
		moved, _ := m.(Travelling)
		p, q := across(moved.Epipole)
		if t.Stiffness != 0 {
			return sumNormals(t.DOF(), len(seen), weights, func(i int) (geom.Point, Jacobian) { return moved.jacobian(&seen[i], p, q) })
		}
		return moved.normals(seen, weights, p, q)
	}
}

// normals is [Linearise] for a camera without stiffness. Each match then gives one equation, which takes half the sums.
func (t *Travelling) normals(seen []sighted, weights []float64, p, q camera.Ray) Normals {
	n := Normals{dof: t.DOF()}
	for i := range seen {
		m, w := &seen[i], lists.WeightAt(weights, i)
		u := t.Rotation.Apply(m.from)
		normal, size, r := t.planeOf(m, u)
		if normal != (camera.Ray{}) {
			pixels, off := t.B.Derivative(m.to, normal), r3.Dot(normal, m.to)
			if r = pixels.Mul(off); geom.Dot(r, r) < math.Inf(1) {
				row, k := t.offPlane(u, m.to, normal, size, p, q), w*geom.Dot(pixels, pixels)
				for a, v := range &row {
					n.Right[a] -= k * v * off
					for b := a; b < len(row); b++ {
						n.Matrix[a][b] += k * v * row[b]
					}
				}
			}
		}
		square := geom.Dot(r, r)
		if !(square < math.Inf(1)) {
			square = lost * lost
		}
		n.Cost += w * square
	}
	return n
}

// offPlane returns the derivatives of the sine of the angle between the ray b and its epipolar plane. The arguments are as for planeOf and jacobian.
func (t *Travelling) offPlane(u, b, normal camera.Ray, size float64, p, q camera.Ray) [5]float64 {
	along := r3.Scale(1/size, r3.Sub(b, r3.Scale(r3.Dot(normal, b), normal)))
	byTurn, byEpipole := r3.Cross(u, r3.Cross(along, t.Epipole)), r3.Cross(u, along)
	return [5]float64{byTurn.X, byTurn.Y, byTurn.Z, r3.Dot(byEpipole, p), r3.Dot(byEpipole, q)}
}

// planeOf returns the unit normal of a match's epipolar plane, and the sine of the angle from the epipole to its turned first ray u.
// If it has no line, the normal is zero, and the last result is its residual.
func (t *Travelling) planeOf(m *sighted, u camera.Ray) (normal camera.Ray, size float64, instead geom.Point) {
	plane := r3.Cross(t.Epipole, u)
	switch size = math.Sqrt(r3.Norm2(plane)); {
	case !m.ok:
		return normal, size, nowhere
	case size < 1e-9 || r3.Dot(plane, r3.Cross(t.Epipole, m.to)) < 0: // Beyond the epipole lie the points behind the first camera.
		return normal, size, m.B.Sub(t.Apply(m.A))
	}
	return r3.Scale(1/size, plane), size, instead
}

// jacobian takes the two directions across the epipole.
func (t *Travelling) jacobian(m *sighted, p, q camera.Ray) (geom.Point, Jacobian) {
	var s Jacobian
	u, b := t.Rotation.Apply(m.from), m.to
	normal, size, instead := t.planeOf(m, u)
	if normal == (camera.Ray{}) {
		return instead, s
	}
	pixels, off := t.B.Derivative(b, normal), r3.Dot(normal, b)
	for i, slope := range t.offPlane(u, b, normal, size, p, q) {
		s.set(i, pixels.Mul(slope))
	}
	if t.Stiffness == 0 {
		return pixels.Mul(off), s
	}
	line, sideways := r3.Cross(normal, b), geom.Point{X: -pixels.Y, Y: pixels.X}.Mul(t.Stiffness)
	byTurn := r3.Cross(u, line)
	for i, slope := range [3]float64{byTurn.X, byTurn.Y, byTurn.Z} {
		s.X[i], s.Y[i] = s.X[i]+sideways.X*slope, s.Y[i]+sideways.Y*slope
	}
	return pixels.Mul(off).Add(sideways.Mul(r3.Dot(line, u))), s
}

// Normal implements [Epipolar].
func (t Travelling) Normal(m geom.Match) geom.Point {
	from, _ := t.A.Unproject(m.A)
	b, _ := t.B.Unproject(m.B)
	pixels := t.B.Derivative(b, r3.Cross(t.Epipole, t.Rotation.Apply(from)))
	return pixels.Mul(1 / pixels.Norm())
}

// Heading returns the direction from the first camera to the second, in the first one's axes. Of the epipole's two, it is the one
// that puts most matches in front.
func (t Travelling) Heading(matches []geom.Match) camera.Ray {
	ahead := lists.Count(matches, func(m geom.Match) bool {
		s := t.sight(m)
		return r3.Dot(r3.Cross(t.Rotation.Apply(s.from), s.to), r3.Cross(s.to, t.Epipole)) > 0
	})
	return r3.Scale(math.Copysign(1, float64(len(matches)-2*ahead)), t.Rotation.Inverse().Apply(t.Epipole))
}

// Matrix implements [Epipolar].
func (t Travelling) Matrix() (geom.Transform, bool) {
	return transposed(rays(t.B)).Mul(crossing(t.Epipole)).Mul(geom.Transform(t.Rotation)).Mul(rays(t.A)), t.A.Plain() && t.B.Plain()
}

// rays returns the map from the pixels of a plain lens to its rays.
func rays(l camera.Lens) geom.Transform {
	return geom.Transform{{1 / l.Fx, 0, -l.Cx / l.Fx}, {0, 1 / l.Fy, -l.Cy / l.Fy}, {0, 0, 1}}
}

// across returns two unit vectors at right angles to e and to each other.
func across(e camera.Ray) (p, q camera.Ray) {
	axis := camera.Ray{X: 1}
	if math.Abs(e.X) > 0.6 {
		axis = camera.Ray{Y: 1}
	}
	p = r3.Cross(e, axis)
	p = r3.Scale(1/math.Sqrt(r3.Norm2(p)), p)
	return p, r3.Cross(e, p)
}

// Moved implements [Model].
func (t Travelling) Moved(step Step) Model {
	p, q := across(t.Epipole)
	t.Rotation = camera.Exp(camera.Ray{X: step[0], Y: step[1], Z: step[2]}).Mul(t.Rotation)
	t.Epipole = r3.Unit(r3.Add(t.Epipole, r3.Add(r3.Scale(step[3], p), r3.Scale(step[4], q))))
	return t
}

// Fit implements [Model]. With no epipole to start from, it descends from the best few of a scan.
func (t Travelling) Fit(matches []geom.Match, weights []float64) (Model, bool) {
	if len(matches) < t.DOF() {
		return t, false
	}
	if t.Epipole != (camera.Ray{}) {
		return Descend(t, matches, weights, 15)
	}
	turning, ok := Turning{A: t.A, B: t.B}.aligned(matches, weights)
	t.Rotation = turning.Rotation
	headings := t.scan(matches, weights)
	if !ok || len(headings) == 0 {
		return t, false
	}
	var best Model
	least := math.Inf(1)
	for _, h := range distinctHeadings(headings, min(1+len(matches)/10, 3)) {
		fit, cost := descend(t.along(h), matches, weights, min(len(matches)-1, 10))
		if best == nil || cost < least {
			best, least = fit, cost
		}
	}
	return best, true
}

// heading is the rotation that fits best with one direction of travel.
type heading struct {
	epipole, turn camera.Ray // the turn follows the rotation that was scanned about
	// cost is the sum of the squared angles from the epipolar planes, in radians.
	cost float64
}

// along returns the motion of a heading from its own scan.
func (t Travelling) along(h heading) Travelling {
	t.Epipole, t.Rotation = h.epipole, camera.Exp(h.turn).Mul(t.Rotation)
	return t
}

// headings are the directions that a scan tries, some 17° apart on a half sphere. Its rim, where travel passes for
// turning, is included.
var headings = func() (all [64]camera.Ray) {
	for i := range all {
		z := float64(i) / float64(len(all)-1)
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		all[i] = camera.Ray{X: cos * math.Sqrt(1-z*z), Y: sin * math.Sqrt(1-z*z), Z: z}
	}
	return all
}()

// scan fits the rotation, to first order about the present one, for directions of travel all round. The best
// comes first.
func (t Travelling) scan(matches []geom.Match, weights []float64) []heading {
	from, to := make([]camera.Ray, len(matches)), make([]camera.Ray, len(matches))
	for i, m := range matches {
		from[i], _ = t.A.Unproject(m.A)
		to[i], _ = t.B.Unproject(m.B)
		from[i] = t.Rotation.Apply(from[i])
	}
	found := make([]heading, 0, len(headings))
	for _, t.Epipole = range headings {
		if h := t.heading(from, to, weights); h.cost < math.Inf(1) {
			found = append(found, h)
		}
	}
	slices.SortFunc(found, func(p, q heading) int { return cmp.Compare(p.cost, q.cost) })
	return found
}

func (t Travelling) heading(from, to []camera.Ray, weights []float64) heading {
	var (
		normal      geom.Transform
		right       camera.Ray
		cost, total float64
	)
	for i, u := range from {
		side := r3.Cross(to[i], t.Epipole)
		w := lists.WeightAt(weights, i) / (r3.Norm2(side) + 1e-6)
		total += lists.WeightAt(weights, i)
		off, s := r3.Dot(u, side), r3.Cross(u, side)
		cost, right = cost+w*off*off, r3.Sub(right, r3.Scale(w*off, s))
		for k, v := range [3]float64{w * s.X, w * s.Y, w * s.Z} {
			normal[k] = [3]float64{normal[k][0] + v*s.X, normal[k][1] + v*s.Y, normal[k][2] + v*s.Z}
		}
	}
	for k := range 2 { // the present rotation is the one with the least parallax
		normal[k][k] += t.Stiffness * t.Stiffness * total
	}
	turn := camera.Rotation(normal.Inverse()).Apply(right)
	return heading{t.Epipole, turn, cost - r3.Dot(turn, right)}
}

// distinctHeadings returns the first count headings that are over 30° from those before.
func distinctHeadings(all []heading, count int) []heading {
	var kept []heading
	for _, h := range all {
		if len(kept) < count && !slices.ContainsFunc(kept, func(k heading) bool { return math.Abs(r3.Dot(k.epipole, h.epipole)) > 0.866 }) {
			kept = append(kept, h)
		}
	}
	return kept
}
