package table

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// npy lays an array out as NumPy's format description has it.
func npy[T float32 | int64](kind, fortran, shape string, values ...T) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, fortran, shape)
	data, _ := binary.Append(append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...), binary.LittleEndian, values)
	return data
}

func npz(t *testing.T, arrays map[string][]byte) []byte {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, array := range arrays {
		w, err := archive.Create(name + ".npy")
		require.NoError(t, err)
		_, err = w.Write(array)
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return data.Bytes()
}

func TestTheSameMatchesFromEachProgram(t *testing.T) {
	points := func(values ...float32) []byte {
		return npy("<f4", "False", fmt.Sprintf("(%d, 2)", len(values)/2), values...)
	}
	const project = "i w9 h9 n\"b.jpg\"\ni w9 h9 n\"c.jpg\"\ni w9 h9 n\"x/a.jpg\"\nc n0 N1 x9 y9 X9 Y9 t0\nc n0 N2 x4 y5 X2 Y3 t0\nc n2 N0 x6 y7 X8 Y9 t0\n"
	for name, data := range map[string][]byte{
		"rows":      npy[float32]("<f4", "False", "(2, 4)", 2, 3, 4, 5, 6, 7, 8, 9),
		"columns":   npy[int64]("<i8", "True", "(2, 4)", 2, 6, 3, 7, 4, 8, 5, 9),
		"LoFTR":     npz(t, map[string][]byte{"mkpts0": points(2, 3, 6, 7), "mkpts1": points(4, 5, 8, 9), "settings": []byte("never read")}),
		"SuperGlue": npz(t, map[string][]byte{"keypoints0": points(2, 3, 0, 0, 6, 7), "keypoints1": points(8, 9, 4, 5), "matches": npy[int64]("<i8", "False", "(3,)", 1, -1, 0)}),
		"LightGlue": npz(t, map[string][]byte{"keypoints0": points(6, 7, 2, 3), "keypoints1": points(4, 5, 8, 9), "matches": npy[int64]("<i8", "False", "(2, 2)", 1, 0, 0, 1)}),
		"QGIS":      []byte("#CRS: \nmapX,mapY,sourceX,sourceY,enable\n4,-5,2,-3,1\n1,1,1,1,0\n8,-9,6,-7,1\n"),
		"scores":    []byte("2 3 4 5 0.91\n6 7 8 9 1\n"),
		"Hugin":     []byte(project),
	} {
		m, err := parseMatches(data, []string{"here/a.jpg", "b.jpg"})
		require.NoError(t, err, name)
		assert.Equal(t, []geom.Match{{A: geom.Point{X: 2, Y: 3}, B: geom.Point{X: 4, Y: 5}}, {A: geom.Point{X: 6, Y: 7}, B: geom.Point{X: 8, Y: 9}}}, m.Rows, name)
	}
	for want, data := range map[string][]byte{
		"pickled":         npy[int64]("|O", "False", "(1,)", 0),
		"cut short":       npy[float32]("<f4", "False", "(1000000000, 4)", 1),
		"damaged":         []byte("\x93NUMPY\x01\x00\x02\x00{}"),
		"not N × 4":       npy[float32]("<f4", "False", "(1, 3)", 1, 2, 3),
		"but there are 1": npz(t, map[string][]byte{"keypoints0": points(1, 2), "keypoints1": points(1, 2), "matches": npy[int64]("<i8", "False", "(1,)", 5)}),
		"no header":       []byte("2 3 4 5 0.91\n6 7 8 9 10\n"),
	} {
		_, err := parseMatches(data, nil)
		assert.ErrorContains(t, err, want)
	}
}

func TestPointsKeepTheirOtherColumnsUnderATitle(t *testing.T) {
	points, err := parsePoints("Cells, counted in May\n\nKind;Image;X (px);Y (px)\n\"a \"\"big\"\" one\";#1.tif;1,5;2\n;;;\n# done\n", [3]string{"image", "x", "y"})
	require.NoError(t, err)
	assert.Equal(t, Points{Others: []string{"Kind"}, Rows: []Point{{Image: "#1.tif", Line: 4, At: geom.Point{X: 1.5, Y: 2}, Others: []string{`a "big" one`}}}}, points)
}
