package pipeline

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
)

// What the jobs hold at once. Running out of memory ends a process, so each estimates its need from the headers.
const (
	frameBytes    = 2        // for a pixel of a frame: its grey, its reduced levels and what is missing
	meanBytes     = 36       // for a pixel of a mean in colour: its sums and its count
	relatingBytes = 24 << 20 // for the keypoints and patches of an image that is being related to another
	matchedAtMost = 8        // frames of a mosaic that is matched or checked
	trackedAtMost = 24       // key frames and recent ones
)

// bulk is the size of an image: its pixels, the bytes that they take with alpha, and those that they take when read for matching.
type bulk struct{ pixels, whole, grey int }

func bulkOf(name string, info imagefile.Info) bulk {
	info.Alpha = info.Alpha || info.Colour // Colour is packed with it.
	b := bulk{pixels: info.Width * info.Height}
	b.whole, b.grey = b.pixels*info.PixelBytes(), b.pixels*info.PixelBytes()
	if slices.Contains([]string{".jpg", ".jpeg"}, strings.ToLower(filepath.Ext(name))) { // It is decoded straight to grey.
		b.grey = b.pixels
	}
	return b
}

// largestOf returns the bulk of the largest source. It is zero if memory has no limit, and no header is then read.
func largestOf(ctx context.Context, sources []Source) (largest bulk) {
	if !memory.Limited() {
		return largest
	}
	all := make([]bulk, len(sources))
	_ = work.Each(ctx, len(sources), func(i int) error {
		info, _ := sources[i].probe() // An image that cannot be read is named when its turn comes.
		all[i] = bulkOf(sources[i].name, info)
		return nil
	})
	for _, b := range all {
		largest = bulk{max(largest.pixels, b.pixels), max(largest.whole, b.whole), max(largest.grey, b.grey)}
	}
	return largest
}

// affordMatching refuses to match some number of images of this bulk, if memory is too short.
func (b bulk) affordMatching(count int) error {
	return memory.Check("matching the images", min(count, work.Cores()+1)*b.grey+min(count, matchedAtMost)*frameBytes*b.pixels)
}

// affordTracking is affordMatching for a sequence, whose count may be 0 if it is not known.
func (b bulk) affordTracking(count int) error {
	return memory.Check("following the frames", atMost(count, work.Lead())*b.grey+atMost(count, trackedAtMost)*b.pixels)
}

func atMost(count, most int) int {
	if count == 0 {
		return most
	}
	return min(count, most)
}

// afford refuses to align images of some bulk and number of planes, if memory is too short.
func (a *aligner) afford(b bulk, planes int) error {
	drawn := 3 // the picture, the renderer's copy of its source, and the one that is handed on
	need := atMost(a.count, work.Lead()+2) * (b.whole + b.pixels + relatingBytes)
	if a.followed() {
		need += atMost(a.count, trackedAtMost) * b.pixels
	}
	if a.outputs.Difference != "" {
		drawn += 2
	}
	if a.outputs.Combine != "" && averagings[a.outputs.Average].ranks == nil {
		need += planes * min(meanBytes*b.pixels, 20*b.whole)
	}
	return memory.Check("aligning the images", need+drawn*b.whole)
}

// affordAll is afford for the series' images. A film is judged as it is opened.
func (a *aligner) affordAll(ctx context.Context) error {
	if a.film != "" {
		a.affordFrame = func(info imagefile.Info) error { return a.afford(bulkOf("", info), 1) }
		return nil
	}
	sources, reference := a.sources, a.image(a.at)
	if a.stack != nil {
		sources = sources[:1]
	}
	reference.info, _ = reference.source.probe() // It has been read before.
	return a.afford(largestOf(ctx, sources), a.planes(&reference).Count())
}

// affordFiles refuses to follow the stills among some files and folders, if memory is too short.
func affordFiles(ctx context.Context, paths []string) error {
	if !memory.Limited() {
		return nil
	}
	sources, err := Files(paths...)
	if err != nil || isFilm(sources) {
		return err
	}
	count := len(sources)
	if count == 1 { // It has pages.
		count = 0
	}
	return largestOf(ctx, sources).affordTracking(count)
}

// affordFilm is affordFiles for a film, which has shown the size of its frames.
func affordFilm(p *picture.Picture, shot footage.Shot) error {
	if shot.Seconds == nil {
		return nil
	}
	return bulk{pixels: p.Rect.Dx() * p.Rect.Dy(), grey: len(p.Pix)}.affordTracking(0)
}
