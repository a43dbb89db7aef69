package imagefile

import (
	"context"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"os"

	"github.com/mosaic/mosaic/internal/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/outfile"
)

const maxTiledSide = 1 << 24

var tiffOutput = output{
	name:       "TIFF",
	extensions: []string{".tif", ".tiff"},
	maxSide:    maxTiledSide,
	// Given grey with alpha, OpenCV reads 8 bits of the 16.
	keeps: func(l layout) layout { return layoutOf(l.grey(), l.depth > 1, l.alpha() && !l.grey()) },
	write: func(ctx context.Context, out *outfile.File, c canvas) error {
		return writeTiled(ctx, out, c, tiledOptions{big: needsBigTIFF(c)})
	},
}

var omeOutput = output{
	name:       "OME-TIFF",
	extensions: []string{".ome.tif", ".ome.tiff"},
	maxSide:    maxTiledSide,
	// The OME model has no transparency, so alpha would pass for a measured channel.
	keeps: func(l layout) layout { return layoutOf(l.grey(), l.depth > 1, false) },
	write: func(ctx context.Context, out *outfile.File, c canvas) error {
		return writeTiled(ctx, out, c, tiledOptions{big: needsBigTIFF(c), ome: true})
	},
}

const omeXML = `<?xml version="1.0" encoding="UTF-8"?>
<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" Creator="mosaic">
  <Image ID="Image:0">
    <Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="uint%d" BigEndian="false" Interleaved="true"
      SizeX="%d" SizeY="%d" SizeC="%d" SizeZ="1" SizeT="1">
      <Channel ID="Channel:0:0" SamplesPerPixel="%[4]d"/>
      <TiffData IFD="0" PlaneCount="1"/>
    </Pixels>
  </Image>
</OME>`

// classicBytes is what fits a classic TIFF of 4 GiB, with room for its tables and for data that deflate enlarges.
const classicBytes = 4_000_000_000

// needsBigTIFF assumes that nothing compresses, since the choice comes before the pixels.
func needsBigTIFF(c canvas) bool {
	tiles := 0
	for _, size := range levelsOf(c.size, tileSide) {
		tiles += tilesOf(size).X * tilesOf(size).Y
	}
	return tiles*tileSide*tileSide*c.pixel() > classicBytes
}

type tiledOptions struct{ big, ome bool }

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

func writeTiled(ctx context.Context, out *outfile.File, c canvas, o tiledOptions) (err error) {
	t := &tiledTIFF{pyramid: pyramid{canvas: c, levels: levelsOf(c.size, tileSide)}}
	t.encode = func(r raster) ([]byte, error) { return encodeChunk(r, image.Pt(tileSide, tileSide)), nil }
	t.store, t.waiting = t.add, make([][]spooledTile, len(t.levels))
	if t.scratch, err = out.Scratch(); err != nil {
		return err
	}
	defer t.scratch.Close()
	if t.w, err = libtiff.NewWriter(out.Temporary(), o.big); err != nil {
		return err
	}
	defer t.w.Close()
	first := libtiff.Options{Tiled: true}
	if o.ome {
		first.SubIFDs, first.Description = len(t.levels)-1, fmt.Sprintf(omeXML, 8*c.depth, c.size.X, c.size.Y, c.channels)
	}
	err = t.writeLevel(0, first, func() error { return t.build(ctx) })
	for level := 1; level < len(t.levels) && err == nil; level++ {
		err = t.writeLevel(level, libtiff.Options{Tiled: true}, func() error { return t.unspool(ctx, level) })
	}
	return err
}

func (t *tiledTIFF) writeLevel(level int, o libtiff.Options, tiles func() error) error {
	d := directoryOf(t.levels[level], image.Pt(tileSide, tileSide), t.layout)
	d.Reduced = level > 0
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
func writeStriped(ctx context.Context, out *outfile.File, src raster, l layout, palette color.Palette) error {
	w, err := libtiff.NewWriter(out.Temporary(), src.size.X*src.size.Y*l.pixel() > classicBytes)
	if err != nil {
		return err
	}
	defer w.Close()
	rows := rowsPerPiece(src)
	d := directoryOf(src.size, image.Pt(src.size.X, rows), l)
	if palette != nil {
		d.Colour, d.Palette = libtiff.Indexed, colourMap(palette)
	}
	encode := func(ctx context.Context, i int) ([]byte, error) {
		part := src.part(image.Rect(0, i*rows, src.size.X, (i+1)*rows))
		strip := newRaster(part.size, l)
		strip.fill(part)
		return encodeChunk(strip, strip.size), ctx.Err()
	}
	return writeDirectory(w, d, libtiff.Options{}, func() error {
		return inOrder(ctx, gridOf(d.Size, d.Chunk).Y, encode, w.WriteChunk)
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

func directoryOf(size, chunk image.Point, l layout) libtiff.Directory {
	d := libtiff.Directory{Size: size, Chunk: chunk, Bits: 8 * l.depth, Samples: l.channels, Number: libtiff.Unsigned, Colour: libtiff.RGB}
	if l.grey() {
		d.Colour = libtiff.Grey
	}
	if l.alpha() {
		d.Extra = libtiff.Alpha
	}
	if l.depth == 4 {
		d.Number = libtiff.Float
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
	out, pixel := newRaster(size, r.layout), r.pixel()
	for y := range r.size.Y {
		src := r.row(y)
		dst := out.row(y)[:len(src)]
		switch r.depth {
		case 1:
			copy(dst, src[:pixel])
			for i := pixel; i < len(src); i++ {
				dst[i] = src[i] - src[i-pixel]
			}
		case 2:
			for i := 0; i < len(src); i += 2 {
				v := binary.BigEndian.Uint16(src[i:])
				if i >= pixel {
					v -= binary.BigEndian.Uint16(src[i-pixel:])
				}
				binary.LittleEndian.PutUint16(dst[i:], v)
			}
		default:
			for i := 0; i < len(src); i += 4 {
				binary.LittleEndian.PutUint32(dst[i:], binary.BigEndian.Uint32(src[i:]))
			}
		}
	}
	return zlibStream(out.pix)
}
