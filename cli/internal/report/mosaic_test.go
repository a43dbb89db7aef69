package report

import (
	"image"
	"image/color"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// sphereOfViews is a sphere whose red counts the longitude and whose green the latitude. One view is behind.
func sphereOfViews() Mosaic {
	l := stitch.Layout{
		Width: 512, Height: 256, Projection: stitch.Equirectangular, Wraps: true, Surface: &stitch.Surface{Radius: 256 / math.Pi, X: 255.5, Y: 127.5},
		Method: "pyramid", Links: []stitch.Link{{From: 0, To: 1, Used: true, Levels: []int{0, -1, 0}}},
	}
	for _, r := range []camera.Rotation{camera.Aim(170, 0, 0), camera.Aim(-150, 0, 0), camera.Aim(0, 85, 0)} {
		l.Images = append(l.Images, stitch.Image{Path: oddName, Width: 100, Height: 80, Rotation: (*[3][3]float64)(&r), Lens: &stitch.Lens{FX: 80, FY: 80, CX: 49.5, CY: 39.5}})
	}
	picture := image.NewRGBA(image.Rect(0, 0, l.Width, l.Height))
	for k := range l.Width * l.Height {
		picture.Set(k%l.Width, k/l.Width, color.RGBA{uint8(k % l.Width / 2), uint8(k / l.Width), 0, 255})
	}
	return Mosaic{Layout: l, Preview: picture}
}

func TestPanoramaPageInABrowser(t *testing.T) {
	found := browse[struct {
		Ahead, Turned []float64
		Levels        []string
		Open          []bool
		Span          float64
		Nodes         int
	}](t, sphereOfViews().HTML, `
		await ready;
		const middle = () => [...around.canvas.getContext("2d").getImageData(480, 240, 1, 1).data].slice(0, 2), ahead = middle();
		around.turn(0.6 * Math.PI / 2, 0.6 * Math.PI / 4);
		return {
			ahead, turned: middle(), levels: cells("#links", "Baselines by level"), open: images.map(image => image.open),
			span: distance(...ends(links[0])), nodes: document.querySelectorAll("#graph circle").length,
		};`)
	assert.InDeltaSlice(t, []float64{128, 128}, found.Ahead, 3)
	assert.InDeltaSlice(t, []float64{192, 64}, found.Turned, 3, "a quarter turn right, and 45° up")
	assert.Equal(t, []string{"1 at -1, 2 at 0"}, found.Levels)
	assert.Equal(t, []bool{false, false, true}, found.Open)
	assert.InDelta(t, 512*40.0/360, found.Span, 0.1, "the short way round")
	assert.Equal(t, 3, found.Nodes)
}

func TestThePageLeadsWithPixelsAndADoubtMarksItsSeam(t *testing.T) {
	m := sphereOfViews()
	for i, path := range []string{"a.jpg", "b.jpg", "c.jpg"} {
		m.Layout.Images[i].Path, m.Layout.Images[i].RotationError = path, 1.231*float64(i)
	}
	m.Layout.Links[0].Misfit = new(7.26)
	m.Layout.Doubts = []stitch.Doubt{{Kind: stitch.Misfit, Images: []string{"b.jpg", "a.jpg"}, X: 40, Y: 100, Misfit: 7.26}}
	m.Seams = map[[2]int][]geom.Point{{0, 1}: {{X: 300, Y: 100}, {X: 300, Y: 130}}, {1, 2}: {{X: 41, Y: 100}}}
	head, rest, _ := strings.Cut(written(t, m.HTML), "</header>")
	assert.Contains(t, head, "at worst 7.3 px, between a.jpg and b.jpg")
	assert.NotContains(t, head, m.Layout.Method)
	assert.Contains(t, rest, ">b.jpg and a.jpg<")
	assert.Contains(t, rest, "within 2.47°, if")

	crop := m.crop(geom.Point{X: 40, Y: 100}, m.seamOf(m.Layout.Doubts[0]))
	assert.Equal(t, color.NRGBA{R: 255, G: 230, A: 255}, crop.At(cropSide/2, 130))
	assert.Equal(t, color.NRGBA{R: 150, G: 115, A: 255}, crop.At(cropSide/2, 115), "the picture shows between the dots")
}

func TestRefusalPage(t *testing.T) {
	g := stitch.Graph{Frames: []stitch.Frame{{Path: "a"}, {Path: "<b>", Problem: "it is blank"}, {Path: "c"}}, Links: []stitch.Link{{From: 0, To: 2, Matches: make([]geom.Match, 9)}}}
	page := written(t, Refusal{Graph: g, Reason: "too <wide>"}.HTML)
	for _, text := range []string{"too &lt;wide&gt;", "&lt;b&gt;: group 2. it is blank", "a → c: 9 matches"} {
		assert.Contains(t, page, text)
	}
}
