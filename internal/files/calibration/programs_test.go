package calibration

import (
	"image"
	"os"
	"path/filepath"
	"testing"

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
)

func TestOneLensInEachProgramsForm(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		kind camera.Kind
	}{
		"Kalibr": {kalibr, camera.Pinhole}, "ROS's window": {window, camera.Pinhole},
		"ORB-SLAM": {slam + "Camera.p1: 0.003\n", camera.Pinhole}, "ORB-SLAM's fisheye": {slam + "Camera.type: \"KannalaBrandt8\"\nCamera.k3: 0.003\nCamera.k4: 0\n", camera.Fisheye},
		"COLMAP":           {"# cameras\n1 OPENCV 640 480 420 421 330.5 232.5 -0.2 0.05 0.003 0\n", camera.Pinhole},
		"COLMAP's fisheye": {"7 OPENCV_FISHEYE 640 480 420 421 330.5 232.5 -0.2 0.05 0.003 0\n", camera.Fisheye},
	} {
		got, err := read(t, c.text)
		require.NoError(t, err, name)
		assert.Equal(t, camera.Lens{Kind: c.kind, Fx: 420, Fy: 421, Cx: 330, Cy: 232, K: [8]float64{-0.2, 0.05, 0.003}}, got.Lens, name)
		assert.Equal(t, image.Pt(640, 480), got.Size, name)
	}
}

func TestTheSecondCameraOfAChain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "chain.yaml")
	require.NoError(t, os.WriteFile(path, []byte(kalibr), 0o600))
	c, err := ReadSecond(path)
	require.NoError(t, err)
	assert.Equal(t, camera.Lens{Kind: camera.Fisheye, Fx: 300, Fy: 300, Cx: 320, Cy: 240}, c.Lens)
}

func TestWhatIsAmbiguousIsNotGuessedAt(t *testing.T) {
	const matrix = "[[420, 0, 320], [0, 420, 240], [0, 0, 1]]\n"
	for text, want := range map[string]string{
		"K: " + matrix + "D: [0.02, -0.01, 0, 0]\n":                             "fisheye",
		"camera_matrix: " + matrix + "dist_coeffs: [0.02, -0.01, 0.01, 0]\n":    "fisheye",
		"cam0:\n  camera_model: omni\n  intrinsics: [1, 420, 420, 320, 240]\n":  `"omni"`,
		"1 FOV 640 480 420 420 320 240 0.9\n":                                   "FOV",
		"mtx: !!python/object/apply:numpy.core.multiarray._reconstruct\n  a: 1": "tolist",
	} {
		_, err := read(t, text)
		assert.ErrorContains(t, err, want)
	}
	sizeless, err := read(t, "mtx: "+matrix+"dist: [[0, 0, 0, 0, 0]]\n")
	require.NoError(t, err)
	assert.Contains(t, sizeless.Warnings[0], "size")
	_, err = sizeless.For("wide.png", image.Pt(720, 480))
	assert.ErrorContains(t, err, "image_width")
}
