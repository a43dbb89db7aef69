package report

import (
	"encoding/xml"
	"image/color"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// plotted is an SVG file, as an XML parser reads it.
type plotted struct {
	Texts  []string `xml:"text"`
	Groups []struct {
		Texts []string `xml:"text"`
		Paths []struct {
			D      string `xml:"d,attr"`
			Fill   string `xml:"fill,attr"`
			Stroke string `xml:"stroke,attr"`
			Dash   string `xml:"stroke-dasharray,attr"`
		} `xml:"path"`
	} `xml:"g"`
}

func plotOf(t *testing.T, track *Track) (p plotted) {
	t.Helper()
	svg := written(t, track.SVG)
	require.NotRegexp(t, "NaN|Inf|ZgotmplZ", svg)
	require.NoError(t, xml.Unmarshal([]byte(svg), &p))
	return p
}

// pieces returns the separate parts that a panel has in a style.
func (p plotted) pieces(panel int, style shape) (pieces []string) {
	for _, path := range p.Groups[panel].Paths {
		is := func(text string, c color.NRGBA) bool {
			return text == hex(c) || c.A == 0 && !strings.HasPrefix(text, "#")
		}
		if is(path.Fill, style.Fill) && is(path.Stroke, style.Stroke) && (path.Dash != "") == (style.Dash > 0) {
			pieces = append(pieces, strings.Split(path.D, "M")[1:]...)
		}
	}
	return pieces
}

func TestPlotBreaksAndMarksWhereFramesAreLost(t *testing.T) {
	track := troubledTrack()
	track.Name += "\x01\xff"
	p := plotOf(t, track)
	assert.Equal(t, oddName+"\ufffd\ufffd", p.Texts[0])
	assert.Contains(t, p.Texts[1], "118.000° counter-clockwise in all up to frame 59, the last with a total, bounds 117.988° to 118.022°")
	assert.Contains(t, p.Groups[2].Texts, "Time in seconds")
	for panel, want := range []struct{ curves, unknown int }{{2, 1}, {2, 1}, {3, 0}} {
		assert.Len(t, p.pieces(panel, curveStyle), want.curves)
		assert.Len(t, p.pieces(panel, bandStyle), want.curves)
		assert.Len(t, p.pieces(panel, unknownStyle), want.unknown)
		assert.Len(t, p.pieces(panel, lostStyle), 2)
		assert.Len(t, p.pieces(panel, restartStyle), 1)
	}
}

func TestPlotOfFewFrames(t *testing.T) {
	var track Track
	assert.Contains(t, plotOf(t, &track).Groups[0].Texts, "nothing was measured")
	track.Add(pipeline.Reading{Status: pipeline.OK, Step: &geom.Arc{}, Total: &geom.Arc{}})
	p := plotOf(t, &track)
	assert.Len(t, p.pieces(0, curveStyle), 1)
	assert.Contains(t, p.Groups[2].Texts, "Frame")
}

func TestPlotKeepsOneOddFrameOfMany(t *testing.T) {
	var track Track
	for i := range 200_000 {
		r := reading(i)
		switch i {
		case 77_777:
			r.Step = &geom.Arc{Angle: 9, Lo: 8.9, Hi: 9.1}
		case 123_456:
			r.Status, r.Step, r.Total = pipeline.Lost, nil, nil
		}
		track.Add(r)
	}
	p, y := plotOf(t, &track), track.chart(76).Panels[2].Y
	assert.Len(t, p.pieces(0, lostStyle), 1)
	assert.Contains(t, numbers(t, regexp.MustCompile(`[\d.]+`).FindAllString(p.pieces(2, curveStyle)[0], -1)), y.at(9))
	assert.Less(t, len(written(t, track.SVG)), 400_000)
	assert.Contains(t, written(t, track.HTML), "Showing one frame in 256")
}

func TestBucketsHoldEveryBound(t *testing.T) {
	exact := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	random := rand.New(rand.NewPCG(3, 4))
	var track Track
	totals := make([]geom.Arc, 9001)
	for i := range totals {
		angle := random.NormFloat64()
		totals[i] = geom.Arc{Angle: angle, Lo: angle - 3*random.Float64(), Hi: angle + 3*random.Float64()}
		track.Add(pipeline.Reading{Frame: i, Status: pipeline.OK, Step: &totals[i], Total: &totals[i]})
	}
	next := 0
	for _, b := range track.history.buckets {
		require.Equal(t, next, b.start.frame)
		for e := b.total; next <= b.last.frame; next++ {
			a := totals[next]
			require.True(t, e.lo <= a.Lo && a.Hi <= e.hi && e.least <= a.Angle && a.Angle <= e.most)
			require.LessOrEqual(t, new(big.Rat).Add(exact(a.Angle), exact(e.below)).Cmp(exact(a.Lo)), 0)
			require.GreaterOrEqual(t, new(big.Rat).Add(exact(a.Angle), exact(e.above)).Cmp(exact(a.Hi)), 0)
		}
	}
	assert.Len(t, totals, next)
}

func TestTrackStopsGrowing(t *testing.T) {
	var track Track
	good, lost := reading(1), pipeline.Reading{Status: pipeline.Lost, Reason: "dark", Warnings: []string{"odd"}}
	feed := func() {
		for range 10_000 {
			track.Add(good)
			track.Add(lost)
		}
	}
	assert.Zero(t, testing.AllocsPerRun(9, feed)) // It feeds once more before it counts.
	assert.LessOrEqual(t, len(track.history.buckets), maxBuckets)
	page := written(t, track.HTML)
	assert.Contains(t, page, "and 99,900 more")
	assert.Contains(t, page, "not listed: 99,900")
}

func TestWholeTurnsHaveADirection(t *testing.T) {
	var track Track
	track.Add(pipeline.Reading{Status: pipeline.OK, Step: &geom.Arc{}, Total: &geom.Arc{Angle: -720, Lo: -721, Hi: -719}})
	assert.Equal(t, "clockwise in all", track.heading().Gloss)
}

func BenchmarkTrackAdd(b *testing.B) {
	var track Track
	for r := reading(1); b.Loop(); r.Frame++ {
		track.Add(r)
	}
}
