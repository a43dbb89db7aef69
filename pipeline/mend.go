package pipeline

import (
	"errors"

	"github.com/mosaic/mosaic/pipeline/internal/matchgraph"
	"github.com/mosaic/mosaic/pipeline/internal/mend"
)

// Mend holds what a person says of a set, to repair its mosaic. Images go by their paths or their files' names.
type Mend struct {
	// Matches is a file of points that join images: a Hugin project, or a table with the columns a, b, xa, ya, xb and yb.
	// A pair that has such points is linked by them alone.
	Matches string
	// Unlink lists pairs of images that are never linked.
	Unlink [][2]string
	// Masks is a folder. An image is not matched where the file of its name there, with any extension, is black.
	// [View.Masks] leaves those parts out of the picture.
	Masks string
}

// advise tells a job what the person said.
func (m Mend) advise(in *inputs, job *matchgraph.Job) (err error) {
	paths := make([]string, len(in.sources))
	for i, s := range in.sources {
		paths[i] = s.name
	}
	if in.masks, err = mend.FindMasks(m.Masks, paths); err == nil && m.Matches != "" {
		job.Given, err = mend.Ties(m.Matches, in.frames)
	}
	for _, names := range m.Unlink {
		pair, pairErr := mend.Pair(in.frames, names[0], names[1])
		job.Barred, err = append(job.Barred, pair), errors.Join(err, pairErr)
	}
	return err
}

// masks returns those that a folder holds for the mosaic's images.
func (m *Mosaic) masks(folder string) (mend.Masks, error) {
	paths := make([]string, len(m.Layout.Images))
	for i, img := range m.Layout.Images {
		paths[i] = img.Path
	}
	return mend.FindMasks(folder, paths)
}
