package zarr

import (
	"encoding/json"
	"errors"
	"image"
	"image/color"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

var errForeign = errors.New("it is not laid out as this program writes it; convert it to OME-TIFF, as raw2ometiff or NGFF-Converter do")

// Open returns a finished store that this package wrote, for reading.
func Open(folder string) (*Store, error) {
	if _, err := os.Stat(filepath.Join(folder, unfinished)); err == nil {
		return nil, errors.New("it is not finished; draw its other parts, and finish it")
	}
	var (
		described attributes
		full      array
	)
	if loadJSON(folder, attributesFile, &described) != nil || loadJSON(folder, "0/.zarray", &full) != nil || !described.isOurs(full) {
		return nil, errForeign
	}
	stack, err := picture.NewStack(full.Shape[1], full.Shape[2], full.Shape[0])
	if err != nil {
		return nil, err
	}
	s := &Store{Image: Image{Size: image.Pt(full.Shape[4], full.Shape[3]), Sample: picture.Sample(slices.Index(typeNames, full.Type)), Stack: stack}, folder: folder}
	if !s.valid() {
		return nil, errForeign
	}
	if ours := s.level(0).array(); full.Chunks != ours.Chunks || full.Compressor.ID != ours.Compressor.ID || full.Order != ours.Order ||
		full.Separator != ours.Separator || len(full.Filters) > 0 {
		return nil, errForeign
	}
	s.take(described)
	// The last chunk is there only if the shape is true.
	last := picture.Index{Channel: len(s.Channels) - 1, Slice: s.Slices - 1, Time: s.Times - 1}
	if _, err := os.Stat(filepath.Join(folder, s.level(0).key(last, image.Rectangle{Min: s.Size.Sub(image.Pt(1, 1))}))); err != nil {
		return nil, io.ErrUnexpectedEOF
	}
	return s, nil
}

func loadJSON[Document array | attributes](folder, name string, document *Document) error {
	const longest = 1 << 28 // bytes: room for a stamp on every plane
	path := filepath.Join(folder, name)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > longest {
		return errForeign
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, document)
}

func (a attributes) isOurs(full array) bool {
	if len(a.Multiscales) != 1 || len(a.Omero.Channels) != full.Shape[1] {
		return false
	}
	m := a.Multiscales[0]
	return slices.EqualFunc(m.Axes, (&Store{}).axes(), func(a, b axis) bool { return a.Name == b.Name }) &&
		len(m.Datasets) > 0 && m.Datasets[0].Path == "0" && len(m.Datasets[0].Transformations) > 0 && len(m.Datasets[0].Transformations[0].Scale) == len(m.Axes)
}

// take is the reverse of saveMetadata.
func (s *Store) take(a attributes) {
	m := a.Multiscales[0]
	step := func(axis int, unit string) float64 {
		if m.Axes[axis].Unit != unit {
			return 0
		}
		return max(m.Datasets[0].Transformations[0].Scale[axis], 0)
	}
	s.TimeStep, s.SliceStep, s.PixelSize = step(0, timeUnit), step(2, spaceUnit), geom.Point{X: step(4, spaceUnit), Y: step(3, spaceUnit)}
	s.Own, s.Stamps, s.Profile, s.Capture = m.Name == ownName, a.Mosaic.Stamps, a.Mosaic.Profile, a.Mosaic.Capture
	if a.Mosaic.NoData != nil {
		s.NoData = picture.NoData{Stated: true, Value: *a.Mosaic.NoData}
	}
	for i, c := range a.Omero.Channels {
		s.Channels[i] = picture.Channel{Name: c.Label, Excitation: c.Excitation, Emission: c.Emission}
		if rgb, err := strconv.ParseUint(c.Colour, 16, 24); err == nil {
			s.Channels[i].Colour = color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xff}
		}
	}
}

// Chunks yields the parts of a plane at its full size.
func (s *Store) Chunks(p picture.Index) iter.Seq2[*picture.Picture, error] {
	return func(yield func(*picture.Picture, error) bool) {
		for _, chunk := range s.level(0).chunks() {
			if !yield(s.level(0).read(p, chunk)) {
				return
			}
		}
	}
}
