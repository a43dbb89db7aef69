package pairing

import (
	"context"
	"errors"
	"image"
	"slices"
	"sync"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairers"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
	"github.com/mosaic/mosaic/resolution"
	"github.com/mosaic/mosaic/stitch"
)

var (
	land = sync.OnceValue(func() *image.RGBA { return scene.Land(5, 900, 440) })
	tile = image.Pt(280, 220)
	// corners are those of two rows of three tiles.
	corners = []image.Point{{3, 2}, {190, 0}, {385, 5}, {0, 150}, {194, 146}, {381, 153}}
)

// jobOf returns the job of tiles cut from the land, and counts the rounds of keypoints.
func jobOf(t *testing.T, corners []image.Point) (job Job, rounds *int) {
	t.Helper()
	rounds = new(int)
	return Job{
		Frames: slices.Repeat([]stitch.Frame{{Width: tile.X, Height: tile.Y}}, len(corners)),
		Load: func(i int) (image.Image, error) {
			return imaging.Crop(land(), image.Rectangle{Max: tile}.Add(corners[i])), nil
		},
		Stages: matcher.Stages{Detector: matcher.SIFT(), Quick: matcher.DoG(), Matcher: matcher.Mutual(), Screener: matcher.RANSAC(), Refiner: matcher.LucasKanade()},
		Pair: func(ctx context.Context, frames []matcher.Features, open func(i, j int) bool) ([][2]int, error) {
			*rounds++
			return pairers.InSequence(ctx, frames, open)
		},
		Method: certify.Method{Guaranteed: true, Bound: func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
			return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
		}},
		Place:    func(g stitch.Graph) (stitch.Layout, error) { return stitch.Place(t.Context(), g, geom.Translation) },
		Progress: func(string, int, int) {},
	}, rounds
}

func pointOf(p image.Point) geom.Point { return geom.Point{X: float64(p.X), Y: float64(p.Y)} }

// placed runs a job of the six tiles, checks where they land, and returns the pairs that were linked.
func placed(t *testing.T, job Job) []pair {
	t.Helper()
	layout, _, err := Run(t.Context(), job)
	require.NoError(t, err)
	require.Len(t, layout.Images, len(corners))
	for i, img := range layout.Images {
		got := img.Transform.Apply(geom.Point{}).Sub(layout.Images[0].Transform.Apply(geom.Point{}))
		assert.Less(t, got.Sub(pointOf(corners[i].Sub(corners[0]))).Norm(), 0.2, i)
	}
	return lists.Map(layout.Links, func(l stitch.Link) pair { return pair{l.From, l.To} })
}

func TestTheCheapestProposerThatSettlesTheGraphIsTheLast(t *testing.T) {
	staged := func(job *Job) {
		for i, at := range corners {
			job.Frames[i].Position = new(pointOf(at).Add(geom.Point{X: float64(i), Y: -3}))
		}
	}
	for name, c := range map[string]struct {
		tell   func(*Job)
		rounds int
	}{
		"nothing":   {func(*Job) {}, 1},
		"positions": {staged, 0},
		"a grid":    {func(job *Job) { job.Grid = stage.Grid{Columns: 3, Rows: 2} }, 0},
		"a plug-in": {func(job *Job) { staged(job); job.KeypointsFirst = true }, 1},
	} {
		job, rounds := jobOf(t, corners)
		c.tell(&job)
		assert.Subset(t, placed(t, job), []pair{{0, 1}, {1, 2}, {3, 4}, {4, 5}, {0, 3}, {1, 4}, {2, 5}}, name)
		assert.Equal(t, c.rounds, *rounds, name)
	}
}

func TestALayoutPredictsWhatATrackAndAPersonLeftOpen(t *testing.T) {
	job, rounds := jobOf(t, corners)
	job.Tracked = make([]geom.Transform, len(corners))
	for _, i := range []int{1, 2, 4, 5} {
		job.Tracked[i] = geom.Shift(pointOf(corners[i-1].Sub(corners[i])).Add(geom.Point{X: 2, Y: -2}))
	}
	job.Given, job.Barred = map[[2]int][]geom.Match{}, [][2]int{{4, 1}}
	for _, p := range []geom.Point{{X: 20, Y: 160}, {X: 250, Y: 170}, {X: 130, Y: 210}} {
		job.Given[[2]int{0, 3}] = append(job.Given[[2]int{0, 3}], geom.Match{A: p, B: p.Add(pointOf(corners[0].Sub(corners[3])))})
	}
	links := placed(t, job)
	assert.Contains(t, links, pair{2, 5})
	assert.NotContains(t, links, pair{1, 4})
	assert.Zero(t, *rounds)
}

func TestOnlyTheFirstLargeRoundIsShared(t *testing.T) {
	job, _ := jobOf(t, corners)
	want, calls := placed(t, job), 0
	job.Split = func(pairs []pair, try func(from, to int) ([]viewgraph.Link, error)) ([]viewgraph.Link, error) {
		calls++
		second, errSecond := try(2, len(pairs))
		first, errFirst := try(0, 2)
		return append(first, second...), errors.Join(errFirst, errSecond)
	}
	assert.Equal(t, want, placed(t, job))
	assert.Equal(t, 1, calls)
}

// setOf returns that of some tiles, linked by shifts where they lie.
func setOf(t *testing.T, corners []image.Point, pairs ...pair) *set {
	t.Helper()
	job, _ := jobOf(t, corners)
	s, err := newSet(t.Context(), job)
	require.NoError(t, err)
	for _, p := range pairs {
		s.adopt(p, pointOf(corners[p[0]].Sub(corners[p[1]])))
	}
	return s
}

func TestAFilmFillsItsGapsAndTakesBackALinkBetweenLikeThings(t *testing.T) {
	s := setOf(t, []image.Point{{0, 0}, {100, 0}, {200, 0}, {300, 0}, {400, 0}, {500, 0}}, pair{0, 1}, pair{1, 2}, pair{3, 4}, pair{4, 5}, pair{0, 2})
	s.adopt(pair{0, 5}, geom.Point{X: -20})
	require.NoError(t, film{}.propose(t.Context(), s))
	assert.ElementsMatch(t, []pair{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {0, 2}}, lists.Map(s.graph.Links(), viewgraph.Link.Pair))
}

func TestOnlyFramesWithABareEdgeLeadToOthers(t *testing.T) {
	s := setOf(t, []image.Point{{100, 100}, {0, 0}, {200, 0}, {0, 200}, {200, 200}, {600, 0}}, pair{0, 1}, pair{0, 2}, pair{0, 3}, pair{0, 4})
	assert.Equal(t, []int{1, 2, 3, 4, 5}, s.exposed())
	assert.True(t, s.open(1, 5) && !s.open(1, 4) && !s.settled() && !s.joined())
	s.Frames[5].Problem = "it is blank"
	assert.True(t, s.joined())
}

func TestALinkOnOneCellStandsOnlyWhereItWasExpected(t *testing.T) {
	s, l := setOf(t, corners[:2]), viewgraph.Link{To: 1}
	for k := range 30 {
		at := geom.Point{X: float64(230 + k%6), Y: float64(100 + k/6)}
		l.Matches = append(l.Matches, geom.Match{A: at, B: at.Sub(geom.Point{X: 187})})
	}
	for expected, want := range map[*geom.Transform]bool{nil: true, new(geom.Shift(geom.Point{X: -185})): false, new(geom.Shift(geom.Point{X: -160})): true} {
		doubtful, err := s.doubtful(l, prior{expected: expected})
		require.NoError(t, err)
		assert.Equal(t, want, doubtful)
	}
}

func TestTheBlackAroundAnImageCircleIsNoPartOfTheImages(t *testing.T) {
	const radius = 105
	centre := geom.Centre(tile.X, tile.Y).Add(geom.Point{X: 6, Y: -3})
	for moved, corners := range map[bool][]image.Point{true: {{0, 0}, {70, 10}, {140, 30}, {60, 90}}, false: {{0, 0}, {0, 0}, {1, 0}}} {
		job, _ := jobOf(t, corners)
		job.Load = func(i int) (image.Image, error) {
			img := imaging.Crop(land(), image.Rectangle{Max: tile}.Add(corners[i]))
			for k := range tile.X * tile.Y {
				if pointOf(image.Pt(k%tile.X, k/tile.X)).Sub(centre).Norm() > radius {
					copy(img.Pix[4*k:], []uint8{3, 3, 3})
				}
			}
			return img, nil
		}
		layout, _, err := Run(t.Context(), job)
		require.NoError(t, err)
		require.Len(t, layout.Images, len(corners))
		for i, img := range layout.Images {
			assert.Empty(t, img.Marks)
			if !moved {
				assert.Zero(t, img.Circle, "it may be a round subject")
				continue
			}
			assert.Nil(t, img.Lens)
			assert.InDelta(t, radius-3, img.Circle.Radius, 3)
			assert.Less(t, img.Circle.Centre().Sub(centre).Norm(), 1.0)
			assert.Less(t, img.Transform.Apply(geom.Point{}).Sub(layout.Images[0].Transform.Apply(pointOf(corners[i]))).Norm(), 0.2)
		}
	}
}
