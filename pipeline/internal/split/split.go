// Package split shares a job among processes, which hand their results on in files.
package split

import (
	"fmt"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// Part is the share of one process: the Number-th of Of, counted from 1.
type Part struct{ Number, Of int }

// maxParts is far more than a cluster has cores for.
const maxParts = 1 << 20

// Check refuses a part that does not exist.
func (p Part) Check() error {
	if p.Number < 1 || p.Number > p.Of || p.Of > maxParts {
		return fail.Usage(fmt.Errorf("there is no part %d of %d; parts count from 1, up to %d", p.Number, p.Of, maxParts))
	}
	return nil
}

// Range returns the part's range of n items.
func (p Part) Range(n int) (from, to int) { return (p.Number - 1) * n / p.Of, p.Number * n / p.Of }
