package calibration

import (
	"fmt"
	"image"
	"io"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// Coefficients returns those of a pinhole's or a fisheye's distortion, as many as OpenCV takes.
func Coefficients(l camera.Lens) []float64 {
	switch {
	case l.Kind == camera.Fisheye:
		return l.K[:4]
	case [3]float64(l.K[5:]) == [3]float64{}:
		return l.K[:5]
	}
	return l.K[:]
}

// Write writes a pinhole or a fisheye for frames of some size, in OpenCV's YAML.
func Write(w io.Writer, l camera.Lens, size image.Point) error {
	text := fmt.Sprintf("%%YAML:1.0\n---\nimage_width: %d\nimage_height: %d\n", size.X, size.Y) +
		matrixText("camera_matrix", 3, []float64{l.Fx, 0, l.Cx, 0, l.Fy, l.Cy, 0, 0, 1}) + matrixText("distortion_coefficients", 1, Coefficients(l))
	if l.Kind == camera.Fisheye {
		text += "fisheye_model: 1\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

func matrixText(name string, rows int, values []float64) string {
	data := lists.Map(values, func(v float64) string { return strconv.FormatFloat(v, 'e', 16, 64) })
	return fmt.Sprintf("%s: !!opencv-matrix\n   rows: %d\n   cols: %d\n   dt: d\n   data: [ %s ]\n", name, rows, len(values)/rows, strings.Join(data, ", "))
}
