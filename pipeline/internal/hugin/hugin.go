// Package hugin writes a layout as a Hugin project, which nona draws in the same geometry.
package hugin

import (
	"bytes"
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// File is an image as Hugin reads it: in its stored pixels, before any orientation tag.
type File struct {
	Name string
	Size image.Point
	// Upright maps the stored pixels to those of the layout's image. It turns and shifts, and does not mirror.
	Upright geom.Transform
}

// Project returns the project for a layout and the files of its images. It also returns how far, in pixels of an
// image, Hugin's model is from the layout's at most.
func Project(l stitch.Layout, files []File) (text []byte, misfit float64, err error) {
	var out bytes.Buffer
	c := canvasOf(l)
	fmt.Fprintf(&out, "# hugin project file\n#hugin_ptoversion 2\n%s\nm i0\n\n", c.line(l))
	first := map[lens]int{}
	for i, img := range l.Images {
		if strings.ContainsAny(files[i].Name, "\"\r\n") {
			return nil, 0, fmt.Errorf("a Hugin project cannot hold the name %q; rename the file", files[i].Name)
		}
		if _, err := l.Mapping(i); err != nil {
			return nil, 0, err
		}
		s := c.shotOf(img, files[i])
		if _, known := first[s.lens]; !known {
			first[s.lens] = i
		}
		fmt.Fprintf(&out, "i %s %s n\"%s\"\n", s.text(i, first[s.lens]), s.pose(), files[i].Name)
		misfit = max(misfit, s.misfit)
	}
	out.WriteString("\n")
	for _, link := range l.Links {
		if link.Used && min(link.From, link.To) >= 0 && max(link.From, link.To) < len(files) {
			controlPoints(&out, link, files)
		}
	}
	return out.Bytes(), misfit, nil
}

// pointsPerLink is enough to adjust the project again in Hugin.
const pointsPerLink = 20

func controlPoints(out *bytes.Buffer, link stitch.Link, files []File) {
	count := min(len(link.Matches), pointsPerLink)
	for k := range count {
		m := link.Matches[k*len(link.Matches)/count]
		a, b := files[link.From].Upright.Inverse().Apply(m.A), files[link.To].Upright.Inverse().Apply(m.B)
		fmt.Fprintf(out, "c n%d N%d x%.3f y%.3f X%.3f Y%.3f t0\n", link.From, link.To, a.X, a.Y, b.X, b.Y)
	}
}

// canvas is the mosaic's surface. Hugin looks straight ahead at the middle of its picture, so the mosaic is a crop.
type canvas struct {
	stitch.Surface
	flat bool
}

func canvasOf(l stitch.Layout) canvas {
	if l.Surface != nil {
		return canvas{Surface: *l.Surface}
	}
	return canvas{stitch.Surface{Radius: float64(max(l.Width, l.Height)), X: float64(l.Width/2) - 0.5, Y: float64(l.Height/2) - 0.5}, true}
}

func (c canvas) line(l stitch.Layout) string {
	left, top := int(math.Round(c.X+0.5)), int(math.Round(c.Y+0.5))
	half := image.Pt(max(left, l.Width-left), max(top, l.Height-top))
	format, x := 0, float64(half.X)/c.Radius
	field := 2 * math.Atan(x)
	switch l.Projection {
	case stitch.Cylindrical:
		format, field = 1, 2*x
	case stitch.Equirectangular:
		format, field = 2, 2*x
	case stitch.Stereographic:
		format, field = 4, 4*math.Atan(x/2)
	}
	crop := image.Rect(0, 0, l.Width, l.Height).Add(half.Sub(image.Pt(left, top)))
	return fmt.Sprintf(`p f%d w%d h%d v%s E0 R0 S%d,%d,%d,%d n"TIFF_m c:LZW r:CROP"`,
		format, 2*half.X, 2*half.Y, number(min(geom.Degrees(field), 360)), crop.Min.X, crop.Max.X, crop.Min.Y, crop.Max.Y)
}

// number has no exponent, which Hugin would take for the name of a value.
func number(v float64) string {
	return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%.14f", v+0), "0"), ".")
}
