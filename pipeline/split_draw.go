package pipeline

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"image"
	"os"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/files/zarr"
	"github.com/mosaic/mosaic/pipeline/internal/split"
	"github.com/mosaic/mosaic/stitch"
)

// DrawPart draws one part of the mosaic into an OME-Zarr that other processes may be drawing into, and returns
// warnings. It reads only the images that reach the part, and so needs [View.Plan]. Run again after it was killed, it
// draws what is missing. After all the parts, [Reduce] leaves the very files that [Mosaic.Save] would.
func (m *Mosaic) DrawPart(ctx context.Context, path string, v View, part Part) ([]string, error) {
	if err := split.Part(part).Check(); err != nil {
		return nil, err
	}
	switch {
	case !outfile.IsZarr(path):
		return nil, fail.Usage(fmt.Errorf("parts are drawn into a folder whose name ends in .ome.zarr, not into %q", path))
	case v.Plan == "":
		return nil, fail.Usage(errors.New("a part is drawn from a saved plan, and none is named"))
	}
	p, err := m.picture(ctx, v, science, func(size image.Point) error { return imagefile.CheckFits(path, size) })
	if err != nil {
		return nil, err
	}
	job, err := drawingJob(p.view)
	if err != nil {
		return nil, err
	}
	return p.Warnings, imagefile.ZarrPart{Folder: path, Job: job, Index: part.Number - 1, Of: part.Of}.Write(ctx, p.sheets())
}

// drawingJob words what the pixels depend on. The plan stands for the layout, the exposure and the seams.
func drawingJob(v View) (string, error) {
	var blend chosen[stitch.Blender]
	plan, err := os.ReadFile(v.Plan)
	err = errors.Join(err, Blenders.choose(v.Blender, &blend))
	return fmt.Sprintf("plan %x, blend %s, interpolation %s, crop %t, scale %g, region %v", sha256.Sum256(plan), blend.Name, cmp.Or(v.Interpolation, stitch.Cubic), v.Crop, cmp.Or(v.Scale, 1), v.Region), err
}

// Reduce finishes an OME-Zarr whose parts have all been drawn by [Mosaic.DrawPart]: it adds the reduced levels, and
// then the metadata without which no reader opens it. It may be run again. The observer may be nil.
func Reduce(ctx context.Context, path string, observer func(Progress)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	report := reporter(observer)
	return zarr.Finish(ctx, path, func(done, total int) { report("reduce", done, total) })
}
