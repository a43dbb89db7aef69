package stitch

import (
	"bytes"
	"encoding/gob"

	"github.com/mosaic/mosaic/stitch/internal/render"
)

// Plan is what a canvas decides over all the images at once: the seams, and each image's exposure in
// each channel that has been drawn. It depends on neither scale nor region, so one plan serves several canvases, also
// in other processes.
type Plan struct{ inner render.Plan }

// MarshalBinary implements encoding.BinaryMarshaler. Only the same release is sure to read the result.
func (p *Plan) MarshalBinary() ([]byte, error) {
	var out bytes.Buffer
	err := gob.NewEncoder(&out).Encode(p.inner)
	return out.Bytes(), err
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (p *Plan) UnmarshalBinary(data []byte) error {
	p.inner = render.Plan{}
	return gob.NewDecoder(bytes.NewReader(data)).Decode(&p.inner)
}
