package matcher

import (
	"context"

	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Screener sorts out the matches that move together. It must be safe for concurrent use.
type Screener interface {
	// Screen returns groups of indexes into matches, one for each motion that it finds, the strongest first.
	// It returns none if the matches agree no more than chance would have them.
	Screen(ctx context.Context, matches []Match) ([][]int, error)
}

// RANSAC returns the screener that looks for rotation, zoom and shift. It needs no threshold: it takes the
// distance at which the agreement is least likely to be chance. The same input gives the same groups.
func RANSAC() Screener { return aContrario{} }

type aContrario struct{}

func (aContrario) Screen(ctx context.Context, matches []Match) ([][]int, error) {
	return ransac.Groups(ctx, matches)
}
