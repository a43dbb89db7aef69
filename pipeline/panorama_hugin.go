package pipeline

import (
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/paths"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/hugin"
	"github.com/mosaic/mosaic/stitch"
)

// WritePTO writes the mosaic's geometry as a Hugin project, for a file in the folder dir, and returns warnings.
func (m *Mosaic) WritePTO(w io.Writer, dir string) (warnings []string, err error) {
	if len(m.Layout.Images) == 0 {
		return nil, fail.Usage(errors.New("a Hugin project needs an image"))
	}
	if m.Layout.Film {
		return nil, fail.Usage(errors.New("a Hugin project cannot name the frames of a film; save them as images"))
	}
	files := make([]hugin.File, len(m.Layout.Images))
	for i, img := range m.Layout.Images {
		if files[i], err = m.huginFile(img, dir); err != nil {
			return nil, err
		}
	}
	text, misfit, err := hugin.Project(m.Layout, files)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(m.Layout.Images, func(img stitch.Image) bool { return img.Warp != nil }) {
		warnings = append(warnings, "Hugin has no warp against parallax, so its project is the layout without it")
	}
	if misfit > 0.3 {
		warnings = append(warnings, fmt.Sprintf("Hugin has no term for this lens's distortion, so its images lie up to %.1f px from ours", misfit))
	}
	_, err = w.Write(text)
	return warnings, err
}

// WritePTO writes a Hugin project of the images, all facing ahead, with the points of the links that were found. Points that
// are added there can be given back as [Mend.Matches].
func (e PlacementError) WritePTO(w io.Writer, dir string) error {
	m := Mosaic{Layout: stitch.Layout{Links: slices.Clone(e.Graph.Links)}}
	for i, f := range e.Graph.Frames {
		m.Layout.Images = append(m.Layout.Images, stitch.Image{Path: f.Path, Input: i, Width: f.Width, Height: f.Height, Transform: geom.Identity()})
		m.Layout.Width, m.Layout.Height = max(m.Layout.Width, f.Width), max(m.Layout.Height, f.Height)
	}
	for k := range m.Layout.Links {
		m.Layout.Links[k].Used = true
	}
	_, err := m.WritePTO(w, dir)
	return err
}

func (m *Mosaic) huginFile(img stitch.Image, dir string) (hugin.File, error) {
	if _, inMemory := m.inMemory[img.Input]; inMemory || img.Series > 0 {
		return hugin.File{}, fail.NoAnswer(fmt.Errorf("%s: Hugin needs each image in a file of its own", img.Path))
	}
	info, err := File(img.Path).probe()
	if err != nil {
		return hugin.File{}, err
	}
	f := hugin.File{Size: image.Pt(img.Width, img.Height)}
	if f.Name, err = paths.Relative(img.Path, dir); err != nil {
		return f, err
	}
	if info.Orientation.Transposes() {
		f.Size = image.Pt(img.Height, img.Width)
	}
	if f.Upright = uprighting(info.Orientation, image.Pt(img.Width, img.Height)); f.Upright[0][0]*f.Upright[1][1] < f.Upright[0][1]*f.Upright[1][0] {
		return f, fail.NoAnswer(fmt.Errorf("%s: its orientation tag mirrors it, which Hugin cannot do; save it upright", img.Path))
	}
	return f, nil
}
