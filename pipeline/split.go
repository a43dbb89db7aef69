package pipeline

import (
	"fmt"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// Part is the share of a job that one process does: the Number-th of Of, counted from 1.
type Part struct{ Number, Of int }

// maxParts is far more than a cluster has cores for.
const maxParts = 1 << 20

func (p Part) check() error {
	if p.Number < 1 || p.Number > p.Of || p.Of > maxParts {
		return fail.Usage(fmt.Errorf("there is no part %d of %d; parts count from 1, up to %d", p.Number, p.Of, maxParts))
	}
	return nil
}

// of returns the part's range of n items.
func (p Part) of(n int) (from, to int) { return (p.Number - 1) * n / p.Of, p.Number * n / p.Of }
