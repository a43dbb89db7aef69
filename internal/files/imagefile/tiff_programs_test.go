package imagefile

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

// numbersOf returns the value of each plane, in the order of Planes.
func numbersOf(t *testing.T, path string) (numbers []int, info Info) {
	t.Helper()
	info, err := ProbeSeries(path, picture.Index{})
	require.NoError(t, err)
	for _, plane := range info.Planes() {
		p, err := ReadPlane(path, plane, false)
		require.NoError(t, err)
		numbers = append(numbers, numberOf(p))
	}
	return numbers, info
}

func TestStoredValuesComeOutWhateverColourSpaceShowsThem(t *testing.T) {
	folder := t.TempDir()
	withTifffile(t, folder, `
planes = lambda n: np.arange(1, n + 1, dtype=np.uint16)[:, None, None] * np.full((6, 8), 100, np.uint16)
tf.imwrite("channels.tif", planes(4), photometric="rgb", planarconfig="separate", metadata={"axes": "CYX"})
tf.imwrite("focus.tif", planes(6).reshape(2, 3, 6, 8), photometric="rgb", planarconfig="separate", metadata={"axes": "TZYX"})
tf.imwrite("inverted.tif", planes(1)[0], photometric="miniswhite", description="ImageJ=1.53t\n", metadata=None)
ramp = np.arange(256, dtype=np.uint16) * 256
tf.imwrite("red.tif", np.full((6, 8), 9, np.uint8), photometric="palette", colormap=[ramp, 0 * ramp, 0 * ramp], description="ImageJ=1.53t\n", metadata=None)
`)
	for name, want := range map[string]struct {
		numbers          []int
		channels, slices int
	}{
		"channels.tif": {[]int{100, 200, 300, 400}, 4, 1}, "focus.tif": {[]int{100, 200, 300, 400, 500, 600}, 1, 3},
		"inverted.tif": {[]int{100}, 1, 1}, "red.tif": {[]int{9}, 1, 1},
	} {
		numbers, info := numbersOf(t, filepath.Join(folder, name))
		assert.Equal(t, want.numbers, numbers, name)
		assert.Equal(t, []int{want.channels, want.slices}, []int{len(info.Channels), info.Slices}, name)
		assert.False(t, info.Colour, name)
	}
}

func TestPlanesThatWereNeverRecordedAreBlack(t *testing.T) {
	path := save(t, "a.ome.tif", described(omeText("", `SizeC="2" SizeZ="1" SizeT="2"`, `<TiffData IFD="0" FirstC="1"/><TiffData IFD="1" FirstT="1"/>`), 7, 8))
	numbers, _ := numbersOf(t, path)
	assert.Equal(t, []int{0, 7, 8, 0}, numbers)
	p, err := ReadPlane(path, picture.Index{Channel: 1}, false)
	require.NoError(t, err)
	assert.Contains(t, p.Warnings[0], "2 of its 4 planes were never recorded")
}

func TestAnOMEFileIsFoundByItsUUID(t *testing.T) {
	folder, data := t.TempDir(), `<TiffData IFD="0"><UUID>urn:a</UUID></TiffData><TiffData IFD="0" FirstC="1"><UUID>urn:b</UUID></TiffData>`
	for uuid, value := range map[string]uint16{"a": 5, "b": 6} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, uuid+".tif"), described(omeText("urn:"+uuid, `SizeC="2" SizeZ="1" SizeT="1"`, data), value), 0o600))
	}
	numbers, _ := numbersOf(t, filepath.Join(folder, "a.tif"))
	assert.Equal(t, []int{5, 6}, numbers)
}

func TestARenamedFileOfMicroManagerKeepsItsChannelsAndItsPosition(t *testing.T) {
	description := "<OME>"
	for position := range 2 {
		description += fmt.Sprintf(`<Image><Pixels DimensionOrder="XYCZT" SizeX="8" SizeY="6" SizeC="2" SizeZ="1" SizeT="1"><TiffData IFD="0" PlaneCount="2">`+
			`<UUID FileName="Pos%d.ome.tif">urn:%[1]d</UUID></TiffData><Plane PositionX="%[1]d00" PositionY="0"/></Pixels></Image>`, position)
	}
	folder := t.TempDir()
	withTifffile(t, folder, fmt.Sprintf(`
for name, tags in (("tagged", [(51123, "s", 0, '{"PositionIndex": 1}', False)]), ("bare", [])):
    tf.imwrite(name + ".tif", np.uint16([np.full((6, 8), v) for v in (3, 4)]), description=%q, metadata=None, extratags=tags)
`, description+"</OME>"))
	numbers, info := numbersOf(t, filepath.Join(folder, "tagged.tif"))
	assert.Equal(t, []int{3, 4}, numbers)
	require.NotNil(t, info.Stage)
	assert.InDelta(t, 100, info.Stage.X, 1e-9)
	numbers, info = numbersOf(t, filepath.Join(folder, "bare.tif"))
	assert.Equal(t, []int{3, 4}, numbers)
	assert.Nil(t, info.Stage, "no position is made up")
}
