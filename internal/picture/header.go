package picture

import "github.com/mosaic/mosaic/internal/geometry/geom"

// Header holds the cards of a FITS header, of 80 characters each, but for those that describe the array.
type Header string

func (h Header) moved(geom.Transform) Header { return h }

func (h Header) onGridOf(Header) Header { return h }
