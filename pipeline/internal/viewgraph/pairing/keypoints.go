package pairing

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/stitch"
)

// open reports whether a pair could join two groups, and its stage positions allow it.
func (s *survey) open(i, j int) bool {
	c := coupleOf(i, j)
	if c[0] < 0 || c[1] >= len(s.Frames) || s.groups.peek(i) == s.groups.peek(j) {
		return false
	}
	p, q := s.Frames[c[0]], s.Frames[c[1]]
	return p.Position == nil || q.Position == nil ||
		math.Abs(p.Position.X-q.Position.X) < float64(max(p.Width, q.Width))+s.slack(c[0]) &&
			math.Abs(p.Position.Y-q.Position.Y) < float64(max(p.Height, q.Height))+s.slack(c[0])
}

// peek is of without shortening the paths, and so is safe for concurrent use.
func (g groups) peek(i int) int {
	for g[i] != i {
		i = g[i]
	}
	return i
}

// couplesOf returns the open ones among the pairs, each once and in a fixed order.
func (s *survey) couplesOf(pairs [][2]int) []couple {
	var couples []couple
	for _, p := range pairs {
		if s.open(p[0], p[1]) {
			couples = append(couples, coupleOf(p[0], p[1]))
		}
	}
	slices.SortFunc(couples, compareCouples)
	return slices.Compact(couples)
}

// exposed returns the frames whose edge is not all covered by linked frames. Only they can lead to others.
func (s *survey) exposed() []int {
	bare := make([][]geom.Point, len(s.Frames))
	for i := range bare {
		bare[i] = rim(s.size(i))
	}
	for k, l := range s.links {
		there, back := s.motions[k], s.motions[k].Inverse()
		bare[l.From] = slices.DeleteFunc(bare[l.From], func(p geom.Point) bool { return inside(there.Apply(p), s.size(l.To), 0) })
		bare[l.To] = slices.DeleteFunc(bare[l.To], func(p geom.Point) bool { return inside(back.Apply(p), s.size(l.From), 0) })
	}
	var ids []int
	for i, points := range bare {
		if len(points) > len(rim(s.size(i)))/8 {
			ids = append(ids, i)
		}
	}
	return ids
}

// quickLooks are those of the quick detector. The first is enough for most sets.
var quickLooks = []matcher.Look{{Pixels: 25_000, Limit: 400, Quick: true}, {Pixels: 75_000, Limit: 600, Quick: true}}

// looks are those of the full detector.
var looks = []matcher.Look{
	{Pixels: 75_000, Limit: 600},
	{Pixels: 320_000, Limit: 1800, Equalise: true},
	{Pixels: 1_500_000, Limit: 5000, Equalise: true},
}

// keypointRounds returns the steps that match keypoints, each on the frames that the ones before left loose: those
// that cost less than correlation, and those that cost more.
func (s *survey) keypointRounds() (cheap, dear []func(context.Context) error) {
	first, rest := quickLooks, looks
	if s.Stages.Quick == nil {
		first, rest = looks[:1], looks[1:]
	}
	if !slices.ContainsFunc(s.Frames, func(f stitch.Frame) bool { return f.Width*f.Height > looks[1].Pixels }) {
		rest = rest[:len(rest)-1] // The last differs only in size.
	}
	var rounds []func(context.Context) error
	for _, look := range slices.Concat(first, rest) {
		rounds = append(rounds, func(ctx context.Context) error { return s.byKeypoints(ctx, look) })
	}
	return rounds[:len(first):len(first)], rounds[len(first):]
}

// keypointBudget bounds the memory of one round of detection, at about 350 bytes for a keypoint.
const keypointBudget = 350_000

// While there is under one link for fewLinks frames, the set may well be one of strangers. A look is then first tried on a run of frames that
// hold about trialPixels under it, and at least on trialFrames.
const fewLinks, trialPixels, trialFrames = 6, 1_500_000, 3

// byKeypoints matches the exposed frames under a look.
func (s *survey) byKeypoints(ctx context.Context, look matcher.Look) error {
	if s.joined() {
		return nil
	}
	ids := s.exposed()
	if before := len(s.links); fewLinks*before < len(ids) && look.Equalise {
		size := s.size(ids[len(ids)/2])
		if count := max(trialPixels/max(min(look.Pixels, size.X*size.Y), 1), trialFrames); 2*count <= len(ids) {
			if err := s.matchAmong(ctx, ids[(len(ids)-count)/2:][:count], look); err != nil || len(s.links) == before {
				return err
			}
		}
	}
	return s.matchAmong(ctx, ids, look)
}

// matchAmong matches the pairs of some frames that the pairer chooses.
func (s *survey) matchAmong(ctx context.Context, ids []int, look matcher.Look) error {
	look.Limit = max(min(look.Limit, keypointBudget/max(len(ids), 1)), 300)
	features := make([]matcher.Features, len(s.Frames))
	if err := s.each(ctx, "detect", len(ids), func(k int) error {
		f, err := s.frame(ctx, ids[k])
		switch {
		case err != nil:
		case f == nil:
			s.Frames[ids[k]].Problem = "it is too small to match"
		case f.Blank():
			s.Frames[ids[k]].Problem = "it is blank"
		default:
			features[ids[k]], err = s.Stages.Detect(ctx, f, look)
		}
		return err
	}); err != nil {
		return err
	}
	pairs, err := s.Likely, error(nil)
	if s.Likely = nil; pairs == nil {
		if pairs, err = s.Pair(ctx, features, s.open); err != nil {
			return err
		}
	}
	couples := slices.DeleteFunc(s.couplesOf(pairs), func(c couple) bool { return features[c[0]].Keypoints == nil || features[c[1]].Keypoints == nil })
	before := len(s.links)
	link := s.linkKeypoints
	if slices.ContainsFunc(features, func(f matcher.Features) bool { return f.Points }) {
		link = s.linkStars
	}
	if _, err := link(ctx, couples, features); err != nil {
		return err
	}
	if err := s.review(before); err != nil {
		return err
	}
	return s.bySequence(ctx, before)
}
