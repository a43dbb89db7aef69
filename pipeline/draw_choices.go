package pipeline

import (
	"cmp"

	"github.com/mosaic/mosaic/stitch"
)

// Remember notes a view's choices in the layout, where they are the defaults of every later drawing. Those that the view
// leaves open stay as they are. Its size and region are not noted, and nor is a field that is in no file.
func (m *Mosaic) Remember(v View) {
	v = m.recalled(v)
	file := func(s Source) string {
		if s.inMemory {
			return ""
		}
		return s.name
	}
	if v.KeepExposure {
		v.Compensator = "none"
	}
	m.Layout.Drawing = stitch.Drawing{
		Exposure: v.Compensator, Seams: v.SeamFinder, Blend: v.Blender, Interpolation: v.Interpolation, KeepStamps: v.KeepStamps,
		FlatField: file(v.Fields.Flat), DarkField: file(v.Fields.Dark),
	}
}

// recalled returns a view with what it leaves open taken from the layout.
func (m *Mosaic) recalled(v View) View {
	saved := m.Layout.Drawing
	if !v.KeepExposure {
		v.Compensator = cmp.Or(v.Compensator, saved.Exposure)
	}
	v.SeamFinder, v.Blender, v.KeepStamps = cmp.Or(v.SeamFinder, saved.Seams), cmp.Or(v.Blender, saved.Blend), v.KeepStamps || saved.KeepStamps
	v.Interpolation = cmp.Or(v.Interpolation, saved.Interpolation)
	if !v.Fields.Flat.given && saved.FlatField != "" {
		v.Fields.Flat = File(saved.FlatField)
	}
	if !v.Fields.Dark.given && saved.DarkField != "" {
		v.Fields.Dark = File(saved.DarkField)
	}
	return v
}
