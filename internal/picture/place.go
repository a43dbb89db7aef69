package picture

import (
	"encoding/binary"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Place lays a picture on a map. The zero value is no place.
type Place struct {
	// ToMap is affine, and takes the centre of a pixel to the map's coordinates.
	ToMap geom.Transform
	System
}

// System is a coordinate system as GeoTIFF (OGC 19-008r4) states it: the bytes of GeoKeyDirectory, GeoDoubleParams and
// GeoAsciiParams, with numbers in the machine's order. The zero value is unknown.
type System struct{ Keys, Numbers, Text string }

// GeoTIFF's keys, and their values.
const (
	modelKey, rasterKey, geographicKey, projectedKey = 1024, 1025, 2048, 3072

	projectedModel, geographicModel = 1, 2
	pixelIsArea, pixelIsPoint       = 1, 2
	userDefined                     = 32767
)

// UTMPlace returns a place with north up. Corner is the easting and the northing of the outer corner of the top-left pixel, and pixel
// is its side, in metres.
func UTMPlace(epsg int, corner geom.Point, pixel float64) Place {
	return Place{geom.Transform{{pixel, 0, corner.X + pixel/2}, {0, -pixel, corner.Y - pixel/2}, {0, 0, 1}}, EPSGSystem(epsg, true)}
}

// EPSGSystem returns the system that has a code, and is projected or else geographic.
func EPSGSystem(code int, projected bool) System {
	model, key := uint16(geographicModel), uint16(geographicKey)
	if projected {
		model, key = projectedModel, projectedKey
	}
	keys, _ := binary.Append(nil, binary.NativeEndian, []uint16{1, 1, 0, 3, modelKey, 0, 1, model, rasterKey, 0, 1, pixelIsArea, key, 0, 1, uint16(code)})
	return System{Keys: string(keys)}
}

// Stated reports whether there is a place.
func (p Place) Stated() bool { return p.ToMap != geom.Transform{} }

// key returns a key's value if that is one small number, and otherwise 0.
func (s System) key(id uint16) int {
	for keys := []byte(s.Keys[min(len(s.Keys), 8):]); len(keys) >= 8; keys = keys[8:] {
		if binary.NativeEndian.Uint16(keys) == id && binary.NativeEndian.Uint16(keys[2:]) == 0 {
			return int(binary.NativeEndian.Uint16(keys[6:]))
		}
	}
	return 0
}

// EPSG returns the system's code, or 0 if it has none.
func (s System) EPSG() int {
	code := s.key(projectedKey)
	if s.key(modelKey) == geographicModel {
		code = s.key(geographicKey)
	}
	if code >= userDefined {
		return 0
	}
	return code
}

// FirstCentre returns the centre of the first pixel in the coordinates in which the system's file counts pixels.
func (s System) FirstCentre() geom.Point {
	if s.key(rasterKey) == pixelIsPoint {
		return geom.Point{}
	}
	return geom.Point{X: 0.5, Y: 0.5}
}
