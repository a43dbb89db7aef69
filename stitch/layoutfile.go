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

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/bundle"
)

const (
	// A layout has the lowest version that can hold it, so that older programs read what they can draw.
	planarVersion, curvedVersion, latestVersion = 1, 2, 3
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
}

type savedUnplaced struct {
	Unplaced
	RawPath []byte `json:"path_base64,omitempty"`
}

// Write saves the layout as JSON, for a file in the folder dir: paths are written relative to it, with forward
// slashes. It writes nothing if ReadLayout would refuse the result.
func (l Layout) Write(w io.Writer, dir string) error {
	if w == nil {
		return fail.Usage(errors.New("there is no writer for the layout"))
	}
	if err := l.validateFields(); err != nil {
		return fmt.Errorf("invalid layout: %w", err)
	}
	l = l.withEmptyLists()
	l.Version = l.version()
	l.Doubts = withPaths(l.Doubts, func(path string) string {
		relative, _, _ := savePath(path, dir) // An error comes again with the image.
		return relative
	})
	f, err := l.saved(dir)
	for k := 0; k < len(l.Rounds) && err == nil; k++ {
		var later layoutFile
		later, err = l.Pass(k+1, 0).saved(dir)
		f.Rounds = append(f.Rounds, savedRound{l.Rounds[k], later.Images, later.Unplaced})
	}
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(f)
}

// saved returns the first round as it is saved.
func (l Layout) saved(dir string) (layoutFile, error) {
	f := layoutFile{Layout: l, Images: make([]savedImage, len(l.Images)), Unplaced: make([]savedUnplaced, len(l.Unplaced))}
	var err error
	for i, im := range l.Images {
		f.Images[i] = savedImage{Image: im, RotationRows: rowsOf(im.Rotation)}
		if !l.curved() {
			f.Images[i].Rows = rowsOf((*[3][3]float64)(&im.Transform))
		}
		if f.Images[i].Path, f.Images[i].RawPath, err = savePath(im.Path, dir); err != nil {
			return f, err
		}
	}
	for i, u := range l.Unplaced {
		f.Unplaced[i].Unplaced = u
		if f.Unplaced[i].Path, f.Unplaced[i].RawPath, err = savePath(u.Path, dir); err != nil {
			return f, err
		}
	}
	return f, nil
}

// Versioned returns the layout with the lowest Version that can hold it.
func (l Layout) Versioned() Layout {
	l.Version = l.version()
	return l
}

func (l Layout) version() int {
	if l.Film || len(l.Rounds) > 0 || slices.ContainsFunc(l.Images, func(im Image) bool { return im.Warp != nil || im.Drift != nil }) {
		return latestVersion
	}
	if l.curved() {
		return curvedVersion
	}
	return planarVersion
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

// withEmptyLists replaces nil slices, which JSON would give as null.
func (l Layout) withEmptyLists() Layout {
	l.Unplaced, l.Links, l.Warnings = append([]Unplaced{}, l.Unplaced...), append([]Link{}, l.Links...), append([]string{}, l.Warnings...)
	return l
}

// savePath returns path relative to dir, and its bytes too if they are not UTF-8.
func savePath(path, dir string) (string, []byte, error) {
	if path == "" {
		return "", nil, nil
	}
	path, pathErr := filepath.Abs(path)
	dir, dirErr := filepath.Abs(dir)
	if err := errors.Join(pathErr, dirErr); err != nil {
		return "", nil, err
	}
	relative, err := filepath.Rel(dir, path)
	if err != nil || !filepath.IsLocal(relative) { // ".." leads up from where a folder really is
		relative, err = filepath.Rel(realFolder(dir), filepath.Join(realFolder(filepath.Dir(path)), filepath.Base(path)))
	}
	if err != nil { // on another drive
		relative = path
	}
	if relative = filepath.ToSlash(relative); utf8.ValidString(relative) {
		return relative, nil, nil
	}
	return relative, []byte(relative), nil
}

// loadPath undoes savePath.
func loadPath(path string, raw []byte, dir string) string {
	if len(raw) > 0 {
		path = string(raw)
	}
	if path = filepath.FromSlash(path); path == "" || filepath.IsAbs(path) {
		return path
	}
	if !filepath.IsLocal(path) {
		dir = realFolder(dir)
	}
	return filepath.Join(dir, path)
}

// realFolder returns the absolute path of dir, with symbolic links followed as far as it exists.
func realFolder(dir string) string {
	if resolved, err := filepath.EvalSymlinks(dir); err == nil && filepath.IsAbs(resolved) {
		return resolved
	}
	absolute, err := filepath.Abs(dir)
	switch {
	case err != nil || filepath.Dir(absolute) == dir:
		return dir
	case absolute != dir:
		return realFolder(absolute)
	}
	return filepath.Join(realFolder(filepath.Dir(dir)), filepath.Base(dir))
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
	case head.Version > latestVersion:
		return Layout{}, fmt.Errorf("the layout has version %d, and this program reads up to version %d; use a newer mosaic", head.Version, latestVersion)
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
	if l.Version < curvedVersion && l.curved() {
		return Layout{}, fmt.Errorf("a layout of version %d cannot have the projection %q", l.Version, l.Projection)
	}
	for i, im := range f.Images {
		if t := matrixOf(im.Rows); t != nil {
			im.Transform = *t
		} else if !l.curved() {
			return Layout{}, fmt.Errorf("image %d (%s): the transform is not 3 rows of 3 numbers", i, im.Path)
		}
		if im.Rotation = matrixOf(im.RotationRows); im.Rotation == nil && im.RotationRows != nil {
			return Layout{}, fmt.Errorf("image %d (%s): the rotation is not 3 rows of 3 numbers", i, im.Path)
		}
		im.Path = loadPath(im.Path, im.RawPath, dir)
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
	if l.Version < l.version() {
		return Layout{}, fmt.Errorf("it holds what only a layout of version %d can, but says %d", l.version(), l.Version)
	}
	if err := l.validateFields(); err != nil {
		return Layout{}, err
	}
	return l.withEmptyLists(), nil
}

// validateFields checks all that a layout holds but its version.
func (l Layout) validateFields() error {
	switch {
	case len(l.Images) == 0:
		return errors.New("the layout has no images")
	case !validSides(l.Width, l.Height):
		return fmt.Errorf("the mosaic's size is %d × %d, but a side must be from 1 to %d", l.Width, l.Height, bundle.MaxSide)
	case !slices.Contains(layoutModels, l.Model):
		return fmt.Errorf("unknown model %q", l.Model)
	}
	if err := cmp.Or(l.validateSurface(), l.validateGeo(), l.validatePasses()); err != nil {
		return err
	}
	for i, im := range l.Images {
		if err := im.validateFields(l.curved()); err != nil {
			return fmt.Errorf("image %d (%s): %w", i, im.Path, err)
		}
	}
	for i, u := range l.Unplaced {
		if u.Input < 0 {
			return fmt.Errorf("unplaced image %d (%s): its input number is negative", i, u.Path)
		}
	}
	for i, link := range l.Links {
		if err := link.validate(len(l.Images)); err != nil {
			return fmt.Errorf("link %d: %w", i, err)
		}
	}
	return nil
}

func (im Image) validateFields(curved bool) error {
	switch {
	case !validSides(im.Width, im.Height):
		return fmt.Errorf("its size is %d × %d, but a side must be from 1 to %d", im.Width, im.Height, bundle.MaxSide)
	case im.Input < 0:
		return errors.New("its input number is negative")
	case !slices.Equal(slices.Sorted(slices.Values(im.ChannelOrder)), lists.All(len(im.ChannelOrder))):
		return errors.New("its channel order does not name each channel once")
	}
	for _, b := range im.Marks {
		if min(b.Width, b.Height) < 0 || min(b.X, b.Y) < -bundle.MaxSide || max(b.X, b.Y, b.Width, b.Height) > bundle.MaxSide {
			return fmt.Errorf("impossible mark of %d × %d at (%d, %d)", b.Width, b.Height, b.X, b.Y)
		}
	}
	if im.Warp != nil {
		if _, err := im.field(); err != nil {
			return err
		}
	}
	if err := cmp.Or(im.validateOptics(curved), validateArc(im.Orientation)); err != nil || curved {
		return err
	}
	return im.validateTransform()
}

func (im Image) validateTransform() error {
	t := im.Transform
	if !geom.Finite(t) || !geom.Finite(t.Inverse()) {
		return errors.New("its transform is not finite or has no inverse")
	}
	for _, x := range []float64{-0.5, float64(im.Width) - 0.5} {
		for _, y := range []float64{-0.5, float64(im.Height) - 0.5} {
			if !((t[2][0]*x+t[2][1]*y+t[2][2])/t[2][2] > 0) || t[2][2] == 0 {
				return errors.New("its transform carries part of it across the horizon")
			}
			if !(t.Apply(Point{X: x, Y: y}).Norm() <= 4*bundle.MaxSide) {
				return errors.New("its transform carries it far beyond any mosaic")
			}
		}
	}
	return nil
}
