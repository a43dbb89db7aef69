package main

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBoundsHoldWhereSlightTravelMisleads(t *testing.T) {
	for _, pair := range []struct {
		kind string
		seed uint64
		n    int
	}{
		{"Parallax 2 to 40, flat", 2, 559},                             // Travel cancels most of the perspective that would betray it.
		{"Parallax 0.1 to 40, flat, `--focal`", 3, 63},                 // The same, and a radial term takes up its zoom.
		{"Parallax 0.1 to 40, flat, `--focal`", 7, 32},                 // Two wrong matches fit a wrong direction of travel.
		{"Parallax 0.1 to 40, flat, `--focal`", 21, 401},               // The same, and noise puts three right ones off the plane.
		{"Parallax 2 to 40, flat, `--focal` with distortion", 78, 137}, // The zoom of travel passes for a radial term.
		{"Parallax 2 to 40, deep, `--focal` with distortion", 78, 195}, // The radial term trades against the pan along a valley.
		{"Parallax 2 to 40, deep, `--focal` with distortion", 5, 32},   // A principal point reverses the parallax.
		{"Parallax 2 to 40, deep, an unknown fisheye", 78, 156},        // Parallax stands in for a barrel.
		{"Parallax 2 to 40, deep, an unknown fisheye", 6, 84},          // Pixels that are not quite square shear a rolled picture.
		{"Parallax 2 to 40, deep, an unknown fisheye", 6, 103},         // The pan peaks between two focal lengths.
	} {
		i := slices.IndexFunc(cameraKinds, func(k cameraKind) bool { return k.name == pair.kind })
		out, err := cameraPair(pair.seed, i, pair.n).measure(filepath.Join(t.TempDir(), "lens.yaml"), nil)
		require.NoError(t, err)
		assert.Empty(t, out.fault, out.about)
		require.NotNil(t, out.answer)
		assert.NotNil(t, out.answer.Pan)
	}
}

// A similarity fits the few matches in the middle of a fisheye's picture, and the others seem wrong to it.
func TestAFisheyeIsNotTakenForAPlane(t *testing.T) {
	i := slices.IndexFunc(cameraKinds, func(k cameraKind) bool { return k.name == "Parallax 2 to 40, deep, an unknown fisheye" })
	out, err := cameraPair(301, i, 188).measure(filepath.Join(t.TempDir(), "lens.yaml"), nil)
	require.NoError(t, err)
	assert.Empty(t, out.fault, out.about)
}
