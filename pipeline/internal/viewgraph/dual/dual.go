// Package dual finds the two images in the frame of a 360° camera, whose fisheyes stand back to back.
package dual

import (
	"errors"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

// The tuned numbers of the search.
const (
	// The frame's longer side is from leastAspect to mostAspect times the other: two squares, or those with a bar beside them.
	leastAspect, mostAspect = 1.7, 2.3
	// In a single frame, flare or a dark scene may hide the rim on strayRays of the rays.
	strayRays = 0.5
	// The rims are unrolled from innermost of the radius on, where a lens of 260° sees as far as the other, into mostColumns at most.
	innermost, mostColumns = 0.55, 2048
	// They are compared in so many sectors, each of which is sectorDegrees wide.
	sectors, sectorDegrees = 48, 15
	// leastSectors must fit one rig, within rigSlack of the radius. That allows for parallax, and chance gives up to three.
	leastSectors, rigSlack = 7, 0.02
)

// Frame is a frame with two image circles.
type Frame struct {
	// Parts are its halves. Each of Circles counts from the corner of its half.
	Parts   [2]image.Rectangle
	Circles [2]geom.Circle
	// Matches go from the first to the second. They are nil unless the rims show the same ring of the scene, which those
	// of two dishes, or of a stereo camera's two eyes, do not.
	Matches []geom.Match
}

// Fits reports whether a frame has the shape for two circles.
func Fits(width, height int) bool {
	aspect := float64(max(width, height)) / float64(min(width, height))
	return aspect >= leastAspect && aspect <= mostAspect
}

// Find returns nil unless each half of a picture has an image circle.
func Find(name string, p *picture.Picture) (*Frame, error) {
	var halves [2]*frame.Frame
	f := &Frame{Parts: halve(p.Size())}
	for k, part := range f.Parts {
		half, err := frame.New(name, p.Part(part).From(image.Point{}).Clone(), nil)
		if errors.Is(err, fail.ErrNoAnswer) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		var finder static.Finder
		finder.Add(half)
		if f.Circles[k] = finder.Encircle(strayRays); f.Circles[k].Radius == 0 {
			return nil, nil
		}
		halves[k] = half
	}
	for quarter := range 4 { // by which one sensor may be turned against the other
		matches, err := f.match(halves, 90*float64(quarter))
		if err != nil {
			return nil, err
		}
		if matches = f.rigid(matches); len(matches) > len(f.Matches) {
			f.Matches = matches
		}
	}
	if len(f.Matches) < leastSectors {
		f.Matches = nil
	}
	return f, nil
}

// halve cuts a frame across its longer side.
func halve(size image.Point) [2]image.Rectangle {
	half, step := image.Pt(size.X/2, size.Y), image.Pt(size.X-size.X/2, 0)
	if size.Y > size.X {
		half, step = image.Pt(size.X, size.Y/2), image.Pt(0, size.Y-size.Y/2)
	}
	return [2]image.Rectangle{{Max: half}, {Min: step, Max: size}}
}

// sector is a part of a rim, unrolled. Its columns go around the circle and its rows outward, or both the other way if way is −1.
type sector struct {
	geom.Circle
	// angle is that of the middle column, and pitch that between two, in radians. Rows lie as far apart as columns do at the rim.
	angle, pitch, way float64
}

func (s sector) size() image.Point {
	return image.Pt(int(geom.Radians(sectorDegrees)/s.pitch), int((1-innermost)/s.pitch))
}

// at returns the place in the image of one in the sector.
func (s sector) at(p geom.Point) geom.Point {
	p = p.Sub(geom.Centre(s.size().X, s.size().Y)).Mul(s.way * s.pitch)
	sin, cos := math.Sincos(s.angle + p.X)
	return s.Centre().Add(geom.Point{X: cos, Y: sin}.Mul(s.Radius * ((1+innermost)/2 + p.Y)))
}

func (s sector) cut(f *frame.Frame) (*frame.Frame, error) {
	size, level := s.size(), max(math.Ilogb(s.Radius*s.pitch), 0)
	grey := image.NewGray(image.Rectangle{Max: size})
	return frame.New(f.Name, grey, frame.NewMask(size, func(x, y int) bool {
		p := s.at(geom.Point{X: float64(x), Y: float64(y)})
		grey.Pix[y*size.X+x] = uint8(f.GreyAt(level, p) + 0.5)
		return f.Room(p) < 0
	}))
}

// match returns a match from each sector whose shift stands out. Seen from the other side, a rim runs backward and inside out.
func (f *Frame) match(halves [2]*frame.Frame, roll float64) (matches []geom.Match, _ error) {
	pitch := max(2*math.Pi/mostColumns, min(1/f.Circles[0].Radius, 0.005))
	for k := range sectors {
		angle := 2 * math.Pi * float64(k) / sectors
		from, to := sector{f.Circles[0], angle, pitch, 1}, sector{f.Circles[1], math.Pi + geom.Radians(roll) - angle, pitch, -1}
		a, errA := from.cut(halves[0])
		b, errB := to.cut(halves[1])
		if err := errors.Join(errA, errB); err != nil {
			return nil, err
		}
		best, err := dense.Within(a, b, dense.Window{Still: true})
		if err != nil {
			return nil, err
		} else if best.Stands() {
			shift, _ := best.Verify(a, b)
			middle := a.Centre().Sub(shift.Mul(0.5))
			matches = append(matches, geom.Match{A: from.at(middle), B: to.at(middle.Add(shift))})
		}
	}
	return matches, nil
}

// rigid returns the most matches that two equidistant fisheyes explain, if they stand back to back but for a slight turn. Any one
// match gives their focal length, and with another their turn.
func (f *Frame) rigid(matches []geom.Match) (most []geom.Match) {
	for k, m := range matches {
		focal := (m.A.Sub(f.Circles[0].Centre()).Norm() + m.B.Sub(f.Circles[1].Centre()).Norm()) / math.Pi
		lens := func(c geom.Circle) camera.Lens {
			return camera.Lens{Kind: camera.Fisheye, Fx: focal, Fy: focal, Cx: c.X, Cy: c.Y}
		}
		kept := []geom.Match{m, matches[(k+len(matches)/4)%len(matches)]}
		for _, free := range [][]int{nil, {0}, {0}} {
			if rig, ok := (motion.Turning{A: lens(f.Circles[0]), B: lens(f.Circles[1]), Free: free}).Fit(kept, nil); ok {
				kept = slices.DeleteFunc(slices.Clone(matches), func(m geom.Match) bool { return !(rig.Residual(m).Norm() < rigSlack*f.Circles[0].Radius) })
			}
		}
		if len(kept) > len(most) {
			most = kept
		}
	}
	return most
}
