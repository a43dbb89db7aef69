package report

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// oddName is a legal file name that would be markup if it were not escaped.
const oddName = `<img id=injected src=x onerror="window.injected=1">'&amp;{{.}}<!--<script>.png`

// oddReason can hold the slash that a name cannot.
const oddReason = `</script></title></svg><script>window.injected=1</script>`

// scene draws a smooth pattern that has moved by t.
func scene(width, height int, t geom.Transform) *image.Gray {
	img, back := image.NewGray(image.Rect(0, 0, width, height)), t.Inverse()
	for i := range img.Pix {
		p := back.Apply(geom.Point{X: float64(i % width), Y: float64(i / width)})
		img.Pix[i] = uint8(128 + 60*math.Sin(p.X/4) + 60*math.Sin(p.Y/5+p.X*p.X/9000))
	}
	return img
}

// turnedPair has n matches between frames of 320 × 240 pixels. Every tenth is unreliable, and wide.
func turnedPair(n int) Pair {
	motion := geom.Turn(30, 1.1, geom.Centre(320, 240), geom.Point{X: 170, Y: 110})
	r := &pipeline.Result{
		Arc: geom.Arc{Angle: 30, Lo: 29.98769, Hi: 30.01231}, Method: "certified", Model: geom.Similarity, Scale: 1.1, Transform: motion,
		Assumes: pipeline.Assumption{Tolerance: 0.5, MaxWrong: 1, Of: n}, Warnings: []string{oddReason},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range n {
		a := geom.Point{X: 90 + 140*random.Float64(), Y: 70 + 100*random.Float64()}
		b, width := motion.Apply(a), math.Exp2(4*random.Float64())
		v := pipeline.Verdict{A: [2]float64{a.X, a.Y}, B: [2]float64{b.X, b.Y}, Reliable: i%10 != 9, Reason: "it agrees"}
		if !v.Reliable {
			width, v.Reason = 100*width, fmt.Sprintf("row %d is wide", i+1)
		}
		v.Arc = geom.Arc{Angle: 30, Lo: 30 - width/20, Hi: 30 + width/20}
		v.WidthDeg, v.WidthPx = v.Arc.Width(), width
		r.Matches = append(r.Matches, v)
	}
	return Pair{r, [2]string{"in/" + oddName, "in/b.png"}, [2]image.Image{scene(320, 240, geom.Identity()), scene(320, 240, motion)}}
}

// rowOfTiles has four tiles, the last placed by position, a dropped link and an image that was left out.
func rowOfTiles() Mosaic {
	l := stitch.Layout{Width: 680, Height: 150, Model: geom.Translation, Unplaced: []stitch.Unplaced{{Path: "in/lost " + oddName, Reason: oddReason}}}
	for i, name := range []string{"tile10.png", "tile2.png", oddName, "blank.png"} {
		l.Images = append(l.Images, stitch.Image{Path: "in/" + name, Width: 200, Height: 150, Transform: geom.Shift(geom.Point{X: 160 * float64(i)})})
	}
	l.Images[3].ByPosition, l.Images[3].Orientation = true, geom.Arc{Lo: -180, Hi: 180}
	l.Links = []stitch.Link{
		{From: 0, To: 1, Arc: geom.Arc{Lo: -0.01119, Hi: 0.01111}, Used: true},
		{From: 1, To: 2, Arc: geom.Arc{Lo: -0.2, Hi: 0.2}, Used: true},
		{From: 2, To: 3, Arc: geom.Arc{Angle: 9, Lo: 8, Hi: 10}, Reason: "its loop cannot close"},
	}
	return Mosaic{Layout: l, Preview: scene(340, 75, geom.Identity())}
}

// reading is frame i of a video that turns 2° a frame.
func reading(i int) pipeline.Reading {
	total := 2 * float64(i)
	return pipeline.Reading{
		Frame: i, Seconds: new(float64(i) / 25), Status: pipeline.OK,
		Step: &geom.Arc{Angle: 2, Lo: 1.99, Hi: 2.01}, Total: &geom.Arc{Angle: total, Lo: total - 0.01111, Hi: total + 0.02111},
	}
}

// troubledTrack has 100 frames. It loses 20 to 24 and recovers, and loses 60 to 69 and the total with them.
func troubledTrack() *Track {
	t := &Track{Name: "in/" + oddName}
	for i := range 100 {
		r := reading(i)
		switch {
		case 20 <= i && i < 25 || 60 <= i && i < 70:
			r.Status, r.Reason, r.Step, r.Total = pipeline.Lost, oddReason, nil, nil
		case i == 70:
			r.Step, r.Total, r.Warnings = nil, nil, []string{oddReason}
		case i > 70:
			r.Total = nil
		}
		t.Add(r)
	}
	return t
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out bytes.Buffer
	require.NoError(t, write(&out))
	return out.String()
}

func colourAt(img image.Image, p geom.Point) color.Color {
	return color.NRGBAModel.Convert(img.At(int(p.X), int(p.Y)))
}
