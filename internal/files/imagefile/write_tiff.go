package imagefile

import (
	"context"
	"image"
	"image/color"
	"maps"
	"math"
	"os"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/files/imagefile/rows"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
)

const maxTiledSide = 1 << 24

var tiffOutput = output{
	name:       "TIFF",
	extensions: []string{".tif", ".tiff"},
	maxSide:    maxTiledSide,
	widest:     picture.Float64,
	planes:     allBands,
	alpha:      true,
	palette:    func(p color.Palette) bool { return !picture.PaletteForm(p).Alpha },
	place:      true,
	write:      writeOneTIFF,
}

func writeOneTIFF(ctx context.Context, out *outfile.File, d *drawing) error {
	img, err := tiffImageOf(ctx, d)
	if err != nil {
		return err
	}
	return writeTIFF(out, needsBigTIFF(d.Size, img.Samples*img.Bits/8), func(w *libtiff.Writer) error {
		if d.plain {
			return writeStriped(ctx, w, img, img.first.tiffOptions())
		}
		return writePyramid(ctx, out, w, img, img.first.tiffOptions())
	})
}

// tiffImage is what one directory holds: a canvas, or several bands that lie one after the other.
type tiffImage struct {
	libtiff.Directory
	first canvas
	// band opens a sample of a planar image, other than the first.
	band func(ctx context.Context, sample int) (canvas, error)
}

func tiffImageOf(ctx context.Context, d *drawing) (tiffImage, error) {
	channels := d.mainChannels()
	if len(channels) == 1 || len(channels) == 3 && d.primaries() != nil {
		c, err := d.main(ctx)
		return c.image(), err
	}
	band := func(ctx context.Context, sample int) (canvas, error) {
		at := d.Main
		at.Channel = channels[sample%len(channels)] // Alpha comes last, and is the first band's.
		return d.open(ctx, at)
	}
	first, err := band(ctx, 0)
	img, colours := first.image(), 1
	if d.primaries() != nil {
		img.Colour, colours = libtiff.RGB, 3
	}
	img.Extras = append(make([]libtiff.Extra, len(channels)-colours), img.Extras...)
	img.Planar, img.Samples, img.band = true, colours+len(img.Extras), band
	return img, err
}

// eachPlane calls do for the canvas, or for each band, with the function that picks the samples to store from what it draws.
func (img tiffImage) eachPlane(ctx context.Context, do func(plane int, c canvas, pick func(*picture.Picture) *picture.Picture) error) (err error) {
	if !img.Planar {
		return do(0, img.first, func(p *picture.Picture) *picture.Picture { return p })
	}
	for plane, c := 0, img.first; plane < img.Samples && err == nil; plane++ {
		band := 0
		if img.first.Alpha && plane == img.Samples-1 {
			band = 1
		}
		if plane > 0 {
			c, err = img.band(ctx, plane)
		}
		if err == nil {
			err = do(plane, c, func(p *picture.Picture) *picture.Picture { return p.Band(band) })
		}
	}
	return err
}

// classicBytes is what fits a classic TIFF of 4 GiB, with room for its tables and for data that deflate enlarges.
const classicBytes = 4_000_000_000

// needsBigTIFF assumes that nothing compresses, since the choice comes before the pixels.
func needsBigTIFF(full image.Point, pixelBytes int) bool {
	tiles := 0
	for _, size := range levelsOf(full, tileSide) {
		tiles += tilesOf(size).X * tilesOf(size).Y
	}
	return tiles*tileSide*tileSide > classicBytes/pixelBytes
}

func writeTIFF(out *outfile.File, big bool, directories func(*libtiff.Writer) error) error {
	w, err := libtiff.NewWriter(out.Temporary(), big)
	if err != nil {
		return err
	}
	defer w.Close()
	return directories(w)
}

func (c canvas) tiffOptions() libtiff.Options {
	texts := geoTags(c.Metadata)
	if texts[libtiff.Profile], texts[libtiff.XMP] = c.Profile, c.XMP; c.own {
		texts[libtiff.Software] = ownMark
	}
	first, camera := captureTags(c.Capture)
	maps.Copy(texts, first)
	return libtiff.Options{Texts: texts, Camera: camera}
}

// tiledTIFF writes a pyramid. libtiff takes one directory at a time, so the reduced levels wait in a scratch file.
type tiledTIFF struct {
	levels  []image.Point
	w       *libtiff.Writer
	scratch *os.File
	used    int64
	waiting [][]spooledTile // by level
}

type spooledTile struct {
	offset        int64
	index, length int32
}

// writePyramid adds the levels of an image. The first has the given options.
func writePyramid(ctx context.Context, out *outfile.File, w *libtiff.Writer, img tiffImage, first libtiff.Options) (err error) {
	t := &tiledTIFF{levels: levelsOf(img.Size, tileSide), w: w}
	t.waiting, img.Chunk, first.Tiled = make([][]spooledTile, len(t.levels)), image.Pt(tileSide, tileSide), true
	if t.scratch, err = out.Scratch(); err != nil {
		return err
	}
	defer t.scratch.Close()
	err = writeDirectory(w, img.Directory, first, func() error {
		return img.eachPlane(ctx, func(plane int, c canvas, pick func(*picture.Picture) *picture.Picture) error {
			p := pyramid{canvas: c, levels: t.levels, store: func(tile tile) error { return t.add(plane, tile) }}
			p.encode = func(p *picture.Picture) ([]byte, error) { return encodeChunk(pick(p), img.Chunk), nil }
			return p.build(ctx)
		})
	})
	reduced := libtiff.Options{Tiled: true, Texts: map[libtiff.Tag]string{libtiff.Profile: first.Texts[libtiff.Profile], libtiff.NoData: first.Texts[libtiff.NoData]}}
	for level := 1; level < len(t.levels) && err == nil; level++ {
		img.Size, img.Reduced, img.Resolution = t.levels[level], true, [2]float64{img.Resolution[0] / 2, img.Resolution[1] / 2}
		err = writeDirectory(w, img.Directory, reduced, func() error { return t.unspool(ctx, level) })
	}
	return err
}

func (t *tiledTIFF) add(plane int, tile tile) error {
	grid := tilesOf(t.levels[tile.level])
	index := (plane*grid.Y+tile.at.Y)*grid.X + tile.at.X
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

// writeStriped writes a plain TIFF, which any program opens.
func writeStriped(ctx context.Context, w *libtiff.Writer, img tiffImage, o libtiff.Options) error {
	img.Chunk = image.Pt(img.Size.X, min(img.first.rowsPerPiece(), img.Size.Y))
	strips := gridOf(img.Size, img.Chunk).Y
	return writeDirectory(w, img.Directory, o, func() error {
		return img.eachPlane(ctx, func(plane int, c canvas, pick func(*picture.Picture) *picture.Picture) error {
			encode := func(ctx context.Context, i int) ([]byte, error) {
				strip, err := c.part(ctx, image.Rectangle{Max: img.Chunk}.Add(image.Pt(0, i*img.Chunk.Y)))
				if err != nil {
					return nil, err
				}
				return encodeChunk(pick(strip), strip.Size()), nil
			}
			return inOrder(ctx, strips, encode, func(i int, data []byte) error { return w.WriteChunk(plane*strips+i, data) })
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

// image returns the canvas as a directory's, with no size of chunk yet.
func (c canvas) image() tiffImage {
	const inch, centimetre = 2, 3
	d := libtiff.Directory{Size: c.size, Bits: 8 * c.Sample.Bytes(), Samples: c.Bands(), Number: libtiff.Unsigned, Colour: libtiff.Grey, Unit: inch}
	if c.palette != nil {
		d.Colour, d.Palette = libtiff.Indexed, colourMap(c.palette)
	} else if c.Colour {
		d.Colour = libtiff.RGB
	}
	if c.Alpha {
		d.Extras = []libtiff.Extra{libtiff.Alpha}
	}
	if lo, _ := c.Sample.Limits(); c.Sample.Float() {
		d.Number = libtiff.Float
	} else if lo < 0 {
		d.Number = libtiff.Signed
	}
	resolution := resolutionOf(c.Metadata)
	if picture.IsSize(c.PixelSize) {
		resolution, d.Unit = resolution.Mul(1/2.54), centimetre
	}
	if max(resolution.X, resolution.Y) < math.MaxUint32 {
		d.Resolution = [2]float64{resolution.X, resolution.Y}
	}
	return tiffImage{Directory: d, first: c}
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
func encodeChunk(p *picture.Picture, size image.Point) []byte {
	out := picture.New(image.Rectangle{Max: size}.Add(p.Rect.Min), p.Form)
	if p.Sample.Bytes() <= 2 {
		rows.Difference(out, p)
	} else {
		out.Copy(p)
	}
	return zlibStream(out.Pix)
}
