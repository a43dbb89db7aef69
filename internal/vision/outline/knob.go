package outline

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
)

// The tuned numbers of a knob. Lengths are in the pixels traced.
const (
	// A circle is probed in so many directions. It is seen if edges run along seenShare of it, and hinted at from hintedShare.
	directions, seenShare, hintedShare = 48, 0.5, 0.25
	// An edge runs along a circle within ringReach and ringSlack of its radius, if it leans by under ringLean radians.
	ringReach, ringSlack, ringLean = 0.8, 0.03, 0.3
	// In a texture, an edge runs along each ringPiece of any circle with ringChance. A circle needs ringLogOdds, so a small one must be whole.
	ringPiece, ringChance, ringLogOdds = 4, 0.15, 15
	// leastRing is the least radius of a circle, and leastChord how far a knob must move to show where its pivot may lie.
	leastRing, leastChord = 5, 5
	// The rings of a knob differ in size by at most mostRings times.
	mostRings = 3
	// longestArm is the distance from a knob to its pivot, in sums of their radii.
	longestArm = 5
	// pivotDoubt is how far the centre of a knob's orbit may be from that of the circle at its pivot, as a share of the arm. The
	// knob stands proud of it, and the orbit may be seen at a slant.
	pivotDoubt = 0.15
	// centreDoubt is the error of a circle's centre.
	centreDoubt = 1
)

// Orbit is a round knob that circles a pivot. The knob fits any angle, but the line to it does not.
type Orbit struct {
	// Pivot and Knob match their centres.
	Pivot, Knob geom.Match
	// Radius is the knob's, and Doubt the tolerance that the two matches need.
	Radius, Doubt float64
}

// Orbits proposes every circle that has moved against the known motion, with every circle that has not and that it keeps its
// distance from. The clearest come first. It also reports whether any has moved.
func (g Against) Orbits() (orbits []Orbit, moved bool) {
	inA, inB, back := g.A.circles(), g.B.circles(), g.Known.Inverse()
	stays := func(c circle, to geom.Transform, in *Shape) bool { return in.follow(c.moved(to)).share >= hintedShare }
	var pivots []circle
	for side, circles := range [2][]ring{inA, inB} {
		for _, c := range circles {
			if side == 0 && stays(c.circle, g.Known, g.B) {
				pivots = append(pivots, c.circle)
			} else if side == 1 && stays(c.circle, back, g.A) {
				pivots = append(pivots, c.moved(back))
			}
		}
	}
	if d := g.Dial; d != nil {
		pivots = append(slices.DeleteFunc(pivots, func(c circle) bool { return c.centre.Sub(d.Centre).Norm() > d.Radius }), circle{d.Centre, d.Radius})
	}
	for _, knob := range g.alike(inA, inB) {
		if chord := knob[1].centre.Sub(g.Known.Apply(knob[0].centre)).Norm(); chord < leastChord {
			moved = moved || chord > centreDoubt/2.0
			continue
		} else if !g.left(knob[0]) || g.A.shows(knob[1].moved(back)) {
			continue
		}
		moved = true
		for _, pivot := range pivots {
			if o, ok := g.orbit(knob, pivot.centre, 1); ok && knob[0].centre.Sub(pivot.centre).Norm() < longestArm*(knob[0].radius+pivot.radius) {
				orbits = append(orbits, o)
			}
		}
	}
	return orbits, moved
}

// left reports whether a circle of A has left its place: B does not show it there, and the pixels along it have changed.
func (g Against) left(c circle) bool {
	return !g.B.shows(c.moved(g.Known)) && lists.Count(outward, func(out geom.Point) bool {
		k := g.A.grid.Nearest(c.centre.Add(out.Mul(c.radius)), c.reach())
		return k >= 0 && g.changes(k)
	}) >= hintedShare*directions
}

// OrbitsOf proposes where a knob has gone, whose centre and pivot in A are known. It need not have moved.
func (g Against) OrbitsOf(knob, pivot geom.Point) (orbits []Orbit) {
	const lenience = 2
	rings := slices.DeleteFunc(g.A.circles(), func(c ring) bool { return !c.around(knob) })
	for _, circles := range g.alike(rings, g.B.circles()) {
		if o, ok := g.orbit(circles, pivot, lenience); ok {
			orbits = append(orbits, o)
		}
	}
	return orbits
}

// alike pairs the circles of A with those of their size in B. A circle may straddle two rings of a knob, so each is centred on all
// its rings together, out to the same radius in both.
func (g Against) alike(inA, inB []ring) (pairs [][2]circle) {
	outermost := func(c ring, among []ring) (radius float64) {
		for _, other := range among {
			if c.around(other.centre) && other.radius < mostRings*c.radius {
				radius = max(radius, other.radius+other.reach())
			}
		}
		return radius
	}
	for _, from := range inA {
		for _, to := range inB {
			if math.Abs(from.moved(g.Known).radius-to.radius) < to.reach() {
				extent := max(outermost(from, inA), outermost(to, inB))
				pairs = append(pairs, [2]circle{g.A.centred(from.circle, extent), g.B.centred(to.circle, extent)})
			}
		}
	}
	return pairs
}

// centred returns a circle about the hub of the edges that face its centre, within a distance of that.
func (s *Shape) centred(c circle, within float64) circle {
	for range 2 {
		var facing []Edge
		for i, squared := range s.grid.Within(c.centre, within) {
			if e := s.Edges[i]; math.Abs(geom.Cross(e.Normal, e.At.Sub(c.centre))) < ringLean*math.Sqrt(squared) {
				facing = append(facing, e)
			}
		}
		c.centre = hub(facing)
	}
	return c
}

// orbit reports whether a knob keeps its distance from a pivot, to within so many times what it may.
func (g Against) orbit(knob [2]circle, pivot geom.Point, times float64) (Orbit, bool) {
	was, centre := g.Known.Apply(knob[0].centre), g.Known.Apply(pivot)
	stretch := math.Abs(knob[1].centre.Sub(centre).Norm() - was.Sub(centre).Norm())
	// A true turn about a centre that is off by a share of the arm moves the pivot by that share of the chord.
	slack := g.Dial.pivotDoubt(was.Sub(centre).Norm()) * knob[1].centre.Sub(was).Norm()
	o := Orbit{geom.Match{A: pivot, B: centre}, geom.Match{A: knob[0].centre, B: knob[1].centre}, knob[0].radius, centreDoubt + max(slack, stretch)/2}
	return o, stretch < times*(centreDoubt+slack) && was.Sub(centre).Norm() > leastRun
}

type circle struct {
	centre geom.Point
	radius float64
}

// ring is a circle, and the share of it that edges run along.
type ring struct {
	circle
	share float64
}

func (r ring) logOdds() float64 { return ringOdds(r.radius, r.share) }

// ringOdds returns the logarithm of how much likelier edges along a share of a circle are if it is there, than by chance.
func ringOdds(radius, share float64) float64 {
	share = min(share, 1-1.0/directions)
	return 2 * math.Pi * radius / ringPiece * (share*math.Log(share/ringChance) + (1-share)*math.Log((1-share)/(1-ringChance)))
}

func (c circle) moved(t geom.Transform) circle {
	return circle{t.Apply(c.centre), c.radius * geom.ScaleAt(t, c.centre)}
}

// around reports whether a place is about the centre.
func (c circle) around(p geom.Point) bool { return p.Sub(c.centre).Norm() < c.radius/3 }

func (c circle) reach() float64 { return ringReach + ringSlack*c.radius }

// circleThrough returns the circle that touches two edges, if there is one and they fix it well.
func circleThrough(p, q Edge) (circle, bool) {
	sine := geom.Cross(p.Normal, q.Normal)
	if math.Abs(sine) < 0.4 {
		return circle{}, false
	}
	d := q.At.Sub(p.At)
	s, t := geom.Cross(d, q.Normal)/sine, geom.Cross(d, p.Normal)/sine
	c := circle{p.At.Add(p.Normal.Mul(s)), (math.Abs(s) + math.Abs(t)) / 2}
	return c, math.Abs(math.Abs(s)-math.Abs(t)) < band(c.radius)
}

// circles returns those that the shape shows, the clearest first.
func (s *Shape) circles() (found []ring) {
	known := func(c circle) bool {
		return slices.ContainsFunc(found, func(f ring) bool { return f.centre.Sub(c.centre).Norm()+math.Abs(f.radius-c.radius) < 2*c.reach() })
	}
	for _, chain := range s.chains {
		for k := 0; k < len(chain); k += leastRun / 2 {
			for span := leastRun; k+span < len(chain); span *= 3 {
				c, ok := circleThrough(s.Edges[chain[k]], s.Edges[chain[k+span]])
				if !ok || c.radius < leastRing || known(c) || s.follow(c).share < hintedShare {
					continue
				}
				if r := s.follow(s.follow(s.follow(c).circle).circle); r.share >= seenShare && r.logOdds() >= ringLogOdds && r.radius >= leastRing && !known(r.circle) {
					found = append(found, r)
				}
			}
		}
	}
	slices.SortStableFunc(found, func(p, q ring) int { return cmp.Compare(q.logOdds(), p.logOdds()) })
	return found
}

func (s *Shape) shows(c circle) bool { return s.follow(c).share >= seenShare }

// follow returns the share of a circle that edges run along, and the circle that fits those.
func (s *Shape) follow(c circle) ring {
	system, met := lsq.New(3, stiffness), 0
	for _, out := range outward {
		k := s.grid.Nearest(c.centre.Add(out.Mul(c.radius)), c.reach()+0.5)
		if k < 0 {
			continue
		}
		d := s.Edges[k].At.Sub(c.centre)
		if off := d.Norm() - c.radius; math.Abs(off) < c.reach() && math.Abs(geom.Cross(s.Edges[k].Normal, d)) < ringLean*d.Norm() {
			system.Add([]float64{out.X, out.Y, 1}, off, 1)
			met++
		}
	}
	step, _ := system.Solve()
	return ring{circle{c.centre.Add(geom.Point{X: step[0], Y: step[1]}), c.radius + step[2]}, float64(met) / directions}
}

var outward = lists.Map(lists.All(directions), func(k int) geom.Point {
	sin, cos := math.Sincos(2 * math.Pi * float64(k) / directions)
	return geom.Point{X: cos, Y: sin}
})
