package static

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of a series' layer.
const (
	// The scene is weighed against what hides it on weighedPairs of frames, and weighedCells of each. If that many pairs show no motion, there is no scene.
	weighedPairs, weighedCells = 3, 400
	// A block is judged on blockPairs of frames, at blockPlaces × blockPlaces. It is the camera's if it differs under fixedShare as much in place as
	// along the scene's motion.
	blockPairs, blockPlaces, fixedShare = 6, 5, 0.8
)

// Relate returns the motion from one frame to another, or nil if it finds none.
type Relate func(a, b *frame.Frame) (*geom.Transform, error)

// step is two frames of a sample, and the scene's motion between them.
type step struct {
	a, b   *frame.Frame
	motion geom.Transform
}

// OfSeries returns the layer of a series, from frames of one size that lie all along it. What they share in place may as well be a subject that
// hardly moves. So that is taken out only to find the motion of the rest, and the layer is then what this scene does not explain.
func OfSeries(sample []*frame.Frame, relate Relate) (Layer, error) {
	var finder Finder
	for _, f := range sample {
		finder.Add(f)
	}
	if finder.frames < 3 {
		return Layer{}, nil
	}
	l := finder.Layer()
	fixed, _ := finder.fixedBlocks()
	pattern, err := patternOf(sample)
	if err != nil || fixed == nil && pattern.Pix == nil {
		return Layer{}, err
	}
	var steps []step
	for turn := range sceneTurns {
		if l.pattern = pattern; turn > 0 && pattern.Pix == nil {
			break
		}
		if steps, err = l.scene(sample, relate); err != nil || steps == nil {
			return Layer{}, err
		}
		if pattern, err = patternBeside(steps, pattern); err != nil {
			return Layer{}, err
		}
	}
	judged := lists.Evenly(steps, blockPairs)
	l.blocks = slices.DeleteFunc(lists.Map(fixed, finder.around), func(r image.Rectangle) bool { return !stays(r, finder.level, judged) })
	if l.hide(finder.size); l.Hidden != nil && (!finder.little(len(l.blocks)) || l.outweighs(lists.Evenly(steps, weighedPairs))) {
		l = Layer{}
	}
	if l.pattern, l.Marks = pattern, nil; !white(pattern, l.Hidden) {
		l.pattern = cv.Plane{}
	}
	return l, nil
}

// scene measures the motions between neighbours of a sample without the layer. It returns them joined into steps over half of it, since a slow drift
// shows only in those.
func (l Layer) scene(sample []*frame.Frame, relate Relate) (steps []step, _ error) {
	a, err := l.TakeFrom(sample[0])
	for k := 1; k < len(sample) && err == nil && (steps != nil || k <= weighedPairs); k++ {
		var b *frame.Frame
		var motion *geom.Transform
		if b, err = l.TakeFrom(sample[k]); err == nil {
			motion, err = relate(a, b)
		}
		if a = b; motion != nil {
			steps = append(steps, step{sample[k-1], sample[k], *motion})
		}
	}
	long := slices.Clone(steps)
	for k := range long {
		for next := k + 1; next < min(k+len(sample)/2, len(steps)) && steps[next].a == long[k].b; next++ {
			long[k].b, long[k].motion = steps[next].b, steps[next].motion.Mul(long[k].motion)
		}
	}
	return long, err
}

// stays reports whether the edges in a block agree better in place than along the scene's motions, at a level.
func stays(block image.Rectangle, level int, steps []step) bool {
	edge := func(f *frame.Frame, at, across, down geom.Point) geom.Point {
		grey := func(p geom.Point) float64 { return f.GreyAt(level, p) }
		g := geom.Point{X: grey(at.Add(across)) - grey(at.Sub(across)), Y: grey(at.Add(down)) - grey(at.Sub(down))}
		return g.Mul(1 / (math.Abs(g.X) + math.Abs(g.Y) + softEdge))
	}
	across, down := geom.Point{X: float64(int(1) << level)}, geom.Point{Y: float64(int(1) << level)}
	var inPlace, along float64
	for _, s := range steps {
		for k := range blockPlaces * blockPlaces {
			at := block.Min.Add(image.Pt((1+k%blockPlaces)*block.Dx(), (1+k/blockPlaces)*block.Dy()).Div(blockPlaces + 1))
			p := geom.Point{X: float64(at.X), Y: float64(at.Y)}
			q, own := s.motion.Apply(p), edge(s.a, p, across, down)
			inPlace += own.Sub(edge(s.b, p, across, down)).Norm()
			along += own.Sub(edge(s.b, q, s.motion.Apply(p.Add(across)).Sub(q), s.motion.Apply(p.Add(down)).Sub(q))).Norm()
		}
	}
	return inPlace < fixedShare*along
}

// outweighs reports whether what the layer hides has more evidence of standing still than the rest has of moving. It is then the subject.
func (l Layer) outweighs(steps []step) bool {
	rest, margin := frame.NewMask(steps[0].a.Size, func(x, y int) bool { return !l.Hidden.Hides(x, y) }), 0.0
	for _, s := range steps {
		margin += dense.Verify(s.a.Without(rest), s.b, geom.Identity(), weighedCells).Weight()
		margin -= dense.Verify(s.a.Without(l.Hidden), s.b.Without(l.Hidden), s.motion, weighedCells).Weight()
	}
	return margin >= 0
}
