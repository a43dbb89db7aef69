package stitch_test

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// plainly draws each pixel from one image, as it is.
var plainly = stitch.RenderOptions{KeepExposure: true, Blender: stitch.NoBlend()}

// blotches returns a grey scene of some contrast, whose features are some tens of pixels across.
func blotches(random *rand.Rand, size image.Point, contrast float64) *image.NRGBA {
	scene := image.NewNRGBA(image.Rectangle{Max: size})
	across, down := make([][2]float64, size.X), make([][2]float64, size.Y)
	for _, axis := range [][][2]float64{across, down} {
		phase := 7 * random.Float64()
		for i := range axis {
			axis[i] = [2]float64{math.Sin(float64(i)/9 + phase), math.Sin(float64(i)/14 + 3*phase)}
		}
	}
	for i := range size.X * size.Y {
		x, y := across[i%size.X], down[i/size.X]
		v := uint8(130 + contrast*(x[0]*y[1]+x[1]*y[0]))
		scene.SetNRGBA(i%size.X, i/size.X, color.NRGBA{v, v, v, 255})
	}
	return scene
}

// view adds a part of a scene, which shows what lies some pixels further on, and returns its copy.
func (s *shoot) view(scene *image.NRGBA, r image.Rectangle, further image.Point) *image.NRGBA {
	img := image.NewNRGBA(image.Rectangle{Max: r.Size()})
	for y := range r.Dy() {
		copy(img.Pix[y*img.Stride:][:img.Stride], scene.Pix[scene.PixOffset(r.Min.X+further.X, r.Min.Y+further.Y+y):])
	}
	s.layout.Model = geom.Homography
	s.add(img, shiftBy(r.Min.X, r.Min.Y))
	return img
}

// cutLabels photographs a shelf twice, a few pixels out of register, and returns how many of its labels are drawn from both images.
func cutLabels(t *testing.T, seed uint64) (cut int) {
	random, s := rand.New(rand.NewPCG(seed, 1)), newShoot(2400, 1200)
	scene, labels := blotches(random, image.Pt(2420, 1200), 40), []image.Rectangle{}
	for y := 20; y < 1130; y += 90 {
		for x := 760 + random.IntN(100); x < 1640; x += 190 + random.IntN(60) {
			label := image.Rect(x, y, x+120, y+48)
			labels = append(labels, label)
			paintRect(scene, label.Inset(-6), color.Gray{200})
			for k := range 60 * 24 { // strokes of two pixels
				if at := label.Min.Add(image.Pt(k%60, k/60).Mul(2)); (k%60+k/60)%2 == 0 && random.IntN(8) > 0 {
					paintRect(scene, image.Rectangle{at, at.Add(image.Pt(2, 2))}, color.Gray{60})
				}
			}
		}
	}
	left := s.view(scene, image.Rect(0, 0, 1600, 1200), image.Point{})
	right := s.view(scene, image.Rect(800, 0, 2400, 1200), image.Pt(3+random.IntN(5), 0))
	got := s.picture8(t, plainly)
	for _, label := range labels {
		var notLeft, notRight bool
		for label, k := label.Intersect(image.Rect(800, 0, 1600, 1200)), 0; k < label.Dx()*label.Dy(); k++ {
			x, y := label.Min.X+k%label.Dx(), label.Min.Y+k/label.Dx()
			notLeft, notRight = notLeft || got.NRGBAAt(x, y) != left.NRGBAAt(x, y), notRight || got.NRGBAAt(x, y) != right.NRGBAAt(x-800, y)
		}
		if notLeft && notRight {
			cut++
		}
	}
	return cut
}

func TestSeamsGoAroundLettering(t *testing.T) {
	assert.Zero(t, cutLabels(t, 1))
}

// spoiltTrees flies over some trees, whose crowns lean away from each camera, and returns how many are lost, and how many are cut or doubled.
func spoiltTrees(t *testing.T, seed uint64) (lost, spoilt int) {
	const radius, count = 10, 12
	random, s := rand.New(rand.NewPCG(seed, 2)), newShoot(720, 520)
	ground, trunks, heights := blotches(random, image.Pt(720, 520), 8), make([]geom.Point, count), make([]float64, count)
	for k := range trunks {
		trunks[k] = geom.Point{X: 150 + 140*float64(k%4) + 50*random.Float64() - 25, Y: 140 + 120*float64(k/4) + 50*random.Float64() - 25}
		heights[k] = 0.1 + 0.15*random.Float64() // as a share of the camera's above them
	}
	for view := range 6 {
		corner := image.Pt(view%3*160, view/3*220)
		img, origin := s.view(ground, image.Rect(0, 0, 400, 300).Add(corner), image.Point{}), geom.Point{X: float64(corner.X), Y: float64(corner.Y)}
		for k, trunk := range trunks {
			crown := trunk.Sub(origin).Add(trunk.Sub(origin).Sub(geom.Centre(400, 300)).Mul(heights[k]))
			at := image.Pt(int(crown.X), int(crown.Y))
			paintRect(img, image.Rectangle{at, at}.Inset(-radius), color.NRGBA{uint8(40 + k), 80, 40, 255})
		}
	}
	got, shown := s.picture8(t, plainly), make([]int, count)
	for i := 0; i < len(got.Pix); i += 4 {
		if got.Pix[i+1] == 80 && got.Pix[i+2] == 40 {
			shown[got.Pix[i]-40]++
		}
	}
	for _, pixels := range shown {
		if share := float64(pixels) / (4 * radius * radius); share < 0.2 {
			lost++
		} else if math.Abs(share-1) > 0.1 {
			spoilt++
		}
	}
	return lost, spoilt
}

func TestSeamsShowEachTallThingOnce(t *testing.T) {
	var lost, spoilt int
	for seed := range uint64(4) {
		l, s := spoiltTrees(t, seed)
		lost, spoilt = lost+l, spoilt+s
	}
	assert.Zero(t, lost)
	assert.Zero(t, spoilt)
}
