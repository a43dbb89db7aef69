package pipeline

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline/internal/mend"
)

// Outputs is the plan of all that a job reads and writes, by which several calls write one result. No input is replaced, no two
// outputs collide, and an earlier result is replaced whole or not at all. Defer its Discard, and Commit it on success.
type Outputs = outfile.Plan

// NewOutputs returns an empty plan, which refuses outputs that exist unless it may replace them.
func NewOutputs(replace bool) *Outputs { return outfile.NewPlan(replace, imagefile.Companions) }

// Protect tells a plan of the files that a job with these options reads.
func (o Options) Protect(plan *Outputs, sources []Source) error {
	names := filesOf(sources...)
	err := cmp.Or(plan.Read(names...), plan.Read(o.files()...), protectMasks(plan, o.Mend.Masks, names))
	for _, first := range firstListed(sources) {
		// This program's pictures are left out of a folder's images, unless it holds no others.
		if info, _ := first.probe(); info.Own {
			err = cmp.Or(err, protectFolder(plan, first))
		}
	}
	return err
}

// firstListed returns the first source of each folder that was searched.
func firstListed(sources []Source) []Source {
	listed := slices.DeleteFunc(slices.Clone(sources), func(s Source) bool { return !s.listed })
	return slices.CompactFunc(listed, func(a, b Source) bool { return filepath.Dir(a.name) == filepath.Dir(b.name) })
}

// protectFolder keeps every picture out of the folder of a source.
func protectFolder(plan *Outputs, s Source) error {
	return plan.List(filepath.Dir(s.name), "one of the images", func(name string) bool {
		return imagefile.CheckName(name) == nil && !strings.HasPrefix(name, ".")
	})
}

func (o Options) files() []string {
	return append(filesOf(o.Mask), o.Camera.Calibration, o.Camera.CalibrationB, o.Mend.Matches, o.GCP)
}

// Protect tells a plan of the files that the mosaic is made of, and those that a view of it is drawn from.
func (m *Mosaic) Protect(plan *Outputs, v View) error {
	v = m.recalled(v)
	images, others := m.files(), append(filesOf(v.Fields.Flat, v.Fields.Dark), v.Plan, m.Layout.Drawing.FlatField, m.Layout.Drawing.DarkField)
	for round := range 1 + len(m.Layout.Rounds) {
		for _, img := range m.Layout.Pass(round, 0).Images {
			others = append(others, img.Mask)
		}
	}
	return cmp.Or(plan.Read(slices.Concat(images, others, m.read)...), protectMasks(plan, v.Masks, images))
}

func protectMasks(plan *Outputs, folder string, images []string) error {
	if folder == "" {
		return nil
	}
	return plan.List(folder, "a mask", mend.MaskNames(images))
}

// filesOf returns the paths of those sources that are files.
func filesOf(sources ...Source) (paths []string) {
	for _, s := range sources {
		if s.name == footage.Stdin { // It may be redirected from a file.
			paths = append(paths, "/dev/stdin")
		} else if !s.inMemory {
			paths = append(paths, s.name)
		}
	}
	return paths
}

// create opens an output in the mosaic's plan, or else in one of its own.
func (m *Mosaic) create(path string, v View) (*outfile.File, error) {
	plan, create := m.Outputs, (*Outputs).Create
	if plan == nil {
		plan, create = NewOutputs(!v.KeepExisting), (*Outputs).CreateSole
	}
	if err := m.Protect(plan, v); err != nil {
		return nil, err
	}
	return create(plan, path)
}
