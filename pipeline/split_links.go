package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/pipeline/internal/split"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
)

// errLinked ends a stitch once its part of the pairs has been tried.
var errLinked = errors.New("the part is linked")

// LinkPart matches one part of the pairs that [Stitch] would start with, and writes the links for [StitchParts]. With
// stage positions it reads only the images of those pairs, and a small sample. What it writes is for the same release.
func LinkPart(ctx context.Context, sources []Source, o Options, part Part, w io.Writer) error {
	linked := split.Links{Part: split.Part(part)}
	if err := linked.Check(); err != nil {
		return err
	}
	_, err := stitchWith(ctx, sources, o, func(in *inputs) pairing.Split {
		return func(pairs []viewgraph.Pair, try func(from, to int) ([]viewgraph.Link, error)) (_ []viewgraph.Link, err error) {
			if linked.Job, err = linkingJob(in, o, pairs); err != nil {
				return nil, err
			}
			if linked.Found, err = try(linked.Range(len(pairs))); err != nil {
				return nil, err
			}
			for i := range in.read {
				if warnings := in.read[i].Load(); warnings != nil && len(*warnings) > 0 {
					linked.Warn(i, in.sources[i].name, *warnings)
				}
			}
			return nil, errLinked
		}
	})
	if err != nil && !errors.Is(err, errLinked) {
		return err
	}
	return linked.Write(w)
}

// StitchParts is [Stitch] for a set whose pairs [LinkPart] has matched, and gives the same layout. It needs the file of
// every part, in any order, and the sources and options that they had.
func StitchParts(ctx context.Context, sources []Source, o Options, paths []string) (*Mosaic, error) {
	parts, err := split.ReadLinks(paths)
	if err != nil {
		return nil, err
	}
	return stitchWith(ctx, sources, o, func(in *inputs) pairing.Split {
		return func(pairs []viewgraph.Pair, _ func(from, to int) ([]viewgraph.Link, error)) ([]viewgraph.Link, error) {
			job, err := linkingJob(in, o, pairs)
			if err != nil {
				return nil, err
			}
			links, err := split.Join(parts, job, len(pairs))
			for k := 0; k < len(parts) && err == nil; k++ {
				for i := range parts[k].Warnings {
					in.read[i].Store(new(parts[k].Warned(i, in.sources[i].name)))
				}
			}
			return links, err
		}
	})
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
			f.Sample = split.Sample(s.name)
		}
		job.Files = append(job.Files, f)
	}
	text, err := json.Marshal(job)
	return sha256.Sum256(text), err
}
