package bundle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// turnFrom returns the rotation of a link from image i to the other.
func (e *edge) turnFrom(i int) camera.Rotation {
	if i == e.From {
		return e.turn.Rotation
	}
	return e.turn.Inverse()
}

// focalDoubt is the share by which a focal length may be off before a ring has fixed it.
const focalDoubt = 0.1

// judgeTurns composes the rotations around a loop. An error of the focal length scales each of them, which cancels
// around a small loop but for the solid angle that it encloses, and adds up around a ring.
//
// usual is the error of most links. One that no turn explains has a far greater one, and must not excuse its loops by that.
func (l loop) judgeTurns(usual float64) Verdict {
	var net camera.Ray
	whole, i, allowed, way := camera.Still(), l[0].From, 0.0, 0.0
	for _, e := range l {
		step := e.turnFrom(i)
		net, way = r3.Add(net, whole.Inverse().Apply(step.Log())), way+r3.Norm(swing(step))
		whole, i, allowed = step.Mul(whole), e.other(i), allowed+min(e.turn.error, unusual*usual)
	}
	allowed += geom.Degrees(focalDoubt * min(way, r3.Norm(net)+way*way/(4*math.Pi)))
	if gap := camera.Apart(whole, camera.Still()); gap > allowed {
		return Verdict{Fault: OpenTurn, Gap: gap, Loop: len(l)}
	}
	return Verdict{}
}

// swing returns the part of a rotation that moves the line of sight.
func swing(r camera.Rotation) camera.Ray {
	v := r.Log()
	v.Z = 0
	return v
}

// rescaled returns about the rotation that the same matches give with a focal length that is zoom times as long.
func rescaled(r camera.Rotation, zoom float64) camera.Rotation {
	return camera.Exp(r3.Add(r.Log(), r3.Scale(1/zoom-1, swing(r))))
}

// chained returns the poses that the links' rotations give along a spanning tree, with the focal length changed.
func (n *network) chained(zoom float64) []geom.Transform {
	poses := slices.Repeat([]geom.Transform{geom.Identity()}, len(n.images))
	n.spread(func(i int, by *edge) {
		poses[i] = geom.Transform(rescaled(by.turnFrom(by.other(i)), zoom)).Mul(poses[by.other(i)])
	})
	return poses
}

// closeRings corrects the focal lengths by the factor that closes the loops best. Single links give them to a few
// percent, which leaves a ring open by more than the adjustment could bridge.
func (n *network) closeRings(lenses []camera.Lens) {
	if slices.ContainsFunc(n.images, func(im Image) bool { return im.Lens.Fx > 0 }) {
		return
	}
	best, least, links := 1.0, math.Inf(1), n.inliers()
	for step := -30.0; step <= 30; step++ {
		zoom, cost := math.Exp(step/100), step*step/(2e4*focalDoubt*focalDoubt)
		poses := n.chained(zoom)
		for _, e := range links {
			gap := camera.Apart(rescaled(e.turn.Rotation, zoom), relative(view{pose: poses[e.From]}, view{pose: poses[e.To]}))
			cost += math.Log1p(gap * gap / 4)
		}
		if cost < least {
			best, least = zoom, cost
		}
	}
	for i, lens := range lenses {
		lenses[i] = zoomed(lens, best)
	}
	for _, e := range links {
		e.turn.Rotation = rescaled(e.turn.Rotation, best)
	}
}

// zoomed returns the lens with a longer focal length, and the same distortion of its pixels.
func zoomed(l camera.Lens, zoom float64) camera.Lens {
	l.Fx, l.Fy, l.K[0], l.K[1] = l.Fx*zoom, l.Fy*zoom, l.K[0]*zoom*zoom, l.K[1]*math.Pow(zoom, 4)
	return l
}
