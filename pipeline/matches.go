package pipeline

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// Verdict is the judgement of one correspondence.
type Verdict struct {
	// A and B are the two points, as x and y.
	A [2]float64 `json:"a"`
	B [2]float64 `json:"b"`
	// Level is where the pyramid stopped, on cells 2^Level pixels wide.
	Level int `json:"level"`
	// Arc is the widened ARA about one of the trusted pivots that see the match least well. Its Angle is the
	// turn of the line from that pivot.
	Arc Arc `json:"arc"`
	// WidthDeg is the arc's width, and WidthPx that times the distance from the pivot.
	WidthDeg float64 `json:"width_deg"`
	WidthPx  float64 `json:"width_px"`
	Reliable bool    `json:"reliable"`
	Reason   string  `json:"reason"`
	// Used tells whether the match is among those that the bounds rest on.
	Used bool `json:"used"`
}

// keypointNoise is the least error to allow the matches of two images, in the pixels that were compared. The
// bounds rest on the most precise ones, and the others are not wrong for being a little less so.
const keypointNoise = 0.5

// Matches is [Rotation], with a verdict on every correspondence: first the detector's, right or wrong, and then
// the patches that were followed over the overlap.
func Matches(ctx context.Context, a, b Source, o Options) (*Result, error) {
	m, err := measureFrames(ctx, a, b, o)
	if err != nil {
		return nil, err
	}
	keypoints := m.found.Keypoints
	if m.found.Evidence == matcher.Texture {
		if keypoints, err = m.job.stages.Polish(m.frames[0], m.frames[1], m.found); err != nil {
			return nil, err
		}
	}
	standard, patches := m.standard(), slices.Concat(m.found.Matches, m.found.Rejected)
	if _, planar := standard.Shape.(motion.Planar); !planar && m.flow.Matches != nil {
		patches = slices.Concat(m.flow.Matches, slices.DeleteFunc(patches, func(p Match) bool { return slices.Contains(m.flow.Matches, p) }))
	}
	if o.Tolerance == 0 {
		standard.Noise = max(standard.Noise, keypointNoise*max(m.found.Pixel, m.flow.Pixel))
	}
	return m.judge(ctx, slices.Concat(keypoints, patches), standard)
}

// MatchesOf is [RotationOf], with a verdict on every row, in the table's order.
func MatchesOf(ctx context.Context, t Table, o Options) (*Result, error) {
	m, err := measureTable(ctx, t, o)
	if err != nil {
		return nil, err
	}
	return m.judge(ctx, t.Rows, m.standard())
}

func (m *measured) judge(ctx context.Context, matches []Match, standard certify.Measurement) (*Result, error) {
	verdicts, err := certify.Flag(ctx, matches, standard, m.job.MaxWidth, m.job.resolver.Resolve)
	if err != nil {
		return nil, err
	}
	used := make(map[Match]bool, len(m.Used))
	for _, match := range slices.Concat(m.Used, standard.Used) {
		used[match] = true
	}
	r := m.result()
	r.Matches = make([]Verdict, len(matches))
	for i, v := range verdicts {
		a, b := matches[i].A, matches[i].B
		r.Matches[i] = Verdict{[2]float64{a.X, a.Y}, [2]float64{b.X, b.Y}, v.Level, v.Arc, v.Arc.Width(), v.Width, v.Reliable, v.Reason, used[matches[i]]}
	}
	return r, nil
}
