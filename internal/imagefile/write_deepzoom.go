package imagefile

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/mosaic/mosaic/internal/outfile"
)

var deepZoomOutput = output{
	name:       "Deep Zoom",
	extensions: []string{".dzi"},
	maxSide:    maxTiledSide,
	keeps:      func(l layout) layout { return l },
	write:      writeDeepZoom,
}

const deepZoomXML = `<?xml version="1.0" encoding="UTF-8"?>
<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="%s" Overlap="0" TileSize="%d">
  <Size Width="%d" Height="%d"/>
</Image>
`

func writeDeepZoom(ctx context.Context, out *outfile.File, c canvas) error {
	p := pyramid{canvas: c, levels: levelsOf(c.size, 1), encode: encodeJPEG}
	ext := "jpg"
	if c.alpha() || c.depth > 1 {
		ext, p.encode = "png", encodePNG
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
