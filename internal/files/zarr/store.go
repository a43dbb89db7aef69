// Package zarr writes OME-Zarr 0.4, on Zarr's format 2, from any number of processes that share a folder, and reads it back.
//
// Every chunk is a file that appears whole or not at all, and has one writer. A reader takes a missing chunk for
// black, so the metadata are written last, once every chunk has been read back. Until then no reader opens the folder.
package zarr

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// Image describes what a store holds: a grey picture for each plane of a stack.
type Image struct {
	Size   image.Point
	Sample picture.Sample
	// NoData is finite, if it is stated.
	NoData picture.NoData
	// Stack is filled, and each of its channels has a name and a colour. Its stamps are finite.
	picture.Stack
	// PixelSize is in micrometres, or 0 if it is not known.
	PixelSize geom.Point
	Profile   []byte
	Capture   picture.Capture
	// Own says that this program drew it.
	Own bool
}

func (img Image) description() picture.Description {
	return picture.Description{Form: picture.Form{Sample: img.Sample}, Metadata: picture.Metadata{NoData: img.NoData}}
}

// Store is an image in a folder.
type Store struct {
	Image
	// Job tells apart pictures that have the same description.
	Job    string
	folder string
}

// unfinished is the file that holds the Store until it is finished.
const unfinished = "unfinished.json"

// Begin starts a store in a new or empty folder, or joins the one that another process of the job has started there.
func Begin(folder string, img Image, job string) (*Store, error) {
	s := &Store{img, job, folder}
	description, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(folder, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	entries, err := os.ReadDir(folder) // first, since whoever fills the folder has described it before
	if err != nil {
		return nil, err
	}
	begun, err := os.ReadFile(filepath.Join(folder, unfinished))
	switch {
	case err == nil && !bytes.Equal(begun, description):
		return nil, fail.Usage(fmt.Errorf("%s holds parts that were drawn with another layout, plan or options; delete it or choose another name", folder))
	case !errors.Is(err, fs.ErrNotExist):
		return s, err
	case slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !isTemporary(e.Name()) }):
		return nil, fail.Usage(fmt.Errorf("%s is not empty, and is not waiting for parts; delete it or choose another name", folder))
	}
	return s, s.save(unfinished, description)
}

// reopen returns the store that Begin started in a folder.
func reopen(folder string) (*Store, error) {
	path := filepath.Join(folder, unfinished)
	description, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	s := &Store{folder: folder}
	if json.Unmarshal(description, s) != nil || !s.valid() {
		return nil, fmt.Errorf("%s is damaged", path)
	}
	return s, nil
}

// These are above what can be drawn. They keep a damaged description from taking all the memory.
const (
	maxSide   = 1 << 24
	maxPixels = 1 << 40
)

func (img Image) valid() bool {
	return min(img.Size.X, img.Size.Y, len(img.Channels), img.Slices, img.Times) > 0 && img.Sample <= picture.Float64 &&
		max(img.Size.X, img.Size.Y, img.Slices, img.Times) <= maxSide && img.Size.X*img.Size.Y <= maxPixels
}

// isTemporary reports whether a name is that of a file which a process is writing, or was when it was killed.
func isTemporary(name string) bool {
	return strings.HasPrefix(name, ".mosaic-") && strings.HasSuffix(name, ".part")
}

// save writes a file of the store, which appears whole or not at all.
func (s *Store) save(name string, data []byte) error {
	path := filepath.Join(s.folder, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := outfile.Create(path, true, nil)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(data); err != nil {
		return err
	}
	return file.Commit()
}

// Share returns the chunks of one of several parts, counted from 0. They follow the Z curve, so a part is compact and
// meets few images.
func (s *Store) Share(part, parts int) []image.Rectangle {
	chunks := s.level(0).chunks()
	slices.SortFunc(chunks, func(a, b image.Rectangle) int { return cmp.Compare(alongZ(a.Min), alongZ(b.Min)) })
	return chunks[part*len(chunks)/parts : (part+1)*len(chunks)/parts]
}

// alongZ interleaves the bits of x and y.
func alongZ(p image.Point) (rank int) {
	for bit := 0; (p.X|p.Y)>>bit > 0; bit++ {
		rank |= (p.X>>bit&1 | p.Y>>bit&1<<1) << (2 * bit)
	}
	return rank
}

// Has reports whether a chunk of the full size has been written, and is sound.
func (s *Store) Has(p picture.Index, chunk image.Rectangle) bool {
	_, err := s.level(0).read(p, chunk)
	return err == nil
}

// Put writes a grey picture whose Rect is a chunk of the full size.
func (s *Store) Put(p picture.Index, chunk *picture.Picture) error { return s.level(0).write(p, chunk) }
