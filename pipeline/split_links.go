package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
)

// linkedPart is what one process found.
type linkedPart struct {
	Part
	Job      [sha256.Size]byte // zero if the set has too few pairs to share
	Links    []viewgraph.Link
	Warnings map[int][]string // from reading each image
}

var linksFile = sealed[linkedPart]{"set of links", 3}

// errLinked ends a stitch once its part of the pairs has been tried.
var errLinked = errors.New("the part is linked")

// LinkPart matches one part of the pairs that [Stitch] would start with, and writes the links for [StitchParts]. With
// stage positions it reads only the images of those pairs, and a small sample. What it writes is for the same release.
func LinkPart(ctx context.Context, sources []Source, o Options, part Part, w io.Writer) error {
	if err := part.check(); err != nil {
		return err
	}
	linked := linkedPart{Part: part, Warnings: map[int][]string{}}
	_, err := stitchWith(ctx, sources, o, func(in *inputs) pairing.Split {
		return func(pairs []viewgraph.Pair, try func(from, to int) ([]viewgraph.Link, error)) (_ []viewgraph.Link, err error) {
			if linked.Job, err = linkingJob(in, o, pairs); err != nil {
				return nil, err
			}
			if linked.Links, err = try(part.of(len(pairs))); err != nil {
				return nil, err
			}
			for i := range in.read {
				if warnings := in.read[i].Load(); warnings != nil && len(*warnings) > 0 {
					linked.Warnings[i] = replaced(*warnings, folderOf(in.sources[i]), ownFolder)
				}
			}
			return nil, errLinked
		}
	})
	if err != nil && !errors.Is(err, errLinked) {
		return err
	}
	return linksFile.write(w, linked)
}

// StitchParts is [Stitch] for a set whose pairs [LinkPart] has matched, and gives the same layout. It needs the file of
// every part, in any order, and the sources and options that they had.
func StitchParts(ctx context.Context, sources []Source, o Options, paths []string) (*Mosaic, error) {
	parts, err := readParts(paths)
	if err != nil {
		return nil, err
	}
	return stitchWith(ctx, sources, o, func(in *inputs) pairing.Split {
		return func(pairs []viewgraph.Pair, _ func(from, to int) ([]viewgraph.Link, error)) ([]viewgraph.Link, error) {
			job, err := linkingJob(in, o, pairs)
			if err != nil {
				return nil, err
			}
			links := make([]viewgraph.Link, len(pairs))
			for k, part := range parts {
				if part.Job != job {
					return nil, fail.Usage(fmt.Errorf("%s was linked with other images or options; link it again", paths[k]))
				}
				from, to := part.of(len(pairs))
				copy(links[from:to], part.Links)
				for i, warnings := range part.Warnings {
					in.read[i].Store(new(replaced(warnings, ownFolder, folderOf(in.sources[i]))))
				}
			}
			return links, nil
		}
	})
}

// ownFolder stands for an image's folder in its warnings, since links hold no path.
const ownFolder = "\x00"

func folderOf(s Source) string {
	folder, _ := filepath.Split(s.name)
	return folder
}

func replaced(texts []string, old, with string) []string {
	texts = slices.Clone(texts)
	for i := 0; i < len(texts) && old != ""; i++ {
		texts[i] = strings.ReplaceAll(texts[i], old, with)
	}
	return texts
}

// linkingJob hashes what the links depend on. A file counts by its name and a sample of its bytes, which stay when it is
// copied to another machine.
func linkingJob(in *inputs, o Options, pairs []viewgraph.Pair) ([sha256.Size]byte, error) {
	type file struct {
		Name     string
		Sample   [sha256.Size]byte
		Digest   uint64
		Position *Point
	}
	o.Warper = "" // It comes after the links.
	job := struct {
		Options
		Observer struct{} // hides the function
		Files    []file
		Pairs    []viewgraph.Pair
	}{Options: o, Pairs: pairs}
	for _, s := range append(slices.Clip(in.sources), o.Mask) {
		f := file{Name: filepath.Base(s.name), Digest: s.digest(), Position: s.position}
		if !s.inMemory {
			f.Sample = sampleOf(s.name)
		}
		job.Files = append(job.Files, f)
	}
	text, err := json.Marshal(job)
	return sha256.Sum256(text), err
}

// sampleOf hashes a file's length and pieces from all over it, or returns zeros if it cannot be read. Hashing all of it would
// make every part read the whole slide.
func sampleOf(path string) (sum [sha256.Size]byte) {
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

// readParts reads the files, and checks that they hold each part once.
func readParts(paths []string) (parts []linkedPart, err error) {
	if len(paths) == 0 {
		return nil, fail.Usage(errors.New("there are no files of links"))
	}
	parts = make([]linkedPart, len(paths))
	holders := map[int]string{}
	for k, path := range paths {
		if parts[k], err = linksFile.read(path); err != nil {
			return nil, err
		}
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
