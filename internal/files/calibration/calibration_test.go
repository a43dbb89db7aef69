package calibration

import (
	"bytes"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/mosaic/mosaic/internal/geometry/camera"
)

var (
	coefficients = [8]float64{-0.25, 0.125, 0.001, -0.002, 0.03, 0.4, -0.05, 0.006}
	madeFor      = image.Pt(640, 480)
)

func lensOf(kind camera.Kind, count int) camera.Lens {
	l := camera.Lens{Kind: kind, Fx: 520.5, Fy: 522, Cx: 318.25, Cy: 243}
	copy(l.K[:], coefficients[:count])
	return l
}

func listed(count int, separator string) string {
	var values []string
	for _, k := range coefficients[:count] {
		values = append(values, fmt.Sprintf("%.16e", k))
	}
	return strings.Join(values, separator)
}

func openCVYAML(count int) string {
	return fmt.Sprintf(`%%YAML:1.0
---
calibration_time: "Mon Mar  2 10:00:00 2020"
image_width: 640
image_height: 480
# flags: +fix_k4
flags: 2048
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 5.2050000000000000e+02, 0., 3.1825000000000000e+002, 0.,
       522., 243., 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: %d
   cols: 1
   dt: d
   data: [ %s ]
avg_reprojection_error: .Nan
image_points: !!opencv-matrix
   rows: 1
   cols: 1
   dt: "2f"
   data: [ 1.5, 2.5 ]
`, count, listed(count, ",\n       "))
}

func openCVXML(count int) string {
	return fmt.Sprintf(`<?xml version="1.0"?>
<opencv_storage>
<calibration_Time>"Mon Mar  2 10:00:00 2020"</calibration_Time>
<image_Width>640</image_Width>
<image_Height>480</image_Height>
<!-- flags: +fix_k4 -->
<Camera_Matrix type_id="opencv-matrix">
  <rows>3</rows>
  <cols>3</cols>
  <dt>d</dt>
  <data>
    5.2050000000000000e+002 0. 318.25 0.
    522. 243. 0. 0. 1.</data></Camera_Matrix>
<Distortion_Coefficients type_id="opencv-matrix">
  <rows>%d</rows>
  <cols>1</cols>
  <dt>d</dt>
  <data>
    %s</data></Distortion_Coefficients>
</opencv_storage>
`, count, listed(count, " "))
}

// ros has a projection matrix too, which is that of the rectified picture and must not be taken.
func ros(model string, count int) string {
	return fmt.Sprintf(`image_width: 640
image_height: 480
camera_name: left
camera_matrix:
  rows: 3
  cols: 3
  data: [520.5, 0, 318.25, 0, 522, 243, 0, 0, 1]
distortion_model: %s
distortion_coefficients:
  rows: 1
  cols: %d
  data: [%s]
projection_matrix:
  rows: 3
  cols: 4
  data: [480, 0, 310, 0, 0, 490, 240, 0, 0, 0, 1, 0]
`, model, count, listed(count, ", "))
}

func read(t *testing.T, text string) (Calibration, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "lens.txt")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return Read(path, Only)
}

// lensesOf returns the lens of a frame under each reading of a file that is not rough, and the readings' ranks.
func lensesOf(t *testing.T, text string, f Frame) (lenses []camera.Lens, ranks []int) {
	t.Helper()
	c, err := read(t, text)
	require.NoError(t, err, text)
	readings, err := c.Readings(f)
	require.NoError(t, err, text)
	for _, r := range readings {
		if l, err := r.For(f); assert.NoError(t, err) && !r.Rough {
			lenses, ranks = append(lenses, l), append(ranks, r.Rank)
		}
	}
	return lenses, ranks
}

func openCVJSON(first string) string {
	return "{\n" + first + `"image_width": 640, "image_height": 480,
"camera_matrix": {"type_id": "opencv-matrix", "data": [520.5, 0.0, 318.25, 0.0, 522.0, 243.0, 0.0, 0.0, 1.0]},
"distortion_coefficients": {"data": [` + listed(5, ",\n\t") + "]}\n}\n"
}

func TestReadsEachForm(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(openCVYAML(5))
	require.NoError(t, err)
	five, fisheye := lensOf(camera.Pinhole, 5), lensOf(camera.Fisheye, 4)
	forms := map[string]camera.Lens{
		ros("plumb_bob", 5):           five,
		ros("rational_polynomial", 8): lensOf(camera.Pinhole, 8),
		ros(`"equidistant"`, 4):       fisheye,
		utf16:                         five,
		"\ufeff" + openCVXML(5):       five,
	}
	forms[strings.Replace(ros("equidistant", 4), "distortion_model", "camera_model", 1)] = fisheye
	forms[openCVYAML(4)+"fisheye_model: 1\n"] = fisheye
	forms[strings.ReplaceAll(openCVYAML(5), "\n", "\r\n")] = five
	forms[strings.Replace(openCVYAML(5), "---\n", "", 1)] = five
	forms[strings.Replace(openCVYAML(5), "camera_matrix", "intrinsic_matrix", 1)] = five
	forms["header:\n  seq: 7\nheight: 480\nwidth: 640\ndistortion_model: \"plumb_bob\"\nD: ["+listed(5, ", ")+
		"]\nK: [520.5, 0.0, 318.25, 0.0, 522.0, 243.0, 0.0, 0.0, 1.0]\nroi:\n  width: 0\n---\n"] = five
	for _, first := range []string{"", "// flags: +fix_k4\n", "/* a\n b */", `"name": "\ud83d\udcf7 a\/b \" //", `} {
		forms[openCVJSON(first)] = five
	}
	forms["shared: &m [520.5, 0, 318.25, 0, 522, 243, 0, 0, 1]\nK: *m\nresolution: [640, 480]\nD: ["+listed(5, ", ")+"]"] = five
	for _, count := range []int{4, 5, 8} {
		forms[openCVYAML(count)], forms[openCVXML(count)] = lensOf(camera.Pinhole, count), lensOf(camera.Pinhole, count)
	}
	for text, want := range forms {
		lenses, _ := lensesOf(t, text, Frame{Size: madeFor})
		assert.Equal(t, want, lenses[0], text)
	}
}

func TestABrokenFileIsRefusedByName(t *testing.T) {
	changed := func(before, after string) string { return strings.Replace(ros("plumb_bob", 5), before, after, 1) }
	for _, c := range [][2]string{
		{"", "not a calibration"},
		{"\x89PNG\r\n\x1a\n\x00", "not a calibration"},
		{"just some words", "not a calibration"},
		{"<html></html>", "not a calibration"},
		{openCVXML(5)[:400], "not a calibration"},
		{openCVYAML(5)[:260], "not a calibration"},
		{changed("camera_matrix", "other"), "no camera_matrix"},
		{changed("distortion_coefficients", "other"), "no distortion_coefficients"},
		{changed("520.5, 0, ", ""), "7 numbers"},
		{changed("520.5, 0, 318.25, 0, 522, 243, 0, 0", "520.5, 0, 0, 0, 522, 0, 318.25, 243"), "transposed"},
		{changed("520.5, 0,", "520.5, 2,"), "skew"},
		{changed("520.5", "-520.5"), "above 0"},
		{changed("318.25", "nan"), "finite"},
		{changed("520.5", ".Inf"), "not a number"},
		{changed("image_height: 480\n", ""), "image_height"},
		{changed("640", "640.5"), "whole numbers"},
		{changed("plumb_bob", "fov"), `"fov"`},
		{changed("[-2.5", "[0, 0, 0, 0, 0, 0, 0, -2.5"), "thin-prism"},
		{ros("plumb_bob", 3), "3 distortion_coefficients"},
		{ros("equidistant", 5), "5 distortion_coefficients"},
		{"image_points: [" + strings.Repeat("1,", maxBytes/2) + "1]", "4 MB at most"},
		{"K: " + strings.Repeat("[", 1<<20), "not a calibration"},
		{strings.Repeat(`{"K":`, 1<<16) + "1" + strings.Repeat("}", 1<<16), "not a calibration"},
		{"<opencv_storage>" + strings.Repeat("<a>", 1<<16), "not a calibration"},
		{"K: &a [*a, *a]", "0 numbers"},
		{aliasBomb(), "numbers, not 9"},
	} {
		_, err := read(t, c[0])
		require.ErrorContains(t, err, c[1], c[0])
		assert.ErrorContains(t, err, "lens.txt")
	}
	_, err := Read(filepath.Join(t.TempDir(), "absent.yaml"), Only)
	assert.ErrorIs(t, err, os.ErrNotExist)
}

// aliasBomb stands for 10³⁰ numbers.
func aliasBomb() string {
	text := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := 1; i < 30; i++ {
		text += fmt.Sprintf("a%d: &a%d [%s1]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	return text + "K: *a29\n"
}

func TestAnotherResolutionIsScaledAndAnotherShapeRefused(t *testing.T) {
	doubled, _ := lensesOf(t, openCVYAML(5), Frame{Size: image.Pt(1280, 960)})
	assert.Equal(t, []camera.Lens{{Kind: camera.Pinhole, Fx: 1041, Fy: 1044, Cx: 637, Cy: 486.5, K: lensOf(camera.Pinhole, 5).K}}, doubled)
	c, err := read(t, openCVYAML(5))
	require.NoError(t, err)
	_, err = c.Readings(Frame{Size: image.Pt(427, 320)})
	require.NoError(t, err, "each side is rounded")
	for _, size := range []image.Point{{640, 360}, {480, 640}, {640, 472}} {
		_, err := c.Readings(Frame{Size: madeFor}, Frame{Name: "a.jpg", Size: size})
		assert.ErrorContains(t, err, "lens.txt: it was made for 640 × 480 pixels, but a.jpg is")
	}
}

func TestWithoutASizeThePrincipalPointMustFit(t *testing.T) {
	c, err := read(t, strings.Replace(openCVYAML(5), "image_width: 640\nimage_height: 480\n", "", 1))
	require.NoError(t, err)
	readings, err := c.Readings(Frame{Size: madeFor})
	require.NoError(t, err)
	require.Len(t, readings, 2)
	assert.Equal(t, lensOf(camera.Pinhole, 5), readings[0].lens)
	assert.True(t, readings[1].Rough)
	_, err = c.Readings(Frame{Size: image.Pt(1280, 960)})
	assert.ErrorContains(t, err, "add its image_width and image_height")
}

// FuzzRead checks that every lens that is accepted is valid, for any frame that it suits.
func FuzzRead(f *testing.F) {
	for _, text := range []string{openCVYAML(4), openCVXML(5), openCVJSON("// a\n"), ros("equidistant", 4), kalibr, slam, stereo, window, nerfstudio, twoCameras, aliasBomb()} {
		f.Add([]byte(text), uint8(0))
	}
	f.Fuzz(func(t *testing.T, text []byte, bits uint8) {
		c, err := decode(bytes.NewReader(text), Role(bits%3), fstest.MapFS{"images.txt": {Data: text}})
		if err != nil {
			require.NotContains(t, err.Error(), "\n")
			return
		}
		frame := Frame{"a.jpg", madeFor, Tag{bits&4 > 0, bits&8 > 0, bits&16 > 0}}
		readings, _ := c.Readings(frame)
		for _, r := range readings {
			l, err := r.For(frame)
			require.NoError(t, err)
			require.True(t, l.Valid(), l)
		}
	})
}
