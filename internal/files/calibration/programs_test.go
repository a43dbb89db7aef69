package calibration

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
)

const (
	kalibr = "cam0:\n  camera_model: pinhole\n  intrinsics: [420, 421, 330, 232]\n  resolution: [640, 480]\n  distortion_model: radtan\n  distortion_coeffs: [-0.2, 0.05, 0.003, 0]\n" +
		"cam1:\n  camera_model: pinhole\n  intrinsics: [300, 300, 320, 240]\n  resolution: [640, 480]\n  distortion_model: equidistant\n  distortion_coeffs: [0, 0, 0, 0]\n"
	slam   = "%YAML:1.0\nCamera.fx: 420\nCamera.fy: 421\nCamera.cx: 330\nCamera.cy: 232\nCamera.k1: -0.2\nCamera.k2: 0.05\nCamera.width: 640\nCamera.height: 480\nViewer.PointSize:2\n"
	window = "width: 1440\nheight: 1080\ndistortion_model: plumb_bob\nd: [-0.2, 0.05, 0.003, 0, 0]\nk: [840, 0, 760.5, 0, 842, 524.5, 0, 0, 1]\n" +
		"binning_x: 2\nbinning_y: 2\nroi: {x_offset: 100, y_offset: 60, width: 1280, height: 960}\n"
	stereo = slam + "LEFT.K: {data: [460, 0, 340, 0, 460, 220, 0, 0, 1]}\nLEFT.D: {data: [-0.3, 0, 0, 0]}\nLEFT.P: {data: [420, 0, 330, 0, 0, 421, 232, 0, 0, 0, 1, 0]}\n" +
		"RIGHT.K: {data: [450, 0, 320, 0, 450, 240, 0, 0, 1]}\nRIGHT.D: {data: [-0.3, 0, 0, 0, 0]}\n"
	nerfstudio = `{"camera_model": "OPENCV", "w": 640, "h": 480, "fl_x": 420, "fl_y": 421, "cx": 330.5, "cy": 232.5, "k1": -0.2, "k2": 0.05, "p1": 0.003, "p2": 0, "frames": [{}]}`
	twoCameras = "10 SIMPLE_FISHEYE 640 480 300 320 240\r\n9 PINHOLE 640 480 500 500 320 240\r\n"
)

func TestOneLensInEachProgramsForm(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		kind camera.Kind
	}{
		"Kalibr": {kalibr, camera.Pinhole}, "ROS's window": {window, camera.Pinhole},
		"ORB-SLAM": {slam + "Camera.p1: 0.003\n", camera.Pinhole}, "ORB-SLAM's fisheye": {slam + "Camera.type: \"KannalaBrandt8\"\nCamera.k3: 0.003\nCamera.k4: 0\n", camera.Fisheye},
		"nerfstudio":            {nerfstudio, camera.Pinhole},
		"nerfstudio's fisheye":  {strings.NewReplacer("OPENCV", "OPENCV_FISHEYE", "p1", "k3").Replace(nerfstudio), camera.Fisheye},
		"Instant NGP's fisheye": {strings.NewReplacer(`"camera_model": "OPENCV"`, `"is_fisheye": true`, "p1", "k3").Replace(nerfstudio), camera.Fisheye},
		"COLMAP":                {"# cameras\n1 OPENCV 640 480 420 421 330.5 232.5 -0.2 0.05 0.003 0\n", camera.Pinhole},
		"COLMAP's fisheye":      {"7 OPENCV_FISHEYE 640 480 420 421 330.5 232.5 -0.2 0.05 0.003 0\n", camera.Fisheye},
	} {
		lenses, ranks := lensesOf(t, c.text, Frame{Size: madeFor})
		assert.Equal(t, camera.Lens{Kind: c.kind, Fx: 420, Fy: 421, Cx: 330, Cy: 232, K: [8]float64{-0.2, 0.05, 0.003}}, lenses[0], name)
		assert.NotContains(t, ranks[1:], 0, name)
	}
}

func TestTheCameraThatARoleMeans(t *testing.T) {
	for text, focals := range map[string][2]float64{kalibr: {420, 300}, twoCameras: {500, 300}, stereo: {460, 450}, openCVYAML(5): {520.5, 520.5}} {
		for i, role := range []Role{First, Second} {
			c, err := decode(strings.NewReader(text), role, fstest.MapFS{})
			require.NoError(t, err)
			readings, err := c.Readings(Frame{})
			require.NoError(t, err)
			assert.Equal(t, focals[i], readings[0].lens.Fx, text)
		}
	}
}

func TestCOLMAPsImagesNameTheirCameras(t *testing.T) {
	images := "# list\n1 1 0 0 0 0 0 0 10 left/a b.jpg\n" + strings.Repeat("1 2 -1 1 2 3 4 5 9 ", 500) + "\n2 1 0 0 0 0 0 0 9 a b.jpg\n1 2 -1 1 2 3 4 5 9 1.5e+01 7 -1\n"
	c, err := decode(strings.NewReader(twoCameras), Only, fstest.MapFS{"images.txt": {Data: []byte(images)}})
	require.NoError(t, err)
	require.Len(t, c.readings[0].byImage, 2)
	for name, focal := range map[string]float64{"/x/left/a b.jpg": 300, "right/a b.jpg": 500} {
		l, err := c.readings[0].For(Frame{Name: name, Size: madeFor})
		require.NoError(t, err)
		assert.Equal(t, focal, l.Fx)
	}
	_, err = c.Readings(Frame{Name: "c.jpg", Size: madeFor})
	assert.ErrorContains(t, err, "gives none of them to c.jpg")
}

func TestWhatIsAmbiguousHasEveryReading(t *testing.T) {
	const matrix = "resolution: [640, 480]\nK: [[420, 0, 320], [0, 420, 240], [0, 0, 1]]\n"
	for text, want := range map[string][]string{
		matrix + "dist_coeffs: [0.02, -0.01, 0, 0]\n":                   {"0 pinhole 420", "0 fisheye 420"},
		"{fx: 420, fy: 420, cx: 320, cy: 240, k1: 0.1, k2: 0, k4: 0.1}": {"0 pinhole 420", "0 fisheye 420"},
		stereo:              {"0 pinhole 460", "0 pinhole 420", "1 pinhole 450"},
		ros("plumb_bob", 5): {"0 pinhole 520.5", "1 pinhole 480"},
		twoCameras:          {"0 pinhole 500", "0 fisheye 300"},
		kalibr:              {"0 pinhole 420", "1 fisheye 300"},
	} {
		var got []string
		lenses, ranks := lensesOf(t, text, Frame{Size: madeFor})
		for i, l := range lenses {
			got = append(got, fmt.Sprint(ranks[i], " ", l.Kind, " ", l.Fx))
		}
		assert.Equal(t, want, got, text)
	}
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"cam0:\n  camera_model: omni\n  intrinsics: [1, 420, 420, 320, 240]\n":  `"omni"`,
		"1 FOV 640 480 420 420 320 240 0.9\n":                                   "FOV",
		"mtx: !!python/object/apply:numpy.core.multiarray._reconstruct\n  a: 1": "tolist",
		strings.Replace(nerfstudio, "OPENCV", "EQUIRECTANGULAR", 1):             `"equirectangular"`,
		strings.Replace(nerfstudio, "{}", `{"fl_x": 500}`, 1):                   "lenses of their own",
		strings.Repeat(twoCameras, 3):                                           "it lists 6 cameras",
	} {
		_, err := read(t, text)
		assert.ErrorContains(t, err, want)
	}
}

// A ray that falls on a stored pixel falls, once turned as the tag turns the axes, where that pixel is seen.
func TestALensOfStoredPixelsFollowsEachTag(t *testing.T) {
	const colmap = "1 OPENCV 640 480 420 440 345 223 -0.2 0.05 0.004 -0.007\n"
	stored, _ := lensesOf(t, colmap, Frame{Size: madeFor})
	for bits := range 8 {
		tag, ray := Tag{bits&1 > 0, bits&2 > 0, bits&4 > 0}, camera.Ray{X: 0.4, Y: -0.3, Z: 1}
		want, _ := stored[0].Project(ray)
		if tag.FlipX {
			want.X, ray.X = 639-want.X, -ray.X
		}
		if tag.FlipY {
			want.Y, ray.Y = 479-want.Y, -ray.Y
		}
		if tag.Transpose {
			want.X, want.Y, ray.X, ray.Y = want.Y, want.X, ray.Y, ray.X
		}
		seen, _ := lensesOf(t, colmap, Frame{Size: tag.size(madeFor), Tag: tag})
		require.Len(t, seen, 1)
		got, _ := seen[0].Project(ray)
		assert.Less(t, got.Sub(want).Norm(), 1e-9, tag)
		assert.Equal(t, stored[0], tag.inverse().apply(seen[0], tag.size(madeFor)), tag)
	}
}
