package viewgraph

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Key is a frame of a film that is a key frame, or may become one.
type Key[T any] struct {
	Item   T
	Number int
	// Place roughly maps the first frame of the stretch to this one, which is of the Size.
	Place geom.Transform
	Size  image.Point
	// Quality says how well it would serve, in any unit: by its sharpness, or by the narrowness of its total.
	Quality float64

	gain, merit float64
}

// Keys chooses the key frames of a stretch of film, by how much each adds to the view and how good it is. It holds those, and
// one more frame. The zero value has none.
type Keys[T any] struct {
	// Chosen holds them in their order.
	Chosen []Key[T]
	// Most, unless 0, is how many are kept. Drop, unless nil, gets each item that is not.
	Most int
	Drop func(T)

	best *Key[T]
}

// Offer takes the next frame.
func (k *Keys[T]) Offer(now Key[T]) {
	if len(k.Chosen) == 0 { // The first is the best before the view has moved.
		if k.best == nil || now.over(Key[T]{Place: geom.Identity()}) < leastGain {
			now.merit = now.Quality
			k.prefer(&now)
			return
		}
		k.Settle()
	}
	if now.gain = now.over(k.Chosen...); k.best != nil && (now.gain > mostGain || now.gain < k.best.gain-turnedBack) {
		k.Settle()
		now.gain = now.over(k.Chosen...)
	}
	if now.gain < leastGain || now.coveredBy(k.Chosen) {
		k.drop(now)
		return
	}
	now.merit = now.Quality * math.Sqrt(min(now.gain, bestGain))
	k.prefer(&now)
}

// prefer keeps the better of a frame and the best so far.
func (k *Keys[T]) prefer(other *Key[T]) {
	if k.best == nil || other.merit > k.best.merit {
		k.best, other = other, k.best
	}
	if other != nil {
		k.drop(*other)
	}
}

func (k *Keys[T]) drop(key Key[T]) {
	if k.Drop != nil {
		k.Drop(key.Item)
	}
}

// Settle makes the best frame since the last key frame the next. If that is one too many, the one goes whose neighbours
// share most of their view, or else lie closest in time. The first and the last stay.
func (k *Keys[T]) Settle() {
	if k.best == nil {
		return
	}
	if k.Chosen, k.best = append(k.Chosen, *k.best), nil; k.Most == 0 || len(k.Chosen) <= k.Most {
		return
	}
	all, least := k.Chosen, 1
	gain := func(i int) float64 { return all[i+1].over(all[i-1]) }
	for i := 2; i < len(all)-1; i++ {
		if cmp.Or(cmp.Compare(gain(i), gain(least)), all[i+1].Number-all[i-1].Number-(all[least+1].Number-all[least-1].Number)) < 0 {
			least = i
		}
	}
	k.drop(all[least])
	k.Chosen = slices.Delete(all, least, least+1)
}

// Held returns the items of the key frames, and then that of the frame which may become the next.
func (k *Keys[T]) Held() (items []T) {
	for _, key := range k.Chosen {
		items = append(items, key.Item)
	}
	if k.best != nil {
		items = append(items, k.best.Item)
	}
	return items
}

// over returns about the share of a frame that the nearest of some others lacks, or the other way round after a zoom.
func (k Key[T]) over(others ...Key[T]) float64 {
	least, centre, back := 1.0, geom.Centre(k.Size.X, k.Size.Y), k.Place.Inverse()
	for _, other := range others {
		there := other.Place.Mul(back)
		shift, zoom := there.Apply(centre).Sub(centre), geom.ScaleAt(there, centre)
		shared := max(1-math.Abs(shift.X)/float64(k.Size.X), 0) * max(1-math.Abs(shift.Y)/float64(k.Size.Y), 0)
		if gain := 1 - shared*min(zoom, 1/zoom)*(1-math.Abs(math.Sin(geom.Radians(geom.AngleAt(there, centre))))/3); gain < least {
			least = gain
		}
	}
	return least
}

// coveredBy reports whether some frames together show all of one but its rim, in about as much detail.
func (k Key[T]) coveredBy(others []Key[T]) bool {
	const side = 9
	w, h, back := float64(k.Size.X), float64(k.Size.Y), k.Place.Inverse()
	along := func(i int) float64 { return leastGain + (1-2*leastGain)*float64(i)/(side-1) }
	var left []geom.Point
	for i := range side * side {
		left = append(left, geom.Point{X: w * along(i%side), Y: h * along(i/side)})
	}
	for _, other := range slices.Backward(others) {
		if there := other.Place.Mul(back); geom.ScaleAt(there, geom.Centre(k.Size.X, k.Size.Y)) > 1-bestGain {
			left = slices.DeleteFunc(left, func(p geom.Point) bool { p = there.Apply(p); return p.X >= 0 && p.Y >= 0 && p.X <= w && p.Y <= h })
		}
	}
	return len(left) == 0
}
