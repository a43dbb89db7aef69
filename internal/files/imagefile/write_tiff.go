package imagefile

import (
	"context"
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"os"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/files/imagefile/rows"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

const maxTiledSide = 1 << 24

var tiffOutput = output{
	name:       "TIFF",
	extensions: []string{".tif", ".tiff"},
	maxSide:    maxTiledSide,
	// Given grey with alpha, OpenCV reads 8 bits of the 16.
	keeps: func(l layout) layout {
		if l.grey() {
			return l.opaque()
		}
		return l
	},
	write: func(ctx context.Context, out *outfile.File, c canvas) error {
		return writeTIFF(out, needsBigTIFF(c, 1), func(w *libtiff.Writer) error {
			return writePyramid(ctx, out, w, c, libtiff.Options{Texts: c.tiffTexts()})
		})
	},
}

// classicBytes is what fits a classic TIFF of 4 GiB, with room for its tables and for data that deflate enlarges.
const classicBytes = 4_000_000_000

// needsBigTIFF assumes that nothing compresses, since the choice comes before the pixels.
func needsBigTIFF(c canvas, planes int) bool {
	tiles := 0
	for _, size := range levelsOf(c.size, tileSide) {
		tiles += tilesOf(size).X * tilesOf(size).Y
	}
	return tiles*tileSide*tileSide*c.pixel() > classicBytes/planes
}

func writeTIFF(out *outfile.File, big bool, directories func(*libtiff.Writer) error) error {
	w, err := libtiff.NewWriter(out.Temporary(), big)
	if err != nil {
		return err
	}
	defer w.Close()
	return directories(w)
}

func (c canvas) tiffTexts() map[libtiff.Tag]string {
	texts := map[libtiff.Tag]string{libtiff.Profile: c.Profile, libtiff.XMP: c.XMP}
	if c.own {
		texts[libtiff.Software] = ownMark
	}
	return texts
}

// tiledTIFF writes a pyramid. libtiff takes one directory at a time, so the reduced levels wait in a scratch file.
type tiledTIFF struct {
	pyramid
	w       *libtiff.Writer
	scratch *os.File
	used    int64
	waiting [][]spooledTile // by level
}

type spooledTile struct {
	offset        int64
	index, length int32
}

// writePyramid adds the levels of a canvas. The first has the given options.
func writePyramid(ctx context.Context, out *outfile.File, w *libtiff.Writer, c canvas, first libtiff.Options) (err error) {
	t := &tiledTIFF{pyramid: pyramid{canvas: c, levels: levelsOf(c.size, tileSide)}, w: w}
	first.Geo = c.Place.tiff()
	t.encode = func(r raster) ([]byte, error) { return encodeChunk(r, image.Pt(tileSide, tileSide)), nil }
	t.store, t.waiting = t.add, make([][]spooledTile, len(t.levels))
	if t.scratch, err = out.Scratch(); err != nil {
		return err
	}
	defer t.scratch.Close()
	err = t.writeLevel(0, first, func() error { return t.build(ctx) })
	for level := 1; level < len(t.levels) && err == nil; level++ {
		err = t.writeLevel(level, libtiff.Options{Texts: map[libtiff.Tag]string{libtiff.Profile: c.Profile}}, func() error { return t.unspool(ctx, level) })
	}
	return err
}

func (t *tiledTIFF) writeLevel(level int, o libtiff.Options, tiles func() error) error {
	c := t.canvas
	c.size, c.Metadata = t.levels[level], c.Scaled(math.Ldexp(1, -level))
	d := c.directory(image.Pt(tileSide, tileSide))
	d.Reduced, o.Tiled = level > 0, true
	return writeDirectory(t.w, d, o, tiles)
}

func (t *tiledTIFF) add(tile tile) error {
	index := tile.at.Y*tilesOf(t.levels[tile.level]).X + tile.at.X
	if tile.level == 0 {
		return t.w.WriteChunk(index, tile.data)
	}
	t.waiting[tile.level] = append(t.waiting[tile.level], spooledTile{t.used, int32(index), int32(len(tile.data))})
	t.used += int64(len(tile.data))
	_, err := t.scratch.Write(tile.data)
	return err
}

func (t *tiledTIFF) unspool(ctx context.Context, level int) error {
	read := func(_ context.Context, i int) ([]byte, error) {
		data := make([]byte, t.waiting[level][i].length)
		_, err := t.scratch.ReadAt(data, t.waiting[level][i].offset)
		return data, err
	}
	return inOrder(ctx, len(t.waiting[level]), read, func(i int, data []byte) error {
		return t.w.WriteChunk(int(t.waiting[level][i].index), data)
	})
}

// writeStriped writes a plain TIFF, which any program opens. With a palette, src holds its indexes.
func writeStriped(ctx context.Context, out *outfile.File, c canvas, src raster, palette color.Palette) error {
	height := rowsPerPiece(src)
	c.Profile = fittingProfile(c.Profile, c.grey() && palette == nil)
	d := c.directory(image.Pt(src.size.X, height))
	if palette != nil {
		d.Colour, d.Palette = libtiff.Indexed, colourMap(palette)
	}
	encode := func(ctx context.Context, i int) ([]byte, error) {
		part := src.part(image.Rect(0, i*height, src.size.X, (i+1)*height))
		strip := newRaster(part.size, c.layout)
		strip.fill(part)
		return encodeChunk(strip, strip.size), ctx.Err()
	}
	return writeTIFF(out, c.size.X*c.size.Y*c.pixel() > classicBytes, func(w *libtiff.Writer) error {
		return writeDirectory(w, d, libtiff.Options{Texts: c.tiffTexts()}, func() error {
			return inOrder(ctx, gridOf(d.Size, d.Chunk).Y, encode, w.WriteChunk)
		})
	})
}

func writeDirectory(w *libtiff.Writer, d libtiff.Directory, o libtiff.Options, chunks func() error) error {
	if err := w.Begin(d, o); err != nil {
		return err
	}
	if err := chunks(); err != nil {
		return err
	}
	return w.End()
}

func (c canvas) directory(chunk image.Point) libtiff.Directory {
	const inch, centimetre = 2, 3
	d := libtiff.Directory{Size: c.size, Chunk: chunk, Bits: 8 * c.depth, Samples: c.channels, Number: libtiff.Unsigned, Colour: libtiff.RGB, Unit: inch}
	if c.grey() {
		d.Colour = libtiff.Grey
	}
	if c.alpha() {
		d.Extras = []libtiff.Extra{libtiff.Alpha}
	}
	if c.depth == 4 {
		d.Number = libtiff.Float
	}
	resolution := c.resolution()
	if stated(c.PixelSize) {
		resolution, d.Unit = resolution.Mul(1/2.54), centimetre
	}
	if max(resolution.X, resolution.Y) < math.MaxUint32 {
		d.Resolution = [2]float64{resolution.X, resolution.Y}
	}
	return d
}

func colourMap(palette color.Palette) [3][]uint16 {
	table := [3][]uint16{make([]uint16, 256), make([]uint16, 256), make([]uint16, 256)}
	for i, c := range palette[:min(len(palette), 256)] {
		r, g, b, _ := c.RGBA()
		table[0][i], table[1][i], table[2][i] = uint16(r), uint16(g), uint16(b)
	}
	return table
}

// encodeChunk compresses a strip or a tile as libtiff.Writer wants it, padded to the given size.
func encodeChunk(r raster, size image.Point) []byte {
	out := newRaster(size, r.layout)
	if r.depth < 4 {
		rows.Difference(out.block(), r.block())
		return zlibStream(out.pix)
	}
	for y := range r.size.Y {
		src, dst := r.row(y), out.row(y)
		for i := 0; i < len(src); i += 4 {
			binary.LittleEndian.PutUint32(dst[i:], binary.BigEndian.Uint32(src[i:]))
		}
	}
	return zlibStream(out.pix)
}
