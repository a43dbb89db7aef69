package imagefile

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/picture"
)

// captureTags returns the texts of a capture for the first directory and for the camera's. No other tag of a source is written.
func captureTags(c picture.Capture) (first, camera map[libtiff.Tag]string) {
	first = map[libtiff.Tag]string{exifMake: c.Make, exifModel: c.Model}
	camera = map[libtiff.Tag]string{exifLens: c.Lens}
	if t, err := time.Parse(omeClock, c.Time); err == nil {
		camera[exifTime], camera[exifZone] = t.Format(exifClock), c.Zone
	}
	for _, texts := range []map[libtiff.Tag]string{first, camera} {
		maps.DeleteFunc(texts, func(_ libtiff.Tag, text string) bool { return text == "" })
	}
	return first, camera
}

// exifBlock returns a capture in the form of a classic TIFF, as JPEG and PNG hold it, or nothing if it is empty.
func exifBlock(c picture.Capture) []byte {
	first, camera := captureTags(c)
	if len(first)+len(camera) == 0 {
		return nil
	}
	order := binary.BigEndian
	block := []byte("MM\x00*\x00\x00\x00\x00")
	// directory appends texts and then their entries, with one more of four bytes, and returns where those start.
	directory := func(texts map[libtiff.Tag]string, tag libtiff.Tag, kind uint16, count uint32, value []byte) uint32 {
		entry := func(tag libtiff.Tag, kind uint16, count uint32, value []byte) string {
			return string(append(order.AppendUint32(order.AppendUint16(order.AppendUint16(nil, uint16(tag)), kind), count), value[:4]...))
		}
		entries := []string{entry(tag, kind, count, value)}
		for _, tag := range slices.Sorted(maps.Keys(texts)) {
			value := []byte(texts[tag] + "\x00\x00\x00\x00")
			if length := len(texts[tag]) + 1; length > 4 {
				block, value = append(block, value[:length+length%2]...), order.AppendUint32(nil, uint32(len(block)))
			}
			entries = append(entries, entry(tag, exifText, uint32(len(texts[tag])+1), value))
		}
		slices.Sort(entries)
		start := len(block)
		block = append(order.AppendUint16(block, uint16(len(entries))), strings.Join(entries, "")+"\x00\x00\x00\x00"...)
		return uint32(start)
	}
	below := directory(camera, exifVersion, exifBytes, 4, []byte("0232"))
	start := directory(first, exifCameraDirectory, exifLong, 1, order.AppendUint32(nil, below))
	order.PutUint32(block[4:], start)
	return block
}
