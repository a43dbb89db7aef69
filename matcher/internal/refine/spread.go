package refine

import (
	"iter"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// overlap is the part of frame a that frame b shows too, with the patches chosen in it.
type overlap struct {
	patches []patch
	radius  int          // the largest for a patch; in a small overlap, larger ones would all see the same
	area    float64      // in pixels of a
	outline []geom.Point // its farthest points in eight directions
}

var compass = [8]geom.Point{{X: 1}, {X: 1, Y: 1}, {Y: 1}, {X: -1, Y: 1}, {X: -1}, {X: -1, Y: -1}, {Y: -1}, {X: 1, Y: -1}}

// spread lays a grid of about count cells over the overlap, and takes the best-textured place of each.
func (f *frames) spread(along motion.Mapping, count, radius int) overlap {
	corners := f.a.Corners()
	rooms, widest, o := f.rooms(corners, along)
	// A thin or small overlap gets smaller patches.
	pixel, _ := f.pixels(0)
	need := float32(max(min(float64(radius), 0.7*widest, math.Sqrt(o.area)/pixel/10), leastRadius))
	usable := 0
	for _, room := range rooms {
		if room >= need {
			usable++
		}
	}
	if usable == 0 {
		return o
	}
	perCorner := float64(f.a.Size.X*f.a.Size.Y) / float64(len(corners))
	cell := int32(max(math.Sqrt(float64(usable)*perCorner/float64(count)), 1.5*float64(need)*pixel))
	o.radius = min(radius, int(1.5*float64(cell)/pixel))
	columns := int32(f.a.Size.X)/cell + 1
	best := make([]*frame.Corner, columns*(int32(f.a.Size.Y)/cell+1))
	perCell := 1 / float32(cell)
	for i := range corners {
		if c := &corners[i]; rooms[i] >= need {
			if slot := &best[int32((float32(c.Y)+0.5)*perCell)*columns+int32((float32(c.X)+0.5)*perCell)]; *slot == nil || c.Strength > (*slot).Strength {
				*slot = c
			}
		}
	}
	for _, c := range best {
		if c != nil {
			o.patches = append(o.patches, patch{Match: geom.Match{A: c.Point(), B: along.Apply(c.Point())}, strength: float64(c.Strength)})
		}
	}
	return o
}

// rooms returns the radius of the patch that fits at each corner, the largest of those, and the overlap's extent.
func (f *frames) rooms(corners []frame.Corner, along motion.Mapping) ([]float32, float64, overlap) {
	var (
		rooms    = make([]float32, len(corners))
		o        overlap
		farthest [8]float64
		widest   float64
		inside   int
	)
	for i, to := range images(corners, along) {
		inB := f.b.Room(to)
		if inB < 0 {
			continue
		}
		p := corners[i].Point()
		inA := f.a.Room(p)
		if inA < 0 {
			continue
		}
		room := f.fits(inA, inB, f.stretch, 0)
		if rooms[i] = float32(room); room > widest {
			widest = room
		}
		if inside++; inside == 1 {
			o.outline = make([]geom.Point, len(compass))
		} else if room > 2*leastRadius {
			continue // not on the rim
		}
		for k, direction := range compass {
			if d := geom.Dot(p, direction); inside == 1 || d > farthest[k] {
				farthest[k], o.outline[k] = d, p
			}
		}
	}
	o.area = float64(inside) * float64(f.a.Size.X*f.a.Size.Y) / float64(max(len(corners), 1))
	return rooms, widest, o
}

// A mapping is straight over a run of a row's corners if its middle is within bentRun pixels of the line between its ends.
const longestRun, bentRun = 12, 0.25

// images yields where a mapping takes each corner. Along straight runs that is interpolated, since it only chooses the patches.
func images(corners []frame.Corner, along motion.Mapping) iter.Seq2[int, geom.Point] {
	return func(yield func(int, geom.Point) bool) {
		exactly := func(i int) geom.Point { return along.Apply(corners[i].Point()) }
		for first := 0; first < len(corners); {
			last := min(first+longestRun, len(corners)-1)
			for corners[last].Y != corners[first].Y {
				last--
			}
			to, half := exactly(first), (last-first)/2
			step := exactly(last).Sub(to).Mul(1 / float64(max(last-first, 1)))
			bent := !(exactly(first+half).Sub(to.Add(step.Mul(float64(half)))).Norm() < bentRun)
			for ; first <= last; first, to = first+1, to.Add(step) {
				if bent {
					to = exactly(first)
				}
				if !yield(first, to) {
					return
				}
			}
		}
	}
}
