package stitch_test

import (
	"context"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

var placeModels = []geom.Model{geom.Translation, geom.Rigid, geom.Similarity, geom.Affine, geom.Homography}

// eachSurvey runs a test on an empty survey for each of several seeds.
func eachSurvey(t *testing.T, name string, test func(t *testing.T, s *survey)) {
	t.Helper()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) { test(t, newSurvey(seed)) })
	}
}

func TestPlacePicksTheSimplestModel(t *testing.T) {
	for k, model := range placeModels {
		for _, shape := range [][2]int{{4, 4}, {2, 2}, {5, 1}} {
			eachSurvey(t, fmt.Sprint(model, shape), func(t *testing.T, s *survey) {
				l := s.grid(shape[0], shape[1], 0.25, s.wobbling(model)).place(t, "")
				assert.Equal(t, model, l.Model)
				assert.Equal(t, k > 2, l.Approximate)
				assert.Empty(t, l.Warnings)
				assert.Len(t, l.Images, len(s.Frames))
				assert.Less(t, s.offTruth(l, model), []float64{0.1, 0.2, 0.3, 1, 5}[k])
				assert.NoError(t, l.Write(io.Discard, "."))
			})
		}
	}
}

func TestPlaceFitsTheOneImageThatDiffers(t *testing.T) {
	eachSurvey(t, "zoomed", func(t *testing.T, s *survey) {
		s.grid(5, 5, 0.2, geom.Identity)
		s.truth[7] = s.truth[7].Mul(geom.Turn(30, 1.2, shotCentre, shotCentre))
		l := s.linkAll().place(t, geom.Auto)
		assert.Equal(t, geom.Similarity, l.Model)
		assert.Empty(t, droppedLinks(l))
		assert.Less(t, s.offTruth(l, geom.Similarity), 0.2)
	})
}

func TestPlaceKeepsThinStripsStraight(t *testing.T) {
	for _, model := range []geom.Model{geom.Affine, geom.Homography} {
		eachSurvey(t, string(model), func(t *testing.T, s *survey) {
			s.grid(20, 1, 0.08, geom.Identity)
			assert.Less(t, s.offTruth(s.place(t, model), geom.Similarity), 12.0, "a thousandth of its length")
		})
	}
	for _, lens := range []float64{1, 3, -3} {
		eachSurvey(t, fmt.Sprint("lens", lens), func(t *testing.T, s *survey) {
			s.lens = lens
			assert.Equal(t, geom.Translation, s.grid(20, 1, 0.1, geom.Identity).place(t, "").Model)
		})
		eachSurvey(t, fmt.Sprint("grid with lens", lens), func(t *testing.T, s *survey) {
			s.lens = lens
			l := s.grid(6, 6, 0.1, geom.Identity).place(t, "")
			assert.Equal(t, geom.Translation, l.Model)
			assert.Empty(t, l.Warnings)
		})
	}
}

func TestPlaceFindsTheLensOfAFlatSet(t *testing.T) {
	for _, scanner := range []bool{false, true} {
		eachSurvey(t, fmt.Sprint("scanner ", scanner), func(t *testing.T, s *survey) {
			s.lens, s.scanner = 6, scanner
			l := s.grid(4, 3, 0.15, geom.Identity).place(t, "")
			assert.Equal(t, geom.Translation, l.Model)
			assert.Equal(t, 4, l.Version)
			s.noise = 0
			for _, link := range l.Links {
				from, _ := l.Mapping(link.From)
				to, _ := l.Mapping(link.To)
				a := link.Matches[len(link.Matches)-1].A
				p, _ := from.ToMosaic(s.observe(a))
				q, _ := to.ToMosaic(s.observe(s.between(link.From, link.To).Apply(a)))
				assert.Less(t, p.Sub(q).Norm(), 0.2)
				assert.Less(t, p.Sub(l.Images[link.From].Transform.Apply(s.observe(a))).Norm(), 5.0, "the transform alone comes near")
			}
		})
	}
	assert.Nil(t, newSurvey(1).grid(4, 3, 0.15, geom.Identity).place(t, "").Images[0].Lens, "none without a need")
}

func TestPlaceWarnsOfAForcedModel(t *testing.T) {
	for _, model := range placeModels[:4] {
		s := newSurvey(1)
		l := s.grid(4, 3, 0.3, s.wobbling(geom.Homography)).place(t, model)
		assert.Equal(t, model, l.Model)
		assert.Empty(t, droppedLinks(l))
		require.Len(t, l.Warnings, 1)
		assert.Contains(t, l.Warnings[0], "where homography leaves")
	}
}

func TestPlaceWeighsLinksByWidth(t *testing.T) {
	gap := func(firstWidth, secondWidth float64) float64 {
		s := newSurvey(1)
		s.shoot(geom.Identity())
		s.shoot(geom.Identity())
		for k, width := range []float64{firstWidth, secondWidth} {
			s.link(0, 1, geom.Shift(geom.Point{X: -400 - 0.4*float64(k)}))
			s.Links[k].Arc = geom.Arc{Lo: -width / 2, Hi: width / 2}
		}
		l := s.place(t, geom.Translation)
		return l.Images[1].Transform[0][2] - l.Images[0].Transform[0][2]
	}
	assert.InDelta(t, 400.2, gap(0.1, 0.1), 0.05)
	assert.Less(t, gap(0.02, 0.2), 400.1)
	assert.Greater(t, gap(0.2, 0.02), 400.3)
}

func TestPlaceFlagsWrongMatchesOnPlanesAndSpheres(t *testing.T) {
	// The first twentieth of a flat link's matches are off by up to 30 px each way, and the first of a turning one by 25 px.
	for _, link := range newSurvey(1).grid(3, 2, 0.3, geom.Identity).place(t, "").Links {
		assert.Equal(t, lists.All(len(link.Matches)/20), link.Flagged)
		assert.Equal(t, len(link.Flagged), link.Unreliable)
	}
	for _, link := range newTripod(1).row(5, 0, 35, 0, 500).joinAll().place(t, "").Links {
		assert.Equal(t, []int{0}, link.Flagged)
	}
}

func TestPlaceWeighsMatchesByWidth(t *testing.T) {
	s := newSurvey(1)
	s.noise = 0.02
	s.shoot(geom.Identity())
	s.shoot(geom.Identity())
	s.link(0, 1, geom.Shift(geom.Point{X: -300}))
	s.Links[0].Tolerance, s.Links[0].Matches = 1, s.Links[0].Matches[5:]
	for k := range 25 { // too near to be flagged
		s.Links[0].Matches[k].B.X += 0.6
	}
	l := s.place(t, geom.Translation)
	assert.Zero(t, l.Links[0].Unreliable)
	assert.InDelta(t, 300, l.Images[1].Transform[0][2]-l.Images[0].Transform[0][2], 0.03, "their mean is 0.16 px off")
}

func TestPlaceDropsFalseLinks(t *testing.T) {
	errors := map[string]func(s *survey) geom.Transform{
		"turned":          func(*survey) geom.Transform { return geom.Turn(25, 1, shotCentre, shotCentre) },
		"slightly turned": func(*survey) geom.Transform { return geom.Turn(1, 1, shotCentre, shotCentre) },
		"shifted":         func(s *survey) geom.Transform { return polarShift(70, s.within(math.Pi)) },
		"nudged":          func(s *survey) geom.Transform { return polarShift(5, s.within(math.Pi)) },
	}
	for name, wrong := range errors {
		for _, model := range []geom.Model{geom.Translation, geom.Rigid, geom.Homography} {
			eachSurvey(t, name+"/"+string(model), func(t *testing.T, s *survey) {
				s.grid(5, 4, 0.3, s.wobbling(model))
				var planted [][2]int
				for _, ends := range [][2]int{{0, 1}, {7, 12}, {17, 18}} {
					planted = append(planted, s.plant(t, ends[0], ends[1], wrong(s).Mul(s.between(ends[0], ends[1]))))
				}
				planted = append(planted, s.plant(t, 3, 15, geom.Shift(geom.Point{X: 50, Y: 20})))
				l := s.place(t, "")
				assert.ElementsMatch(t, planted, droppedLinks(l))
				assert.Equal(t, model, l.Model)
				assert.Less(t, s.offTruth(l, model), 1.0)
				assert.Len(t, l.Warnings, len(planted))
			})
		}
	}
}

func TestPlaceDropsALinkWhoseArcBreaksItsLoops(t *testing.T) {
	s := newSurvey(1)
	s.grid(3, 3, 0.3, s.turning(180))
	bad := &s.Links[8]
	bad.Arc = geom.Sum(bad.Arc, geom.Arc{Angle: 1.5, Lo: 1.5, Hi: 1.5})
	l := s.place(t, "")
	require.Equal(t, [][2]int{{bad.From, bad.To}}, droppedLinks(l))
	assert.Contains(t, l.Links[8].Reason, "miss a whole turn")
	assert.Equal(t, []string{fmt.Sprintf("dropped the link from t%d.png to t%d.png: %s", bad.From, bad.To, l.Links[8].Reason)}, l.Warnings)
}

func TestPlaceDropsLookAlikesAcrossAStrip(t *testing.T) {
	for _, overlap := range []float64{0.1, 0.6} {
		for _, pairs := range [][][2]int{{{2, 7}}, {{0, 8}}, {{1, 4}, {3, 8}}, {{0, 5}, {2, 6}, {4, 8}}} {
			eachSurvey(t, fmt.Sprint(overlap, pairs), func(t *testing.T, s *survey) {
				s.grid(9, 1, overlap, geom.Identity)
				for _, ends := range pairs {
					s.plant(t, ends[0], ends[1], geom.Shift(geom.Point{X: s.within(300), Y: s.within(200)}))
				}
				l := s.place(t, "")
				assert.ElementsMatch(t, pairs, droppedLinks(l))
				assert.Less(t, s.offTruth(l, geom.Translation), 0.2)
			})
		}
	}
}

func TestPlaceDropsAFalseLinkAcrossALongStrip(t *testing.T) {
	eachSurvey(t, "with a distorting lens", func(t *testing.T, s *survey) {
		s.lens = 3
		planted := s.grid(60, 1, 0.2, s.turning(1)).plant(t, 5, 50, geom.Identity())
		assert.Equal(t, [][2]int{planted}, droppedLinks(s.place(t, "")))
	})
}

func TestPlaceSurvivesManyFalseLinks(t *testing.T) {
	eachSurvey(t, "a fifth", func(t *testing.T, s *survey) {
		s.grid(8, 8, 0.25, s.turning(4))
		var planted [][2]int
		for count := len(s.Links) / 4; len(planted) < count; {
			from, to := s.rng.IntN(64), s.rng.IntN(64)
			if from+10 < to && !slices.Contains(planted, [2]int{from, to}) {
				shift := geom.Shift(geom.Point{X: s.within(300), Y: s.within(200)})
				planted = append(planted, s.plant(t, from, to, shift.Mul(geom.Turn(geom.AngleAt(s.between(from, to), shotCentre), 1, shotCentre, shotCentre))))
			}
		}
		l := s.place(t, "")
		assert.ElementsMatch(t, planted, droppedLinks(l))
		assert.Less(t, s.offTruth(l, geom.Rigid), 0.2)
		assert.Len(t, l.Warnings, 11)
	})
}

func TestPlaceKeepsSoundLinksUnderPerspective(t *testing.T) {
	for _, shape := range [][3]int{{3, 3, 25}, {3, 2, 40}, {2, 2, 46}, {6, 1, 15}} {
		eachSurvey(t, fmt.Sprint(shape), func(t *testing.T, s *survey) {
			s = s.sweep(shape[0], shape[1], float64(shape[2])).shuffled()
			l := s.place(t, geom.Homography)
			assert.True(t, l.Approximate)
			assert.Empty(t, l.Warnings)
			// The truth is on the plane that faces the middle of the sweep, which distorts least but for a squeeze.
			assert.Less(t, s.offTruth(l, geom.Affine), 3.0)
		})
	}
}

func TestPlaceRefusesASweepTooWideForAPlane(t *testing.T) {
	for _, columns := range []int{5, 8, 12} {
		g := newSurvey(1).sweep(columns, 1, 30).shuffled().Graph
		_, forcedModel := stitch.Place(t.Context(), g, geom.Homography)
		g.Projection = stitch.Planar
		_, forcedPlane := stitch.Place(t.Context(), g, "")
		for _, err := range []error{forcedModel, forcedPlane} {
			require.ErrorIs(t, err, fail.ErrNoAnswer)
			assert.ErrorContains(t, err, "too wide")
		}
	}
}

func TestPlaceBoundsOrientations(t *testing.T) {
	eachSurvey(t, "turned at random", func(t *testing.T, s *survey) {
		l := s.grid(6, 5, 0.35, s.turning(180)).place(t, "")
		require.Equal(t, geom.Arc{}, l.Images[0].Orientation, "with no majority, the first image is upright")
		for i, im := range l.Images {
			assert.True(t, i == 0 || im.Orientation.Contains(geom.AngleAt(s.between(i, 0), shotCentre)))
			assert.InDelta(t, geom.AngleAt(im.Transform, shotCentre), im.Orientation.Angle, 1e-9)
			assert.Less(t, im.Orientation.Width(), 2.0)
		}
	})
}

func TestPlaceSumsArcsAlongTheNarrowestPath(t *testing.T) {
	s := newSurvey(1).grid(3, 1, 0.6, geom.Identity) // links 0–1, 0–2 and 1–2; the middle image is the reference
	s.Links[0].Arc, s.Links[1].Arc, s.Links[2].Arc = geom.Arc{Lo: -180, Hi: 180}, geom.Arc{Lo: -0.1, Hi: 0.2}, geom.Arc{Lo: -0.01, Hi: 0.02}
	l := s.place(t, "")
	assert.InDelta(t, -0.12, l.Images[0].Orientation.Lo, 1e-12)
	assert.InDelta(t, 0.21, l.Images[0].Orientation.Hi, 1e-12)
	assert.Empty(t, l.Warnings)
}

func TestPlaceChoosesTheFrame(t *testing.T) {
	s := newSurvey(1)
	s.grid(3, 3, 0.3, s.wobbling(geom.Similarity))
	s.truth[0] = s.truth[0].Mul(geom.Turn(90, 1, shotCentre, shotCentre))
	l := s.linkAll().place(t, "")
	assert.InDelta(t, 90, l.Images[0].Orientation.Angle, 5, "the majority is upright")
	scale, xs, ys := 1.0, []float64{}, []float64{}
	for _, im := range l.Images {
		scale *= geom.ScaleAt(im.Transform, shotCentre)
		for _, p := range shotCorners {
			p = im.Transform.Apply(p.Sub(geom.Point{X: 0.5, Y: 0.5}))
			xs, ys = append(xs, p.X), append(ys, p.Y)
		}
	}
	assert.InDelta(t, 1, scale, 1e-9)
	assert.InDeltaSlice(t, []float64{-0.5, -0.5, float64(l.Width) - 0.5, float64(l.Height) - 0.5},
		[]float64{slices.Min(xs), slices.Min(ys), slices.Max(xs), slices.Max(ys)}, 0.5)

	middle := newSurvey(1).grid(3, 3, 0.2, geom.Identity).place(t, "").Images[4].Transform
	assert.Equal(t, geom.Shift(geom.Point{X: math.Round(middle[0][2]), Y: math.Round(middle[1][2])}), middle)
}

func TestPlaceIgnoresOrderAndCores(t *testing.T) {
	for _, model := range placeModels {
		s := newSurvey(2)
		want := s.grid(4, 3, 0.3, s.wobbling(model)).place(t, "")
		got := s.shuffled().place(t, "")
		for _, im := range got.Images {
			same := want.Images[slices.IndexFunc(want.Images, func(w stitch.Image) bool { return w.Path == im.Path })]
			for _, p := range shotCorners {
				assert.Less(t, im.Transform.Apply(p).Sub(same.Transform.Apply(p)).Norm(), 0.3, model)
			}
		}
		cores := runtime.GOMAXPROCS(5)
		assert.Equal(t, want, s.place(t, ""))
		runtime.GOMAXPROCS(cores)
	}
}

func TestPlaceUsesPositions(t *testing.T) {
	askew := geom.Turn(1.5, 1.03, geom.Point{}, geom.Point{X: 5000, Y: -300})
	eachSurvey(t, "featureless tiles and two groups", func(t *testing.T, s *survey) {
		s.grid(6, 5, 0.1, geom.Identity).stage(askew, 2)
		blank := []int{3, 9, 15, 21, 27, 29}
		s.unlink(blank...)
		s.Frames[3].Problem, s.Frames[7].Position = "it is blank", nil
		l := s.place(t, "")
		require.Len(t, l.Images, 30)
		assert.Less(t, s.offTruth(l, geom.Translation), 3.0)
		for i, im := range l.Images {
			assert.Equal(t, slices.Contains(blank, i), im.ByPosition)
			assert.Equal(t, i%6 >= 3, im.Orientation.Width() >= 360)
		}
		assert.Equal(t, []string{"6 of 30 images matched no other and were placed by position", "only their positions join 2 groups of matched images"}, l.Warnings)
	})
	eachSurvey(t, "a false link on no loop", func(t *testing.T, s *survey) {
		s.grid(5, 1, 0.1, geom.Identity).stage(askew, 2)
		planted := s.plant(t, 3, 4, geom.Shift(geom.Point{X: -200}))
		l := s.place(t, "")
		assert.Equal(t, [][2]int{planted}, droppedLinks(l))
		assert.Contains(t, l.Warnings[0], "contradicts the positions")
		assert.True(t, l.Images[4].ByPosition)
		assert.Less(t, s.offTruth(l, geom.Translation), 8.0)
	})
	eachSurvey(t, "other units and axes", func(t *testing.T, s *survey) {
		s.grid(4, 4, 0.1, geom.Identity).stage(geom.Transform{{0.3}, {0, -0.3}, {0, 0, 1}}, 2)
		s.unlink(15)
		l := s.place(t, "")
		assert.Empty(t, droppedLinks(l))
		assert.Contains(t, l.Warnings[0], "were converted")
		assert.Less(t, s.offTruth(l, geom.Translation), 2.0)
	})
	eachSurvey(t, "links on a burnt-in mark", func(t *testing.T, s *survey) {
		s.grid(6, 1, 0.1, geom.Identity).stage(geom.Identity(), 0)
		for i := range 5 {
			s.plant(t, i, i+1, geom.Identity())
		}
		assert.Len(t, droppedLinks(s.place(t, "")), 5)
	})
}

func TestPlaceByPositionsAlone(t *testing.T) {
	for _, model := range append([]geom.Model{""}, placeModels...) {
		s := newSurvey(1).grid(3, 2, 0.1, geom.Identity)
		s.stage(geom.Identity(), 0)
		s.Links, s.Frames[5].Position = nil, nil
		l := s.place(t, model)
		assert.Less(t, s.offTruth(l, geom.Translation), 1e-3)
		assert.Equal(t, []stitch.Unplaced{{Path: "t5.png", Input: 5, Reason: "no overlap with another image was found"}}, l.Unplaced)
		assert.Contains(t, strings.Join(l.Warnings, ""), "positions alone")
		for _, im := range l.Images {
			assert.True(t, im.ByPosition && im.Orientation.Width() >= 360)
		}
		s.Frames[0].Position.X = 1e12
		_, err := stitch.Place(t.Context(), s.Graph, model)
		assert.ErrorIs(t, err, fail.ErrNoAnswer)
	}
}

func TestPlaceNamesWhatItLeavesOut(t *testing.T) {
	s := newSurvey(1).grid(6, 3, 0.3, geom.Identity)
	s.unlink(1, 7, 13)
	s.Frames[1].Problem, s.Frames[1].Width = "it is unreadable", 0
	s.Frames[2].Marks = []stitch.Box{{X: 1, Y: 2, Width: 3, Height: 4}}
	for _, i := range []int{3, 10, 17} {
		s.plant(t, 13, i, geom.Shift(geom.Point{X: s.within(100), Y: s.within(100)}))
	}
	l := s.place(t, "")
	require.Len(t, l.Images, 12)
	assert.Equal(t, s.Frames[2].Marks, l.Images[0].Marks)
	reasons := map[int]string{}
	for _, u := range l.Unplaced {
		reasons[u.Input] = u.Reason
	}
	assert.Len(t, reasons, 6)
	assert.Equal(t, "it is in a separate group of 3, with t6.png, t12.png", reasons[0])
	assert.Equal(t, "it is unreadable", reasons[1])
	assert.Equal(t, "no overlap with another image was found", reasons[7])
	assert.Contains(t, reasons[13], "all its links were dropped")
	require.NotEmpty(t, l.Links)
	for _, link := range l.Links {
		m := link.Matches[len(link.Matches)-1]
		assert.Less(t, l.Images[link.From].Transform.Apply(m.A).Sub(l.Images[link.To].Transform.Apply(m.B)).Norm(), 1.0)
	}
}

func TestPlaceASingleFrame(t *testing.T) {
	for _, model := range placeModels {
		l := newSurvey(1).grid(1, 1, 0, geom.Identity).place(t, model)
		assert.Equal(t, [2]int{shotWidth, shotHeight}, [2]int{l.Width, l.Height})
		assert.Equal(t, []stitch.Image{{Path: "t0.png", Width: shotWidth, Height: shotHeight, Transform: geom.Identity()}}, l.Images)
		assert.Empty(t, l.Warnings)
	}
}

func TestPlaceRefuses(t *testing.T) {
	for message, spoil := range map[string]func(g *stitch.Graph){
		"no images":                     func(g *stitch.Graph) { *g = stitch.Graph{} },
		"t1.png: impossible size":       func(g *stitch.Graph) { g.Frames[1].Height = -1 },
		"t1.png has the impossible":     func(g *stitch.Graph) { g.Frames[1].Height, g.Frames[1].Problem = 0, "unreadable" },
		"t0.png: impossible position":   func(g *stitch.Graph) { g.Frames[0].Position = &geom.Point{X: math.NaN()} },
		"link 0: it joins images 0 and": func(g *stitch.Graph) { g.Links[0].To = 2 },
		"to itself":                     func(g *stitch.Graph) { g.Links[0].To = 0 },
		"impossible angle":              func(g *stitch.Graph) { g.Links[0].Lo = math.NaN() },
		"impossible tolerance":          func(g *stitch.Graph) { g.Links[0].Tolerance = -1 },
		"lies in no image":              func(g *stitch.Graph) { g.Links[0].Matches[3].B.Y = math.Inf(1) },
		"no overlap was found":          func(g *stitch.Graph) { g.Links = nil },
		"t1.png: it is blank":           func(g *stitch.Graph) { g.Links, g.Frames[1].Problem = nil, "it is blank" },
		"matches are too few":           func(g *stitch.Graph) { g.Links[0].Matches = nil },
		"too close together":            func(g *stitch.Graph) { g.Links[0].Matches = slices.Repeat(g.Links[0].Matches[:1], 8) },
	} {
		s := newSurvey(1).grid(2, 1, 0.3, geom.Identity)
		spoil(&s.Graph)
		_, err := stitch.Place(t.Context(), s.Graph, "")
		assert.ErrorContains(t, err, message)
	}
	s := newSurvey(1).grid(2, 1, 0.3, geom.Identity)
	_, err := stitch.Place(t.Context(), s.Graph, "spherical")
	assert.ErrorIs(t, err, fail.ErrUsage)
	_, err = stitch.Place(t.Context(), stitch.Graph{Frames: s.Frames}, "")
	assert.ErrorIs(t, err, fail.ErrNoAnswer)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = stitch.Place(ctx, s.Graph, "")
	assert.ErrorIs(t, err, context.Canceled)
}

// Links that make no sense together must end in a refusal or a valid layout.
func TestPlaceSurvivesNonsense(t *testing.T) {
	for seed := range uint64(150) {
		s := newSurvey(seed)
		for i := range 2 + s.rng.IntN(6) {
			if s.shoot(geom.Identity()); s.rng.IntN(3) == 0 {
				s.Frames[i].Position = &geom.Point{X: s.within(500)}
			}
		}
		for range s.rng.IntN(12) {
			ends := s.rng.Perm(len(s.Frames))
			l := stitch.Link{From: ends[0], To: ends[1], Arc: geom.Arc{Lo: -200 * s.rng.Float64(), Hi: 200 * s.rng.Float64()}}
			zoom, flat, scatter := math.Exp(s.within(4)), float64(s.rng.IntN(2)), math.Exp(s.within(6))
			for range s.rng.IntN(14) {
				a := geom.Point{X: s.within(600), Y: flat * s.within(600)}
				l.Matches = append(l.Matches, geom.Match{A: a, B: a.Mul(zoom).Add(geom.Point{X: s.within(scatter), Y: s.within(scatter)})})
			}
			s.Links = append(s.Links, l)
		}
		l, err := stitch.Place(t.Context(), s.Graph, append(placeModels, "", geom.Camera)[seed%7])
		if err != nil {
			require.ErrorIs(t, err, fail.ErrNoAnswer, seed)
			continue
		}
		require.NoError(t, l.Write(io.Discard, "."), seed)
		require.Equal(t, len(s.Frames), len(l.Images)+len(l.Unplaced))
	}
}

func TestPlaceDoesNotShrinkALargeMosaic(t *testing.T) {
	s := newSurvey(1)
	s.noise = 0.5
	s = s.grid(16, 16, 0.25, s.turning(4)).shuffled()
	l := s.place(t, geom.Similarity)
	assert.Less(t, s.offTruth(l, geom.Rigid), 1.0)
	assert.Empty(t, l.Warnings)
}

// BenchmarkPlace reports, beside the time, the RMS distance of the tiles' corners from the truth.
func BenchmarkPlace(b *testing.B) {
	for _, model := range []geom.Model{geom.Rigid, geom.Homography} {
		for _, side := range []int{10, 32} {
			b.Run(fmt.Sprint(model, "/", side*side), func(b *testing.B) {
				s := newSurvey(1)
				s = s.grid(side, side, 0.25, s.wobbling(model)).shuffled()
				var l stitch.Layout
				for b.Loop() {
					l = s.place(b, geom.Auto)
				}
				require.Equal(b, model, l.Model)
				b.ReportMetric(s.offTruth(l, model), "px")
				b.ReportMetric(float64(len(s.Links)), "links")
			})
		}
	}
}
