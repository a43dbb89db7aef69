package imagefile

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
)

var deepZoomOutput = output{
	name:       "Deep Zoom",
	extensions: []string{".dzi"},
	maxSide:    maxTiledSide,
	widest:     picture.Uint16,
	alpha:      true,
	viewing:    true,
	beside:     true,
	write:      onePlane(writeDeepZoom),
}

const deepZoomXML = `<?xml version="1.0" encoding="UTF-8"?>
<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="%s" Overlap="0" TileSize="%d">
  <Size Width="%d" Height="%d"/>
</Image>
`

// maxTileProfile keeps out the profiles with large tables, which would outweigh the tiles.
const maxTileProfile = 1 << 14

func writeDeepZoom(ctx context.Context, out *outfile.File, c canvas) error {
	p := pyramid{canvas: c, levels: levelsOf(c.size, 1)}
	bare := canvas{Metadata: picture.Metadata{Profile: c.Profile}} // A browser needs the profile in every tile.
	if len(c.Profile) > maxTileProfile {
		bare.Profile = ""
	}
	p.encode = bare.encodeJPEG
	ext := "jpg"
	if c.Alpha || c.Sample != picture.Uint8 {
		ext, p.encode = "png", bare.encodePNG
	}
	folder := func(level int) string { return filepath.Join(out.Tiles(), strconv.Itoa(len(p.levels)-1-level)) }
	for level := range p.levels {
		if err := os.Mkdir(folder(level), 0o777); err != nil {
			return err
		}
	}
	p.store = func(t tile) error {
		return os.WriteFile(filepath.Join(folder(t.level), fmt.Sprintf("%d_%d.%s", t.at.X, t.at.Y, ext)), t.data, 0o666)
	}
	if err := p.build(ctx); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, deepZoomXML, ext, tileSide, c.size.X, c.size.Y)
	return err
}
