package pipeline

import (
	"errors"
	"maps"

	"github.com/mosaic/mosaic/pipeline/internal/mend"
)

// Mend holds what a person says of a set, to repair its mosaic. Images go by their paths or their files' names.
type Mend struct {
	// Matches is a file of points that join images: a Hugin project, or a table with the columns a, b, xa, ya, xb and yb.
	// A pair that has such points is linked by them alone.
	Matches string
	// Unlink lists pairs of images that are never linked.
	Unlink [][2]string
	// Masks is a folder. An image is neither matched nor drawn where the file of its name there, with any extension, is black.
	// The layout notes each image's mask.
	Masks string
}

// advise tells a job what the person said.
func (m Mend) advise(in *inputs, job *stitching) (err error) {
	paths := make([]string, len(in.sources))
	for i, s := range in.sources {
		paths[i] = s.name
	}
	if in.masks, err = mend.FindMasks(m.Masks, paths); err == nil && m.Matches != "" {
		job.points, err = mend.Ties(m.Matches, in.frames)
		job.Given = job.points.Pairs
	}
	for _, names := range m.Unlink {
		pair, pairErr := mend.Pair(in.frames, names[0], names[1])
		job.Barred, err = append(job.Barred, pair), errors.Join(err, pairErr)
	}
	return err
}

// masks returns those that a folder holds for the mosaic's images, and for the others those of the layout.
func (m *Mosaic) masks(folder string) (mend.Masks, error) {
	paths, masks := make([]string, len(m.Layout.Images)), mend.Masks{}
	for i, img := range m.Layout.Images {
		paths[i], masks[img.Path] = img.Path, img.Mask
	}
	found, err := mend.FindMasks(folder, paths)
	maps.Copy(masks, found)
	return masks, err
}
