package split

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// Links is what one process found of a set's pairs.
type Links struct {
	Part
	// Job is a hash of what they depend on. It is zero if the set has too few pairs to share.
	Job   [sha256.Size]byte
	Found []viewgraph.Link
	// Warnings are those from reading each image.
	Warnings map[int][]string

	path string
}

var linksFile = File[Links]{"set of links", 3}

// Write saves the links for [ReadLinks].
func (l Links) Write(w io.Writer) error { return linksFile.Write(w, l) }

// ownFolder stands for an image's folder in its warnings, since links hold no path.
const ownFolder = "\x00"

// Warn notes the warnings from reading an image.
func (l *Links) Warn(image int, path string, warnings []string) {
	if l.Warnings == nil {
		l.Warnings = map[int][]string{}
	}
	if folder, _ := filepath.Split(path); folder != "" {
		warnings = lists.Map(warnings, strings.NewReplacer(folder, ownFolder).Replace)
	}
	l.Warnings[image] = warnings
}

// Warned returns those of an image that now lies at a path.
func (l Links) Warned(image int, path string) []string {
	folder, _ := filepath.Split(path)
	return lists.Map(l.Warnings[image], strings.NewReplacer(ownFolder, folder).Replace)
}

// ReadLinks reads the files, and checks that they hold each part once.
func ReadLinks(paths []string) (parts []Links, err error) {
	if len(paths) == 0 {
		return nil, fail.Usage(errors.New("there are no files of links"))
	}
	parts = make([]Links, len(paths))
	holders := map[int]string{}
	for k, path := range paths {
		if parts[k], err = linksFile.Read(path); err != nil {
			return nil, err
		}
		parts[k].path = path
		switch p := parts[k]; {
		case p.Of != parts[0].Of:
			return nil, fail.Usage(fmt.Errorf("%s is one of %d parts, but %s is one of %d", path, p.Of, paths[0], parts[0].Of))
		case holders[p.Number] != "":
			return nil, fail.Usage(fmt.Errorf("%s and %s both hold part %d", holders[p.Number], path, p.Number))
		}
		holders[parts[k].Number] = path
	}
	for n := 1; n <= parts[0].Of; n++ {
		if holders[n] == "" {
			return nil, fmt.Errorf("the links of part %d of %d are missing beside %s", n, parts[0].Of, paths[0])
		}
	}
	return parts, nil
}

// Join returns the links of all the pairs of a job.
func Join(parts []Links, job [sha256.Size]byte, pairs int) ([]viewgraph.Link, error) {
	links := make([]viewgraph.Link, pairs)
	for _, part := range parts {
		if part.Job != job {
			return nil, fail.Usage(fmt.Errorf("%s was linked with other images or options; link it again", part.path))
		}
		from, to := part.Range(pairs)
		copy(links[from:to], part.Found)
	}
	return links, nil
}

// Sample hashes a file's length and pieces from all over it, or returns zeros if it cannot be read. Hashing all of it would
// make every part read the whole slide.
func Sample(path string) (sum [sha256.Size]byte) {
	const pieces, piece = 8, 512
	file, err := os.Open(path)
	if err != nil {
		return sum
	}
	defer file.Close()
	length, _ := file.Seek(0, io.SeekEnd)
	data := binary.BigEndian.AppendUint64(make([]byte, pieces*piece), uint64(length))
	for k := range int64(pieces) {
		_, _ = file.ReadAt(data[k*piece:][:piece], (2*k+1)*length/(2*pieces)) // A short file leaves zeros.
	}
	return sha256.Sum256(data)
}
