package strips

import (
	"errors"

	"github.com/mosaic/mosaic/internal/vision/cv"
)

// Whole is a tile that is transformed once, to be compared at all shifts with many others of its size.
type Whole struct {
	detail   *Detail
	search   Search
	spectrum cv.Spectrum
}

// NewWhole transforms a tile.
func NewWhole(d *Detail) (*Whole, error) {
	searched := d
	if d.large() {
		searched = d.Halved()
	}
	search, ok := NewSearch(searched, searched, Window{})
	if !ok {
		return nil, errors.New("the tile is too thin to correlate")
	}
	spectrum, err := search.First(searched)
	return &Whole{d, search, spectrum}, err
}

// Compare returns what [Compare] does for the zero window.
func (w *Whole) Compare(other *Whole) (Peak, error) {
	peak, err := w.search.Peak(w.spectrum, other.spectrum)
	if err != nil || !w.detail.large() {
		return peak, err
	}
	return sharpen(w.detail, other.detail, peak)
}

// Bytes returns how much memory the tile holds.
func (w *Whole) Bytes() int { return w.detail.Bytes() + w.spectrum.Bytes() }
