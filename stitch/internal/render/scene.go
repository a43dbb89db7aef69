package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Scene is what there is to draw.
type Scene struct {
	Size   image.Point
	Images []Image
	// Wraps is set if the left and right edges meet.
	Wraps bool
	// Latitude gives that of a row, in radians. It is nil unless the rows are parallels.
	Latitude func(y float64) float64
	Load     func(ctx context.Context, index int) (image.Image, error)
}

// Image is a placed image.
type Image struct {
	Path string
	warp.Image
	// Stamps are those of the marks that hide the scene. Each is drawn in one image only.
	Stamps []image.Rectangle
	// Others are the indexes of the other exposures, if it is the reference of a bracket.
	Others []int
}

// place checks the scene, and finds where its images lie.
func (s Scene) place() error {
	if len(s.Images) == 0 {
		return errors.New("the layout has no images")
	}
	if err := checkSize(s.Size); err != nil {
		return fmt.Errorf("the mosaic: %w", err)
	}
	return work.Each(context.Background(), len(s.Images), func(i int) error {
		img := &s.Images[i]
		err := checkSize(img.Size)
		if err == nil {
			err = img.Place(s.grid())
		}
		if err != nil {
			return fmt.Errorf("%s: %w", img.Path, err)
		}
		return nil
	})
}

func checkSize(size image.Point) error {
	if min(size.X, size.Y) < 1 || max(size.X, size.Y) > warp.MaxSide {
		return fmt.Errorf("the layout gives a size of %d × %d, but sides must be from 1 to %d pixels", size.X, size.Y, warp.MaxSide)
	}
	return nil
}

// grid returns the mosaic at full size.
func (s Scene) grid() warp.Grid { return warp.NewGrid(s.Size, s.Size, 1, s.Wraps) }

// poles reports whether the top and the bottom edge are within a pixel of a pole.
func (s Scene) poles() (north, south bool) {
	if s.Latitude == nil || !s.Wraps {
		return false, false
	}
	return s.Latitude(-1.5) >= math.Pi/2, s.Latitude(float64(s.Size.Y)+0.5) <= -math.Pi/2
}

// boxes returns the rectangle around each image at full size.
func (s Scene) boxes() []image.Rectangle {
	boxes := make([]image.Rectangle, len(s.Images))
	for i := range boxes {
		boxes[i] = s.Images[i].On(s.grid()).Bounds
	}
	return boxes
}

// order lists the images by their places, from the top. Whatever depends on an order takes this one, so that the
// picture does not depend on that of the layout.
type order struct {
	images, ranks []int
	middles       []float64 // the row of the middle of each of images
	tallest       int
}

func (s Scene) order() order {
	boxes := s.boxes()
	o := order{images: lists.All(len(boxes)), ranks: make([]int, len(boxes))}
	slices.SortStableFunc(o.images, func(i, j int) int {
		d := boxes[i].Min.Add(boxes[i].Max).Sub(boxes[j].Min.Add(boxes[j].Max))
		return cmp.Or(d.Y, d.X, strings.Compare(s.Images[i].Path, s.Images[j].Path))
	})
	for rank, i := range o.images {
		o.ranks[i], o.middles = rank, append(o.middles, float64(boxes[i].Min.Y+boxes[i].Max.Y)/2)
		o.tallest = max(o.tallest, boxes[i].Dy())
	}
	return o
}

// between returns the images that may reach into some rows of the full-size mosaic. Before them come any that lie
// between its pixels, and are only seen in an enlargement.
func (o order) between(top, bottom float64) []int {
	index := func(y float64) int {
		i, _ := slices.BinarySearch(o.middles, y)
		return i
	}
	reach, unseen := float64(o.tallest)/2+2, index(0.25)
	return append(o.images[:unseen:unseen], o.images[max(unseen, index(top-reach)):max(unseen, index(bottom+reach))]...)
}
