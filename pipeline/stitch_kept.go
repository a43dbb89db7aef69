package pipeline

import (
	"os"
	"sync"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
)

// keptBytes is the size up to which a set is decoded once, for both matching and drawing.
const keptBytes = 64 << 20

// kept holds the pictures that matching read, until drawing takes them. A nil one holds none.
type kept struct {
	pictures sync.Map // from filePlane to keptPicture
}

type keptPicture struct {
	*picture.Picture
	file os.FileInfo
}

type filePlane struct {
	path  string
	plane picture.Index
}

// newKept returns nil if the images are too large to hold.
func newKept(infos []imagefile.Info) *kept {
	bytes := 0
	for _, info := range infos {
		if bytes += info.PixelBytes() * info.Width * info.Height; bytes > keptBytes {
			return nil
		}
	}
	return new(kept)
}

// forMatching reads a plane. One that is not kept may come in grey.
func (k *kept) forMatching(s Source) (*picture.Picture, error) {
	if k == nil || s.inMemory {
		return s.read(true)
	}
	file, statErr := os.Stat(s.name)
	p, err := k.forDrawing(s)
	if err == nil && statErr == nil {
		k.pictures.Store(filePlane{s.name, s.plane}, keptPicture{p, file})
	}
	return p, err
}

// forDrawing hands over a plane, or reads it if it is not held or its file has changed.
func (k *kept) forDrawing(s Source) (*picture.Picture, error) {
	if k == nil || s.inMemory {
		return s.read(false)
	}
	if held, ok := k.pictures.LoadAndDelete(filePlane{s.name, s.plane}); ok {
		was := held.(keptPicture)
		if now, err := os.Stat(s.name); err == nil && os.SameFile(now, was.file) && now.Size() == was.file.Size() && now.ModTime().Equal(was.file.ModTime()) {
			return was.Picture, nil
		}
	}
	return s.read(false)
}
