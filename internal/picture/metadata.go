package picture

import "github.com/mosaic/mosaic/internal/geometry/geom"

// Metadata is what an image carries beside its pixels. Zero values are not stated.
type Metadata struct {
	Profile   string     // an ICC profile, of RGB or grey
	DPI       geom.Point // pixels in an inch of paper
	PixelSize geom.Point // micrometres on the specimen
	NoData    NoData
	XMP       string // a packet to write; it is not read
}
