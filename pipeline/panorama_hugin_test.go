package pipeline_test

import (
	"bytes"
	"fmt"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lenses "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// huginLayouts returns a layout of one small frame for each kind of geometry.
func huginLayouts() map[string]stitch.Layout {
	barrel := &stitch.Lens{FX: 300, FY: 300, CX: 203, CY: 146, Distortion: []float64{-0.1, 0.02}}
	flat := func(t geom.Transform, lens *stitch.Lens) stitch.Layout {
		return stitch.Layout{Width: 701, Height: 600, Images: []stitch.Image{{Transform: t, Lens: lens}}}
	}
	curved := func(p stitch.Projection, lens *stitch.Lens) stitch.Layout {
		r := lenses.Aim(25, 14, -8)
		return stitch.Layout{
			Width: 700, Height: 500, Projection: p, Surface: &stitch.Surface{Radius: 280, X: 199.5, Y: 329.5},
			Images: []stitch.Image{{Lens: lens, Rotation: (*[3][3]float64)(&r)}},
		}
	}
	turned := geom.Turn(20, 1.1, geom.Point{}, geom.Point{X: 90, Y: 200})
	return map[string]stitch.Layout{
		"cylindrical":     curved(stitch.Cylindrical, barrel),
		"equirectangular": curved(stitch.Equirectangular, barrel),
		"stereographic":   curved(stitch.Stereographic, barrel),
		"fisheye":         curved(stitch.Equirectangular, &stitch.Lens{Kind: "fisheye", FX: 250, FY: 250, CX: 199, CY: 151, Distortion: []float64{-0.04}}),
		"similarity":      flat(turned, nil),
		"flat lens":       flat(turned, &stitch.Lens{FX: 250, FY: 250, CX: 203, CY: 146, Distortion: []float64{-0.03}, Zoom: 0.98}),
		"affine":          flat(turned.Mul(geom.Transform{{1.05, 0.03}, {0, 0.97}, {0, 0, 1}}), nil),
		"homography":      flat(turned.Mul(geom.Transform{{1.05, 0.03}, {0, 0.97}, {2e-4, -1e-4, 1}}), nil),
	}
}

// exported writes the project of a layout whose image is the file, and returns its path.
func exported(t *testing.T, l stitch.Layout, file string) (*pipeline.Mosaic, string) {
	t.Helper()
	if _, err := exec.LookPath("nona"); err != nil {
		t.Skip("Hugin's tools are not installed")
	}
	l.Images[0].Path, l.Images[0].Width, l.Images[0].Height = file, small.X, small.Y
	var text bytes.Buffer
	m, path := &pipeline.Mosaic{Layout: l}, filepath.Join(filepath.Dir(file), "project.pto")
	warnings, err := m.WritePTO(&text, filepath.Dir(path))
	require.NoError(t, err)
	assert.Empty(t, warnings)
	require.NoError(t, os.WriteFile(path, text.Bytes(), 0o644))
	return m, path
}

// drawnByNona returns the picture that Hugin draws of a project.
func drawnByNona(t *testing.T, project string) *image.NRGBA {
	t.Helper()
	out := strings.TrimSuffix(project, ".pto")
	said, err := exec.CommandContext(t.Context(), "nona", "-m", "PNG", "-o", out, project).CombinedOutput()
	require.NoError(t, err, string(said))
	picture, err := imaging.Open(out + ".png")
	require.NoError(t, err)
	return imaging.Clone(picture)
}

// assertSamePicture compares the pixels that both pictures cover. A shift of a quarter of a pixel doubles the limit.
func assertSamePicture(t *testing.T, m *pipeline.Mosaic, project string) {
	t.Helper()
	ours, err := m.Image(t.Context(), pipeline.View{KeepExposure: true})
	require.NoError(t, err)
	want, got := ours.(*image.NRGBA), drawnByNona(t, project)
	require.Equal(t, want.Rect, got.Rect)
	sum, both := 0.0, 0
	for i := 0; i < len(want.Pix); i += 4 {
		if want.Pix[i+3] == 255 && got.Pix[i+3] == 255 {
			sum, both = sum+math.Abs(float64(want.Pix[i+1])-float64(got.Pix[i+1])), both+1
		}
	}
	assert.Greater(t, both, small.X*small.Y*2/3)
	assert.Less(t, sum/float64(both), 0.7, fmt.Sprint(m.Layout.Projection))
}

func TestNonaDrawsTheSameGeometry(t *testing.T) {
	file := filepath.Join(t.TempDir(), "a frame.png")
	require.NoError(t, imaging.Save(camera(0, 0, 0).Shoot(land()), file))
	for name, l := range huginLayouts() {
		t.Run(name, func(t *testing.T) {
			m, project := exported(t, l, file)
			assertSamePicture(t, m, project)
		})
	}
}

func TestNonaDrawsAFileThatIsStoredOnItsSide(t *testing.T) {
	var stored bytes.Buffer
	require.NoError(t, imaging.Encode(&stored, imaging.Rotate90(camera(0, 0, 0).Shoot(land())), imaging.JPEG))
	const turnRight = "\xff\xe1\x00\x22Exif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"
	file := filepath.Join(t.TempDir(), "side.jpg")
	require.NoError(t, os.WriteFile(file, slices.Concat(stored.Bytes()[:2], []byte(turnRight), stored.Bytes()[2:]), 0o644))
	for _, name := range []string{"cylindrical", "flat lens", "homography"} {
		m, project := exported(t, huginLayouts()[name], file)
		assertSamePicture(t, m, project)
	}
}
