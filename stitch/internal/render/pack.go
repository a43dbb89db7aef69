package render

// #cgo CFLAGS: -O3 -std=c11
// #include "pack.h"
import "C"

import (
	"image"
	"slices"
	"unsafe"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// pack writes a blended block, which it spoils, into a picture of the same rectangle.
func (w *workbench) pack(dst *picture.Picture, block pixel.Planes) error {
	if l := w.canvas.light; l.Bend > 0 || l.White != 1 {
		for _, channel := range block.Pix {
			C.render_bend((*C.float)(unsafe.SliceData(channel)), C.ptrdiff_t(len(channel)), C.curve{C.float(1 / l.White), C.float(l.Knee), C.float(l.Bend)})
		}
	}
	translucent := dst.Alpha && slices.ContainsFunc(w.Parts, func(p blend.Part) bool { return w.canvas.plan.Seams.Translucent[p.Image] })
	if translucent || !dst.Sample.Tonal() || dst.NoData.Stated {
		return w.packAny(dst, block, translucent)
	}
	var src C.planes
	for k := range src.p {
		src.p[k] = C.plane{(*C.float)(unsafe.SliceData(block.Pix[k%len(block.Pix)])), cRect(block.Rect)}
	}
	C.render_pack((*C.uint8_t)(unsafe.SliceData(dst.Pix)), C.ptrdiff_t(dst.Stride), C.int(dst.Bands()), C.int(dst.Sample.Bytes()), src,
		(*C.int32_t)(unsafe.SliceData(w.Owner)), cRect(w.Cut.Rect))
	return nil
}

func cRect(r image.Rectangle) C.rect {
	return C.rect{C.int(r.Min.X), C.int(r.Min.Y), C.int(r.Max.X), C.int(r.Max.Y)}
}

// packAny is pack for every form, and slower.
func (w *workbench) packAny(dst *picture.Picture, block pixel.Planes, translucent bool) error {
	r, white := block.Rect, 1.0
	if dst.Sample.Tonal() {
		white = dst.Sample.Opaque()
	}
	w.values = pixel.Resized(w.values, dst.Bands()*pixel.Area(r))
	bands := slices.Collect(slices.Chunk(w.values, pixel.Area(r)))
	for c, channel := range block.Pix {
		for i, v := range channel {
			bands[c][i] = white * float64(v)
		}
	}
	var err error
	if dst.Sample.Wide() {
		err = w.restoreDigits(bands[:dst.Colours()], block)
	}
	if translucent && err == nil {
		err = w.opacity(bands[dst.Colours()], r, dst.Sample.Opaque())
	} else if dst.Alpha {
		pixel.Fill(bands[dst.Colours()], dst.Sample.Opaque())
	}
	row, covered := make([]float64, len(bands)*r.Dx()), make([]bool, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for c, band := range bands {
			for x, v := range pixel.Along(band, r, pixel.Row(r, y)) {
				row[x*len(bands)+c] = v
			}
		}
		for x, owner := range pixel.Along(w.Owner, w.Cut.Rect, pixel.Row(r, y)) {
			covered[x] = owner >= 0
		}
		picture.WriteCovered(dst, y, row, covered)
	}
	return err
}

// restoreDigits puts back what float32 has rounded away from the images that are not corrected. What the blender added stays.
func (w *workbench) restoreDigits(bands [][]float64, block pixel.Planes) error {
	r := block.Rect
	for _, part := range w.Parts {
		v := w.canvas.views[part.Image]
		w.runs = w.runs[:0]
		v.EachRun(part.Owns.Intersect(r), func(run pixel.Run) { w.addRuns(run, func(owner int32) bool { return int(owner) == part.Image }) })
		if len(w.runs) == 0 || w.canvas.light.Tones[part.Image] != (warp.Tone{}) {
			continue
		}
		s, err := w.canvas.sources.Get(w.ctx, part.Image)
		if err != nil {
			return err
		}
		for c := 0; s.Exact() && c < len(bands); c++ {
			v.SampleExactly(bands[c], r, s, c, w.runs)
			for _, run := range w.runs {
				values, cut := pixel.Along(bands[c], r, run), pixel.Channel(w.Cut, c).Run(run)
				for i, blended := range pixel.Channel(block, c).Run(run) {
					values[i] += float64(blended - cut[i])
				}
			}
		}
	}
	return nil
}

// opacity fills the rows of r with the alpha of whichever image is the most opaque, so that a faded rim leaves no line in an overlap.
func (w *workbench) opacity(dst []float64, r image.Rectangle, opaque float64) error {
	clear(dst)
	w.pixels.Reset()
	own := w.pixels.Planes(r, 1)
	for _, part := range w.Parts {
		v := w.canvas.views[part.Image]
		w.runs = w.runs[:0]
		if v.EachRun(r, func(run pixel.Run) { w.runs = append(w.runs, run) }); len(w.runs) == 0 {
			continue
		}
		s, err := w.canvas.sources.Get(w.ctx, part.Image)
		if err != nil {
			return err
		}
		runs := v.Opaque(w.runs, s)
		if s.Alpha() == nil {
			pixel.Fill(own.Pix[0], 1)
		} else {
			v.Sample(own, s.Alpha(), warp.Tone{}, runs)
		}
		for _, run := range runs {
			most := pixel.Along(dst, r, run)
			for i, alpha := range pixel.Channel(own, 0).Run(run) {
				most[i] = max(most[i], opaque*float64(min(alpha, 1)))
			}
		}
	}
	return nil
}
