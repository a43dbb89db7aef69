package imagefile

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

func mustProbe(t testing.TB, path string) Info {
	t.Helper()
	info, err := Probe(path)
	require.NoError(t, err)
	return info
}

// inP3 has libvips save the scene in the Display P3 colour space, at 300 dpi.
func inP3(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	tool(t, "vips", "icc_transform", saveScene(t, "a.tif", "-depth 8 -units PixelsPerInch -density 300"), path, "p3", "--input-profile", "srgb")
	return path
}

func single(src pattern, m picture.Metadata) picture.Series {
	return picture.Series{
		Description: picture.Description{Form: tonalForm(src.deep, !src.grey, false), Metadata: m}, Size: src.size,
		Open: func(context.Context, picture.Index) (picture.Sheet, error) {
			return picture.Sheet{Form: src.form(), Draw: src.Draw}, nil
		},
	}
}

func TestMetadataIsReadAndWritten(t *testing.T) {
	want := mustProbe(t, inP3(t, "a.tif")).Metadata
	require.NotEmpty(t, want.Profile)
	for _, name := range []string{"a.jpg", "a.png", "a.webp", "a.heic"} {
		got := mustProbe(t, inP3(t, name))
		assert.Equal(t, want.Profile, got.Profile, name)
		assert.InDelta(t, 300, got.DPI.Y, 0.1, name)
	}

	want.Profile += strings.Repeat("\x00", 70_000) // over one JPEG segment
	want.XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description ` +
		`xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" GPano:ProjectionType="equirectangular"/></rdf:RDF></x:xmpmeta>`
	arguments := []string{"-q", "-T", "-ProjectionType", "-ICC_Profile:ColorSpaceData"}
	for _, name := range outputNames[:4] {
		path, _ := writeMosaic(t, name, single(pattern{size: image.Pt(300, 20)}, want.Moved(geom.Turn(0, 2, geom.Point{}, geom.Point{}))))
		assert.Equal(t, len(want.Profile), len(mustProbe(t, path).Profile), name)
		assert.InDelta(t, 600, mustProbe(t, path).DPI.X, 0.1, name)
		assert.True(t, strings.HasPrefix(string(tool(t, "vipsheader", "-f", "xres", path)), "23.62"), name)
		arguments = append(arguments, path)

		path, _ = writeMosaic(t, name, single(pattern{size: image.Pt(3, 2), grey: true}, want))
		assert.NotContains(t, string(load(t, path)), "acsp", "a grey picture takes no RGB profile")
	}
	assert.Equal(t, strings.Repeat("equirectangular\tRGB\n", 4), string(tool(t, "exiftool", append(arguments, "-m")...)))
}

func TestFocalLength(t *testing.T) {
	var jobs []string
	focals := map[string]float64{}
	for i, c := range []struct {
		name, tags string
		focal      float64
	}{
		{"a.jpg", "-FocalLengthIn35mmFormat=48 -FocalLength=5 -Orientation#=6", 48 * 75 / math.Hypot(36, 24)},
		{"a.tif", "-FocalLength=8 -FocalPlaneXResolution=100 -FocalPlaneResolutionUnit#=3", 80},
		{"a.png", "-FocalLength=8 -FocalPlaneXResolution=2540 -ExifImageWidth=600", 80},
		{"a.jpg", "-FocalLength=8 -FocalPlaneXResolution=2540 -ExifImageWidth=300", 0}, // halved by libvips
		{"a.jpg", "-FocalLength=8", 0},
	} {
		path := filepath.Join(t.TempDir(), fmt.Sprint(i, c.name))
		jobs = append(append(jobs, "-execute", "-o", path, saveScene(t, c.name, "-resize 60x45!")), strings.Fields(c.tags)...)
		focals[path] = c.focal
	}
	tool(t, "exiftool", jobs[1:]...)
	for path, focal := range focals {
		assert.InDelta(t, focal, mustProbe(t, path).Focal, 1e-6, path)
	}
}

func TestDimDataIsStretchedOnlyForViewing(t *testing.T) {
	img := image.NewGray16(image.Rect(0, 0, 16, 16))
	draw.Draw(img, img.Rect, image.NewUniform(color.Gray16{3072}), image.Point{}, draw.Src)
	for name, want := range map[string]color.Color{"m.jpg": color.Gray{219}, "m.dzi": color.Gray{219}, "m.png": color.Gray16{3072}} {
		path, warnings := writePicture(t, name, img)
		path = strings.Replace(path, ".dzi", "_files/4/0_0.jpg", 1)
		assert.Equal(t, want, mustRead(t, path).At(3, 3), name)
		assert.Equal(t, name != "m.png", strings.Contains(strings.Join(warnings, ""), "12-bit values are stretched"), name)
	}
}

func TestAFolderLosesThumbnailsAndEarlierOutputs(t *testing.T) {
	folder := t.TempDir()
	put := func(name string, data []byte) string {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), data, 0o600))
		return filepath.Join(folder, name)
	}
	var own []string
	for _, name := range []string{"m.jpg", "m.png", "m.tif", "m.ome.tif"} {
		path, _ := writeSource(t, name, pattern{size: image.Pt(3, 2)})
		own = append(own, put(name, load(t, path)))
	}
	paths, notes, err := Gather([]string{folder})
	require.NoError(t, err)
	assert.Equal(t, own, paths, "mosaics alone are meant as input")
	assert.Empty(t, notes)

	want := []string{put("a.jpg", sceneJPEG(t, 8, 8)), put("b.HEIC", nil), put("c.CR2", nil), own[0]}
	put("b.DNG", nil)
	thumbnail := put("c.THM", sceneJPEG(t, 8, 8))
	paths, notes, err = Gather([]string{folder, own[0]})
	require.NoError(t, err)
	assert.Equal(t, want, paths)
	assert.Contains(t, notes[0], "thumbnail: "+thumbnail)
	assert.Contains(t, notes[1], strings.Join(own, ", "))
}

func TestGPSTags(t *testing.T) {
	for tags, want := range map[string]*earth.Place{
		"-GPSLongitude*=-97.75 -GPSLatitude*=30.2525":          {Longitude: -97.75, Latitude: 30.2525},
		"-GPSLongitude*=151.2 -GPSLatitude*=-33.9":             {Longitude: 151.2, Latitude: -33.9},
		"-GPSLongitude*=0 -GPSLatitude*=0":                     nil,
		"-EXIF:GPSLongitude=8 -EXIF:GPSLatitude=47":            nil, // in no stated hemisphere
		"-GPSLongitude*=8 -GPSLatitude*=47 -EXIF:GPSStatus#=V": nil,
	} {
		for _, name := range []string{"a.jpg", "a.tif"} {
			path := saveScene(t, name, "")
			tool(t, "exiftool", append(strings.Fields(tags), "-overwrite_original", path)...)
			if got := mustProbe(t, path).GPS; want == nil {
				assert.Nil(t, got, tags)
			} else if assert.NotNil(t, got, tags) {
				assert.InDelta(t, want.Longitude, got.Longitude, 1e-7)
				assert.InDelta(t, want.Latitude, got.Latitude, 1e-7)
			}
		}
	}
}
