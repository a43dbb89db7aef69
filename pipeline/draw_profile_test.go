package pipeline_test

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/pipeline"
)

func TestAMosaicIsDrawnInTheCommonestProfile(t *testing.T) {
	if _, err := exec.LookPath("vips"); err != nil {
		t.Skip("vips is not installed")
	}
	folder := t.TempDir()
	inP3 := func(path string) string {
		said, err := exec.CommandContext(t.Context(), "vips", "icc_transform", path, path+".p3.png", "p3", "--input-profile", "srgb").CombinedOutput()
		require.NoError(t, err, "%s", said)
		return path + ".p3.png"
	}
	var sources []pipeline.Source
	for i, c := range grid(3, 1, pipeline.Point{X: 200}, 0) {
		path := filepath.Join(folder, fmt.Sprint(i, ".png"))
		require.NoError(t, imaging.Save(c.Shoot(land()), path))
		sources = append(sources, pipeline.File(path))
	}
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, m.Layout.Images, 3)
	save := func(name string) string {
		_, err := m.Save(t.Context(), filepath.Join(folder, name), pipeline.View{KeepExposure: true, Crop: true})
		require.NoError(t, err)
		return filepath.Join(folder, name)
	}
	plain := save("plain.png")
	for i := range 2 {
		m.Layout.Images[i].Path = inP3(m.Layout.Images[i].Path)
	}
	got, want := save("mixed.png"), inP3(plain)

	var profiles [2]string
	for i, path := range []string{want, got} {
		info, err := imagefile.Probe(path)
		require.NoError(t, err)
		profiles[i] = info.Profile
	}
	require.NotEmpty(t, profiles[0])
	assert.Equal(t, profiles[0], profiles[1])
	assert.Less(t, meanDifference(t, got, want), meanDifference(t, plain, want)/6, "one image left in sRGB would give a third")
}

// meanDifference compares the samples of two files of one size.
func meanDifference(t *testing.T, a, b string) (mean float64) {
	t.Helper()
	var pix [2][]uint8
	for i, path := range []string{a, b} {
		img, err := imaging.Open(path)
		require.NoError(t, err)
		pix[i] = imaging.Clone(img).Pix
	}
	require.Len(t, pix[1], len(pix[0]))
	for i, v := range pix[0] {
		mean += math.Abs(float64(v)-float64(pix[1][i])) / float64(len(pix[0]))
	}
	return mean
}
