package stitch

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/mosaic/mosaic/internal/base/paths"
)

const (
	// layoutVersion is that of every layout that is made or written. It rises when an earlier release would draw one wrongly.
	layoutVersion = 4
	// maxLayoutBytes is enough for some 300,000 images with their links.
	maxLayoutBytes = 512 << 20
)

// layoutFile is a Layout as it is saved. JSON holds only Unicode, so a path that is not UTF-8 is saved a second
// time as base64, and that copy is the one read.
type layoutFile struct {
	Layout
	Images   []savedImage    `json:"images"`
	Unplaced []savedUnplaced `json:"unplaced"`
	Rounds   []savedRound    `json:"rounds,omitempty"`
	Drawing  savedDrawing    `json:"drawing,omitzero"`
}

type savedRound struct {
	Round
	Images   []savedImage    `json:"images"`
	Unplaced []savedUnplaced `json:"unplaced,omitempty"`
}

type savedImage struct {
	Image
	// Lists of rows stand in for the matrices, as an array would be padded or cut in silence.
	Rows         [][]float64 `json:"transform,omitempty"`
	RotationRows [][]float64 `json:"rotation,omitempty"`
	RawPath      []byte      `json:"path_base64,omitempty"`
	RawMask      []byte      `json:"mask_base64,omitempty"`
}

type savedUnplaced struct {
	Unplaced
	RawPath []byte `json:"path_base64,omitempty"`
}

type savedDrawing struct {
	Drawing
	RawFlatField []byte `json:"flat_field_base64,omitempty"`
	RawDarkField []byte `json:"dark_field_base64,omitempty"`
}

// Write saves the layout as JSON, for a file in the folder dir: paths are written relative to it, with forward
// slashes, and so are the absolute ones in its messages. It writes nothing if ReadLayout would refuse the result.
func (l Layout) Write(w io.Writer, dir string) error {
	if err := l.validateFields(); err != nil {
		return fmt.Errorf("invalid layout: %w", err)
	}
	l = l.WithEmptyLists().Reworded(func(message string) string { return paths.InText(message, dir) })
	l.Version = layoutVersion
	s := &saver{dir: dir}
	l.Doubts = withPaths(l.Doubts, func(path string) string {
		relative, _ := s.path(path)
		return relative
	})
	f := s.pass(l)
	for k, round := range l.Rounds {
		later := s.pass(l.Pass(k+1, 0))
		f.Rounds = append(f.Rounds, savedRound{round, later.Images, later.Unplaced})
	}
	f.Drawing.Drawing = l.Drawing
	f.Drawing.FlatField, f.Drawing.RawFlatField = s.path(l.Drawing.FlatField)
	f.Drawing.DarkField, f.Drawing.RawDarkField = s.path(l.Drawing.DarkField)
	if s.err != nil {
		return s.err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(f)
}

// saver words a layout for a file in dir, and keeps the first error.
type saver struct {
	dir string
	err error
}

// pass returns the first round as it is saved.
func (s *saver) pass(l Layout) layoutFile {
	f := layoutFile{Layout: l, Images: make([]savedImage, len(l.Images)), Unplaced: make([]savedUnplaced, len(l.Unplaced))}
	for i, im := range l.Images {
		f.Images[i] = savedImage{Image: im, RotationRows: rowsOf(im.Rotation)}
		if !l.curved() {
			f.Images[i].Rows = rowsOf((*[3][3]float64)(&im.Transform))
		}
		f.Images[i].Path, f.Images[i].RawPath = s.path(im.Path)
		f.Images[i].Mask, f.Images[i].RawMask = s.path(im.Mask)
	}
	for i, u := range l.Unplaced {
		f.Unplaced[i].Unplaced = u
		f.Unplaced[i].Path, f.Unplaced[i].RawPath = s.path(u.Path)
	}
	return f
}

// path returns the relative form of a path, and its bytes too if they are not UTF-8.
func (s *saver) path(path string) (string, []byte) {
	relative, err := paths.Relative(path, s.dir)
	if s.err = cmp.Or(s.err, err); utf8.ValidString(relative) {
		return relative, nil
	}
	return relative, []byte(relative)
}

func rowsOf(m *[3][3]float64) [][]float64 {
	if m == nil {
		return nil
	}
	return [][]float64{m[0][:], m[1][:], m[2][:]}
}

// matrixOf returns nil unless there are 3 rows of 3 numbers.
func matrixOf(rows [][]float64) *[3][3]float64 {
	if len(rows) != 3 || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != 3 }) {
		return nil
	}
	return &[3][3]float64{[3]float64(rows[0]), [3]float64(rows[1]), [3]float64(rows[2])}
}

// WithEmptyLists replaces nil slices, which JSON would give as null.
func (l Layout) WithEmptyLists() Layout {
	l.Unplaced, l.Links, l.Warnings = append([]Unplaced{}, l.Unplaced...), append([]Link{}, l.Links...), append([]string{}, l.Warnings...)
	return l
}

// loadPath undoes saver.path.
func loadPath(path string, raw []byte, dir string) string {
	return paths.Resolve(cmp.Or(string(raw), path), dir)
}

// ReadLayout reads and checks a saved layout, and resolves its paths against the file's folder. It does not open
// the images.
func ReadLayout(path string) (Layout, error) {
	file, err := os.Open(path)
	if err != nil {
		return Layout{}, err
	}
	defer file.Close()
	l, err := decodeLayout(file, filepath.Dir(path))
	if err != nil {
		return Layout{}, fmt.Errorf("%s: %w", path, err)
	}
	return l, nil
}

func decodeLayout(r io.Reader, dir string) (Layout, error) {
	data, err := readLayoutText(r)
	if err != nil {
		return Layout{}, err
	}
	// The version comes first, since a later one may give the other fields other types.
	var head struct {
		Version int `json:"version"`
	}
	switch err := unmarshalLayout(data, &head); {
	case err != nil:
		return Layout{}, err
	case head.Version > layoutVersion:
		return Layout{}, fmt.Errorf("the layout has version %d, and this program reads up to version %d; use a newer mosaic", head.Version, layoutVersion)
	case head.Version < 1:
		return Layout{}, errors.New(`not a layout: it has no valid "version"`)
	}
	var f layoutFile
	if err := unmarshalLayout(data, &f); err != nil {
		return Layout{}, err
	}
	return f.layout(dir)
}

// readLayoutText returns the text without a byte order mark. It refuses a foreign file from its first bytes.
func readLayoutText(r io.Reader) ([]byte, error) {
	const mark = "\ufeff"
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(start) == 0 {
		return nil, errors.New("the file is empty")
	}
	if start = bytes.TrimLeft(start, mark+" \t\r\n"); len(start) > 0 && start[0] != '{' {
		return nil, errors.New("not a layout: it does not hold a JSON object in UTF-8")
	}
	data, err := io.ReadAll(io.LimitReader(buffered, maxLayoutBytes+1))
	if len(data) > maxLayoutBytes {
		return nil, fmt.Errorf("a layout may be %d MB at most", maxLayoutBytes>>20)
	}
	return bytes.TrimPrefix(data, []byte(mark)), err
}

// unmarshalLayout is json.Unmarshal with errors that give the line.
func unmarshalLayout[T any](data []byte, into *T) error {
	err := json.Unmarshal(data, into)
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(int(offset), len(data))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: %q cannot be a JSON %s", line(wrong.Offset), filepath.Ext("." + wrong.Field)[1:], wrong.Value)
	}
	return err
}

func (f layoutFile) layout(dir string) (Layout, error) {
	l := f.Layout
	l.Drawing = f.Drawing.Drawing
	l.Drawing.FlatField, l.Drawing.DarkField = loadPath(l.Drawing.FlatField, f.Drawing.RawFlatField, dir), loadPath(l.Drawing.DarkField, f.Drawing.RawDarkField, dir)
	for i, im := range f.Images {
		if t := matrixOf(im.Rows); t != nil {
			im.Transform = *t
		} else if !l.curved() {
			return Layout{}, fmt.Errorf("image %d (%s): the transform is not 3 rows of 3 numbers", i, im.Path)
		}
		if im.Rotation = matrixOf(im.RotationRows); im.Rotation == nil && im.RotationRows != nil {
			return Layout{}, fmt.Errorf("image %d (%s): the rotation is not 3 rows of 3 numbers", i, im.Path)
		}
		im.Path, im.Mask = loadPath(im.Path, im.RawPath, dir), loadPath(im.Mask, im.RawMask, dir)
		l.Images = append(l.Images, im.Image)
	}
	l.Doubts = withPaths(l.Doubts, func(path string) string { return loadPath(path, nil, dir) })
	for _, u := range f.Unplaced {
		u.Path = loadPath(u.Path, u.RawPath, dir)
		l.Unplaced = append(l.Unplaced, u.Unplaced)
	}
	for k, r := range f.Rounds {
		later, err := layoutFile{Layout: f.Layout.Pass(-1, 0), Images: r.Images, Unplaced: r.Unplaced}.layout(dir)
		if err != nil {
			return Layout{}, fmt.Errorf("round %d: %w", k+2, err)
		}
		r.Round.Images, r.Round.Unplaced = later.Images, slices.Concat(later.Unplaced)
		l.Rounds = append(l.Rounds, r.Round)
	}
	if err := l.validateFields(); err != nil {
		return Layout{}, err
	}
	return l.WithEmptyLists(), nil
}
